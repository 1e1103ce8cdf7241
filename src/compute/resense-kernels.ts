/**
 * Kernels that render a depth image as a height field, for cameras and a projector that lie on its own camera's x axis.
 * Heights are 1 / depth, which is linear across the image of a plane. 0 is empty space.
 */
import { Kernel } from './kernel.js';

/** Gives each pixel a flat facet: its height, and how that changes by the column and by the row. */
export const fitFacets = new Kernel('fitFacets', {
  params: {
    /** Shares of a height: a change of slope that may be only rounding, and the steepest that a facet may be. */
    roundingStep: 'f32',
    steepest: 'f32',
  },
  buffers: { heights: 'read f32', facets: 'write vec4f' },
  shader: { files: ['resense/fit-facets'], tile: [64, 1] },
});

/** The columns of the depth image's rows as they are seen from the side: `cells` of them a row, and several a pixel. */
const SIDE_VIEWS = {
  fieldWidth: 'i32',
  fieldHeight: 'i32',
  cells: 'i32',
  cellsAPixel: 'f32',
  /** Pixels by which the cells start before the image. */
  margin: 'f32',
  /** Pixels that a height of 1 moves to the left, for the second camera and for the projector. */
  cameraShift: 'f32',
  projectorShift: 'f32',
} as const;

/** Which facet lies in each cell. The grid has one column, and the second camera's rows and then the projector's. */
export const viewFacets = new Kernel('viewFacets', {
  params: SIDE_VIEWS,
  buffers: { facets: 'read vec4f', seen: 'write i32' },
  shader: { files: ['resense/view-facets'], tile: [1, 32], checksLoops: true },
});

/** The infrared radiance of matte facets. The grid is [width, height * number of views]. */
export const shadeFacets = new Kernel('shadeFacets', {
  params: {
    ...SIDE_VIEWS,
    height: 'i32',
    /** The depth image's fx, fy, cx and cy. */
    lens: 'vec4',
    skew: 'f32',
    /** Radiance from above and below, and the way to a distant lamp times its irradiance. */
    sky: 'f32',
    ground: 'f32',
    toSun: 'vec4',
    /** Of every facet, or if negative from `reflectances`: square roots as bytes, with a column and a row to spare. */
    reflectance: 'f32',
    /** They span the depth image, and may be finer. */
    reflectanceWidth: 'i32',
    reflectanceHeight: 'i32',
    /** What a facet reflects of the sky and the ground, beyond that. */
    sheen: 'f32',
    projectorPower: 'f32',
    patternWidth: 'i32',
    patternHeight: 'i32',
    patternFocal: 'f32',
    speckle: 'f32',
  },
  buffers: {
    views: 'read View',
    facets: 'read vec4f',
    seen: 'read i32',
    reflectances: 'read u32',
    pattern: 'read u32',
    radiance: 'write f32',
  },
  shader: { files: ['common/random', 'resense/shade-facets'], tile: [8, 8] },
});
