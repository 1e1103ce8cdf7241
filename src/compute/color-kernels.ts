/**
 * Kernels that do a colour camera's own work, from radiance to 8-bit pixels. Unless it says otherwise, each grid is
 * [width, height * number of views].
 *
 * Between them an image is `planes`: for each row, three runs of `pitch` signed 16-bit samples. They are red, green and
 * blue with white at 32767 as the imager reads them, and after that Y, Cb and Cr in 64ths of a level.
 */
import { Kernel } from './kernel.js';

const PLANES = { height: 'i32', pitch: 'i32' } as const;
/** Each invocation makes one word of a plane, which is two pixels. */
const PAIRS = [128, 1] as const;

/**
 * Chooses each view's `gains`: those of red, green and blue, then its exposure over `gainAbove`. The grid is [1, views].
 * `steps` and `memory` are an ExposureMemory's.
 */
export const meterColor = new Kernel('meterColor', {
  params: {
    whiteBalance: 'vec4',
    width: 'i32',
    height: 'i32',
    vignetting: 'f32',
    setPoint: 'f32',
    /** In stops. With no room between the first two, nothing is metered. */
    leastExposure: 'f32',
    mostExposure: 'f32',
    compensation: 'f32',
    /** 0 for a camera whose noise does not follow its exposure. */
    gainAbove: 'f32',
    autoWhiteBalance: 'f32',
  },
  buffers: {
    views: 'read View',
    radiance: 'read f32',
    tones: 'read u32',
    steps: 'read f32',
    memory: 'write vec4f',
    gains: 'write vec4f',
  },
  shader: { files: ['camera/tones', 'camera/meter'], tile: [1, 1] },
});

/** The lens and the imager. A filter's `taps` are its weights from the centre outwards. */
export const senseColor = new Kernel('senseColor', {
  params: { ...PLANES, radius: 'i32', aberration: 'f32', vignetting: 'f32', shotVariance: 'f32', readNoise: 'f32' },
  buffers: { views: 'read View', radiance: 'read f32', gains: 'read vec4f', taps: 'read f32', planes: 'write u32' },
  shader: { files: ['common/random', 'camera/write-planes', 'camera/sense'], tile: PAIRS },
});

/** Demosaicing, the tone curve and saturation. `tones` has a 16-bit level for every fourth reading. */
export const developColor = new Kernel('developColor', {
  params: { ...PLANES, bayer: 'u32', saturation: 'f32' },
  buffers: { source: 'read u32', tones: 'read u32', planes: 'write u32' },
  shader: { files: ['camera/read-planes', 'camera/write-planes', 'camera/tones', 'camera/develop'], tile: PAIRS },
});

/** Noise reduction and an unsharp mask. `taps` has the narrow, the wide and the chroma filter, one after another. */
export const filterColor = new Kernel('filterColor', {
  params: {
    ...PLANES,
    narrowRadius: 'i32',
    wideRadius: 'i32',
    chromaRadius: 'i32',
    smoothingLimit: 'f32',
    sharpening: 'f32',
  },
  buffers: { source: 'read u32', taps: 'read f32', gains: 'read vec4f', planes: 'write u32' },
  shader: { files: ['camera/read-planes', 'camera/write-planes', 'camera/filter'], tile: PAIRS },
});

/**
 * What JPEG loses. The grid is luma's 8x8 blocks: [across, 3 * down * views]. Chroma comes out halved where `halves...`
 * is 1, at the top left of its plane. `tables` are 8x8: the DCT, its transpose, and the steps of luma and of chroma.
 */
export const quantizeBlocks = new Kernel('quantizeBlocks', {
  params: { ...PLANES, width: 'i32', halvesAcross: 'i32', halvesDown: 'i32' },
  buffers: { source: 'read u32', tables: 'read f32', planes: 'write u32' },
  shader: { files: ['camera/read-planes', 'camera/quantize-blocks'], tile: [1, 1] },
});

/** Planes to RGB bytes, with `yuyv` by way of that format. The grid's columns count bytes. */
export const decodeColor = new Kernel('decodeColor', {
  params: { ...PLANES, yuyv: 'u32', halvesAcross: 'i32', halvesDown: 'i32' },
  buffers: { source: 'read u32', image: 'write u32' },
  shader: { files: ['common/byte-image', 'camera/read-planes', 'camera/decode'], tile: [256, 1] },
});

/**
 * Motion blur from one sharp image, after McGuire et al. (2012). `flow` is known on a coarse grid, whose cells are
 * `cellSize` pixels a side. A tile is `tileSize` cells a side, and no blur reaches farther than that.
 */
const CELLS = { height: 'i32', cellSize: 'i32', cellsAcross: 'i32', cellsDown: 'i32', tileSize: 'i32' } as const;

/** Gives each pixel the one of the four cells around it that is most nearly at its own range. */
export const assignCells = new Kernel('assignCells', {
  params: CELLS,
  buffers: { range: 'read f32', cellRange: 'read f32', cells: 'write i32' },
  shader: { files: ['camera/assign-cells'], tile: [64, 1] },
});

/** The longest flow in and around each tile, and then by how much flows there can differ. The grid is of tiles. */
export const fastestFlow = new Kernel('fastestFlow', {
  params: CELLS,
  buffers: { flow: 'read vec2f', fastest: 'write vec4f' },
  shader: { files: ['camera/fastest-flow'], tile: [16, 1] },
});

/** `flow` is over half of the longest exposure, and `gains` say what share of that each view takes. */
export const smear = new Kernel('smear', {
  params: CELLS,
  buffers: {
    radiance: 'read f32',
    range: 'read f32',
    cells: 'read i32',
    flow: 'read vec2f',
    fastest: 'read vec4f',
    gains: 'read vec4f',
    smeared: 'write f32',
  },
  shader: { files: ['camera/smear'], tile: [64, 1] },
});
