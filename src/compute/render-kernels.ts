/** Kernels that turn a packed scene into images. Each grid is [width, height * number of views]. */
import { Kernel } from './kernel.js';

export const SCENE = {
  geometry: 'read vec4u',
  attributes: 'read u32',
  texels: 'read u32',
  world: 'read vec4u',
  views: 'read View',
} as const;

export const VIEWING = ['common/math', 'common/view', 'common/lens'];
export const TRACING = [
  ...VIEWING,
  'trace/primitives',
  'shade/texture',
  'trace/cut-out',
  'trace/trace',
  'trace/surface',
];
const SHADING = [
  ...TRACING,
  'shade/material',
  'common/random',
  'shade/bsdf',
  'shade/environment',
  'shade/projector',
  'shade/lights',
  'shade/context',
  'shade/shade-fast',
  'shade/shade-path',
];

/** What the ray through each pixel's centre hits. `...At` is a plane's word in `output`, or -1 to leave it out. */
export const gbuffer = new Kernel('gbuffer', {
  params: {
    height: 'i32',
    near: 'f32',
    far: 'f32',
    depthAt: 'i32',
    rangeAt: 'i32',
    normalAt: 'i32',
    instanceAt: 'i32',
    semanticAt: 'i32',
  },
  buffers: { ...SCENE, output: 'write u32' },
  shader: { files: [...TRACING, 'trace/gbuffer'], tile: [8, 8], cellsPerSubmit: 2 ** 21, checksLoops: true },
});

/** How many pixels each pixel's surface has moved `delay` later, in the views' time. */
export const flow = new Kernel('flow', {
  params: { height: 'i32', delay: 'f32' },
  buffers: { ...SCENE, output: 'write f32' },
  shader: { files: [...TRACING, 'trace/flow'], tile: [8, 8], cellsPerSubmit: 2 ** 21, checksLoops: true },
});

/** Adds one of `samples` samples to each pixel's radiance: three floats of colour, or one of infrared. */
export const shade = new Kernel('shade', {
  params: {
    height: 'i32',
    sample: 'u32',
    samples: 'u32',
    /** Where in the pixel the sample lies. The path tracer jitters it. */
    offsetX: 'f32',
    offsetY: 'f32',
    /** Where on the lens, and when in the exposure, each from 0 to 1. Every pixel shifts these by its own amount. */
    lensSample: 'vec4',
    apertureRadius: 'f32',
    focusDistance: 'f32',
    pathTraced: 'u32',
    maxDepth: 'u32',
    infrared: 'u32',
    /** Whether the scene has any texture, or environment map. A shader without them is far smaller. */
    textured: 'u32',
    environmentMapped: 'u32',
    /** Scales the scene's own lights. */
    ambient: 'f32',
    /** A projector with no pattern is a headlight. */
    projects: 'u32',
    projectorPower: 'f32',
    patternWidth: 'i32',
    patternHeight: 'i32',
    patternFocal: 'f32',
    speckle: 'f32',
  },
  buffers: { ...SCENE, pattern: 'read u32', radiance: 'write f32' },
  shader: {
    files: [...SHADING, 'shade/shade'],
    tile: [8, 8],
    cellsPerSubmit: 2 ** 19,
    overrides: ['pathTraced', 'infrared', 'projects', 'textured', 'environmentMapped'],
    checksLoops: true,
  },
});

/** A colour imager, from radiance to linear values with white at 1: vignetting, noise and a Bayer filter. */
export const mosaic = new Kernel('mosaic', {
  params: { height: 'i32', exposure: 'f32', vignetting: 'f32', shotNoise: 'f32', readNoise: 'f32', bayer: 'u32' },
  buffers: { views: 'read View', radiance: 'read f32', image: 'write f32' },
  shader: { files: ['common/random', 'image/mosaic'], tile: [64, 1] },
});

/** Radiance to 8-bit sRGB. The grid's columns count bytes. */
export const encodeSrgb = new Kernel('encodeSrgb', {
  params: { exposure: 'f32' },
  buffers: { radiance: 'read f32', image: 'write u32' },
  shader: { files: ['common/byte-image', 'image/encode-srgb'], tile: [256, 1] },
});

/** Depth, or with `byRange` distance along the ray, to points, in the frame that the views are given in. */
export const unproject = new Kernel('unproject', {
  params: { height: 'i32', byRange: 'u32' },
  buffers: { views: 'read View', depth: 'read f32', points: 'write f32' },
  shader: { files: [...VIEWING, 'image/unproject'], tile: [64, 1] },
});
