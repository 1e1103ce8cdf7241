/** Kernels that turn a packed scene into images. Each grid is [width, height * number of views]. */
import { Kernel, type Shader } from './kernel.js';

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
  'trace/metric-uv',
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
  'shade/camera-ray',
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

/** The shading code reads the job of `shade`, so every kernel that shades has these parameters and as many buffers. */
const SHADE_PARAMS = {
  height: 'i32',
  sample: 'u32',
  samples: 'u32',
  /** Where in the pixel the sample lies, at quality `fast`. */
  offsetX: 'f32',
  offsetY: 'f32',
  /** Where on the lens, and when in the exposure, each from 0 to 1. Every pixel shifts these by its own amount. */
  lensSample: 'vec4',
  apertureRadius: 'f32',
  focusDistance: 'f32',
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
  softShadows: 'u32',
  /** 0 for no ambient occlusion. */
  occlusionDistance: 'f32',
  /** Whether `radiance` takes the light in parts, for soft light or the denoiser. */
  splits: 'u32',
  /** The sample is one of those that the denoiser asked some pixels for. */
  refines: 'u32',
  /** The view that the grid starts with, for kernels that take a large batch in parts. */
  firstView: 'i32',
} as const;
const SHADE_BUFFERS = { ...SCENE, pattern: 'read u32', radiance: 'write f32' } as const;

const shadingShader = (files: readonly string[], overrides = ['splits']): Shader => ({
  files: [...SHADING, ...files],
  tile: [8, 8],
  cellsPerSubmit: 2 ** 19,
  workOfCell: ({ maxDepth }) => Math.ceil(maxDepth / 8),
  overrides: ['infrared', 'projects', 'textured', 'environmentMapped', ...overrides],
  checksLoops: true,
});
const PATH = ['sobol', 'bounce', 'map-sampler', 'next-event', 'shade-path', 'trace-paths'];
const FAST = ['shade/soft/first-surface', 'shade/shade-fast'];

/** Adds one of `samples` samples to each pixel's radiance: three floats of colour, or one of infrared. */
export const shade = new Kernel('shade', {
  params: SHADE_PARAMS,
  buffers: SHADE_BUFFERS,
  shader: shadingShader([...FAST, 'shade/film', 'shade/shade']),
});

/** The same at quality `path`. */
export const tracePaths = new Kernel('tracePaths', {
  params: SHADE_PARAMS,
  buffers: SHADE_BUFFERS,
  shader: shadingShader(['shade/film', ...PATH.map((file) => `shade/path/${file}`)], []),
});

/** One sample of colour, as the planes of soft light, into `radiance`. `pattern` holds the tile of rays. */
export const splitLight = new Kernel('splitLight', {
  params: SHADE_PARAMS,
  buffers: { ...SHADE_BUFFERS, radiance: 'write u32' },
  shader: shadingShader([...FAST, 'shade/soft/planes', 'shade/soft/occlusion', 'shade/soft/split-light']),
});

/** Adds up the rays of each square of four by four pixels. The grid counts those cells, and `cellRows` is one view's. */
export const sumCells = new Kernel('sumCells', {
  params: { width: 'i32', height: 'i32', cellRows: 'i32' },
  buffers: { planes: 'read u32', sums: 'write vec4f' },
  shader: { files: ['shade/soft/planes', 'shade/soft/read-planes', 'shade/soft/sum-cells'], tile: [8, 8] },
});

/** Shares each cell's rays with its neighbours on the same surface. */
export const smoothCells = new Kernel('smoothCells', {
  params: { cellRows: 'i32' },
  buffers: { sums: 'read vec4f', cells: 'write vec4f' },
  shader: { files: ['shade/soft/planes', 'shade/soft/smooth-cells'], tile: [8, 8] },
});

/** Puts the planes together again under the smoothed shadows, and adds that sample to the radiance. */
export const joinLight = new Kernel('joinLight', {
  params: { height: 'i32', cellColumns: 'i32', cellRows: 'i32', sample: 'u32', samples: 'u32', firstView: 'i32' },
  buffers: { planes: 'read u32', cells: 'read vec4f', radiance: 'write f32' },
  shader: { files: ['shade/soft/planes', 'shade/soft/read-planes', 'shade/soft/join-light'], tile: [8, 8] },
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
