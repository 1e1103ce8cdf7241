/**
 * Kernels that turn image pairs into depth. Images come as [pairs, left and right, height, width] bytes.
 * Between the matcher and `disparityToFloat`, disparity is a whole number of steps, 0 for a hole, in a layout of
 * the backend's own: 16 bits inside a border on the CPU, 32 bits on the GPU.
 */
import { Kernel } from './kernel.js';
import { VIEWING } from './render-kernels.js';

const PER_PIXEL = [64, 1] as const;

/** The left (0) or right (1) image of each pair. */
export const takeSide = new Kernel('takeSide', {
  params: { height: 'i32', side: 'i32' },
  buffers: { source: 'read u32', image: 'write u32' },
  shader: { files: ['common/bytes', 'common/byte-image', 'stereo/take-side'], tile: [256, 1] },
});

/** Pairs in which each image of `source` is on the left, and the one `reference` on the right. */
export const pairUp = new Kernel('pairUp', {
  params: { height: 'i32' },
  buffers: { source: 'read u32', reference: 'read u32', image: 'write u32' },
  shader: { files: ['common/bytes', 'common/byte-image', 'stereo/pair-up'], tile: [256, 1] },
});

/** Resamples each image through its map of source positions. */
export const rectify = new Kernel('rectify', {
  params: { height: 'i32' },
  buffers: { source: 'read u32', maps: 'read vec2i', image: 'write u32' },
  shader: { files: ['common/bytes', 'common/byte-image', 'stereo/rectify'], tile: [256, 1] },
});

/**
 * `taps` holds, for each bit, the offsets (x, y) of the two pixels that it compares. If it `dropsSaturated`, a pixel has
 * no contrast when it, its first tap and the pixel opposite are all at 255.
 */
export const census = new Kernel('census', {
  params: {
    height: 'i32',
    bits: 'i32',
    textureDifference: 'i32',
    repeatsBorder: 'i32',
    dropsSaturated: 'i32',
    pitch: 'i32',
  },
  buffers: { source: 'read u32', taps: 'read vec4i', codes: 'write vec2u' },
  shader: { files: ['common/bytes', 'stereo/census'], tile: [16, 8] },
});

/** The matcher's settings as whole numbers. Penalties and `peakMargin` are in path units, the rest in block units. */
export const MATCH_PARAMS = {
  width: 'i32',
  height: 'i32',
  bits: 'i32',
  disparities: 'i32',
  /** `disparities`, rounded up to what the backend takes at a time. */
  lanes: 'i32',
  shift: 'i32',
  blockWidth: 'i32',
  blockHeight: 'i32',
  /** Path units in 256 block units. */
  costScale: 'i32',
  /** 255 or 65535: path costs saturate there. */
  costLimit: 'i32',
  paths: 'i32',
  pathSpacing: 'i32',
  stripRows: 'i32',
  p1: 'i32',
  p2: 'i32',
  p2AtEdge: 'i32',
  edgeContrast: 'i32',
  uniqueness: 'i32',
  peakMargin: 'i32',
  minSlope: 'i32',
  maxCost: 'i32',
  textureCount: 'i32',
  leftRightTolerance: 'i32',
  equiangular: 'i32',
  pathWeight: 'i32',
  blockWeight: 'i32',
  steps: 'i32',
  /** Added before the subpixel offset is cut to whole steps, in 1/16 step. 8 rounds to the nearest. */
  rounding: 'i32',
  /** In 1/64. See `subpixel.straightening`. */
  straightening: 'i32',
} as const;

/**
 * CPU. Row r of the grid is `partSize` rows, matched from costs to disparities; with `verticalOnly`, it is a band of
 * columns whose two vertical paths go into `vertical`.
 */
export const match = new Kernel('match', {
  params: {
    ...MATCH_PARAMS,
    pitch: 'i32',
    tablePitch: 'i32',
    scratchBytes: 'u32',
    verticalOnly: 'i32',
    parts: 'i32',
    partSize: 'i32',
  },
  buffers: { source: 'read u8', codes: 'read u8', scratch: 'write u8', vertical: 'write u8', disparity: 'write u16' },
});

/** GPU. The cost volumes hold rows `top` to `bottom`, counted through all pairs; rows from `start` on are to be matched. */
const BAND_PARAMS = { ...MATCH_PARAMS, top: 'i32', start: 'i32', bottom: 'i32' } as const;

export const blockCosts = new Kernel('blockCosts', {
  params: BAND_PARAMS,
  buffers: { codes: 'read vec2u', costs: 'write vec2u' },
  shader: { files: ['stereo/cost-volume', 'stereo/block-costs'], tile: [64, 1] },
});

/** One workgroup walks one line. `carry` hands vertical paths from band to band. */
export const followPaths = new Kernel('followPaths', {
  params: { ...BAND_PARAMS, direction: 'i32', strips: 'i32' },
  buffers: { source: 'read u32', costs: 'read vec2u', sums: 'write vec2u', carry: 'write vec4u', peaks: 'write u32' },
  shader: {
    files: ['common/bytes', 'stereo/cost-volume', 'stereo/aggregation'],
    tile: [1, 1],
    overrides: ['lanes', 'direction'],
  },
});

export const chooseDisparity = new Kernel('chooseDisparity', {
  params: BAND_PARAMS,
  buffers: { codes: 'read vec2u', costs: 'read u32', sums: 'read u32', peaks: 'read u32', disparity: 'write u32' },
  shader: { files: ['stereo/cost-volume', 'stereo/winner-takes-all'], tile: PER_PIXEL },
});

/** Filters share one signature, so that they can be chained; each reads the parameters that it needs. */
const FILTER = {
  params: { height: 'i32', radius: 'i32', tolerance: 'i32', minSupport: 'i32', dithers: 'i32', vertical: 'i32' },
  buffers: { source: 'read u32', filtered: 'write u32' },
  shader: { files: ['stereo/filters'], tile: [16, 8] },
} as const;

export const median = new Kernel('median', FILTER);
export const cutEdges = new Kernel('cutEdges', FILTER);
export const average = new Kernel('average', FILTER);

/** Connected components in four phases: label, join, count, clear. */
export const removeIslands = new Kernel('removeIslands', {
  params: { height: 'i32', phase: 'i32', tolerance: 'i32', minSize: 'i32' },
  buffers: { disparity: 'write u32', parents: 'write atomic<u32>', sizes: 'write atomic<u32>' },
  shader: { files: ['stereo/islands'], tile: PER_PIXEL, checksLoops: true },
});

/** Steps to float pixels, with holes outside the region of interest. */
export const disparityToFloat = new Kernel('disparityToFloat', {
  params: { height: 'i32', steps: 'i32', left: 'i32', top: 'i32', right: 'i32', bottom: 'i32' },
  buffers: { source: 'read u32', disparity: 'write f32' },
  shader: { files: ['stereo/disparity-to-float'], tile: PER_PIXEL },
});

export const triangulate = new Kernel('triangulate', {
  params: { height: 'i32', minDepth: 'f32', maxDepth: 'f32', depthUnit: 'f32' },
  buffers: { focalBaselines: 'read f32', disparity: 'read f32', depth: 'write f32' },
  shader: { files: ['stereo/triangulate'], tile: PER_PIXEL },
});

/**
 * Splats depth into another camera. The views place the depth camera in that camera's frame. `aligned` starts as
 * zeros and takes the complement of each depth's bits, so that the largest word is the nearest surface.
 */
export const splatDepth = new Kernel('splatDepth', {
  params: {
    height: 'i32',
    alignedWidth: 'i32',
    alignedHeight: 'i32',
    fx: 'f32',
    fy: 'f32',
    cx: 'f32',
    cy: 'f32',
    skew: 'f32',
    /** Pixels by which each splat grows, to close cracks. */
    dilation: 'f32',
  },
  buffers: { views: 'read View', depth: 'read f32', aligned: 'write atomic<u32>' },
  shader: { files: [...VIEWING, 'stereo/register'], tile: PER_PIXEL },
});

/** Turns what `splatDepth` left back into depth. */
export const resolveSplats = new Kernel('resolveSplats', {
  params: {},
  buffers: { aligned: 'write u32' },
  shader: { files: ['stereo/resolve-splats'], tile: PER_PIXEL },
});

/** Output pixel (u, v) lies at (`across` u + `shear` v + `left`, `down` v + `top`) in its source image. */
const RESAMPLING = {
  height: 'i32',
  sourceWidth: 'i32',
  sourceHeight: 'i32',
  across: 'f32',
  shear: 'f32',
  left: 'f32',
  down: 'f32',
  top: 'f32',
} as const;

/** The mean grey level under each output pixel. */
export const resampleLevels = new Kernel('resampleLevels', {
  params: RESAMPLING,
  buffers: { source: 'read u32', image: 'write u32' },
  shader: { files: ['common/bytes', 'common/byte-image', 'image/footprint', 'image/resample-levels'], tile: [256, 1] },
});

/** The nearest value times `gain`. If it `decimates`, the median or mean of the values, or of their `reciprocal`s. */
export const resampleDepth = new Kernel('resampleDepth', {
  params: { ...RESAMPLING, decimates: 'i32', gain: 'f32', reciprocal: 'i32', unit: 'f32' },
  buffers: { source: 'read f32', image: 'write f32' },
  shader: { files: ['image/footprint', 'image/resample-depth'], tile: PER_PIXEL },
});

/** Adds one infrared image's radiance to another's. */
export const addLight = new Kernel('addLight', {
  params: {},
  buffers: { source: 'read f32', radiance: 'write f32' },
  shader: { files: ['image/add-light'], tile: PER_PIXEL },
});

/**
 * One gain for each device. If it `remembers`, `steps` has each device's place in `memory`, and the share of the gain
 * there that it keeps.
 */
export const autoExposure = new Kernel('autoExposure', {
  params: {
    width: 'i32',
    height: 'i32',
    viewsPerGain: 'i32',
    setPoint: 'f32',
    minGain: 'f32',
    maxGain: 'f32',
    remembers: 'i32',
  },
  buffers: { radiance: 'read f32', steps: 'read vec2f', memory: 'write f32', gains: 'write f32' },
  shader: { files: ['image/auto-exposure'], tile: [1, 1] },
});

/** Nodes a side of the grid on which a right image's shift is given. */
export const WARP_GRID = 17;

/** The lens and the imager: blur, vignetting, exposure, noise and 8 bits. */
export const expose = new Kernel('expose', {
  params: {
    height: 'i32',
    viewsPerGain: 'i32',
    /** The lens's blur at 0, 1 and 2 px from the centre. */
    blur: 'vec4',
    /** What a shift of a pixel adds to those weights on the right, and takes from those on the left. */
    slope: 'vec4',
    /** If not 0, `warps` has a grid of so many nodes a side for each device: pixels that its second view moves left. */
    warpGrid: 'i32',
    vignetting: 'f32',
    gainShape: 'f32',
    shotNoise: 'f32',
    readNoise: 'f32',
    blackLevel: 'f32',
  },
  buffers: { views: 'read View', radiance: 'read f32', gains: 'read f32', warps: 'read f32', image: 'write u32' },
  shader: { files: ['common/random', 'common/byte-image', 'image/expose'], tile: [256, 1] },
});
