/** Kernels of the sensors that time their own light, and of ray queries. */
import { Kernel } from './kernel.js';
import { SCENE, shade, TRACING, VIEWING } from './render-kernels.js';

const ECHOING = [...TRACING, 'shade/material', 'shade/bsdf', 'range/echo'];
const LONG_RUNNING = { tile: [8, 8], cellsPerSubmit: 2 ** 19, overrides: ['textured'], checksLoops: true } as const;

/** A ray is two slots: its origin, then its unit direction. A hit is its distance, two ids and the normal. */
export const castRays = new Kernel('castRays', {
  params: { count: 'i32', maxDistance: 'f32' },
  buffers: { ...SCENE, rays: 'read vec4f', hits: 'write u32' },
  shader: { files: [...TRACING, 'trace/cast-rays'], tile: [64, 1], cellsPerSubmit: 2 ** 21, checksLoops: true },
});

/**
 * What comes back from beams of light. Each view has the same `columns` by `height` beams. A beam is two slots in the
 * view's frame: its origin, then its unit direction with its time. It gets `kept` echoes of four words: range, strength,
 * instance and class. Strength is 1 for white paper that faces the beam, and 0 for no echo.
 */
export const echoes = new Kernel('echoes', {
  params: {
    height: 'i32',
    kept: 'i32',
    /** Rays that stand for one beam, and their angle from its axis. */
    rays: 'i32',
    spread: 'f32',
    /** How many surfaces a ray is followed to, through glass and off mirrors. */
    surfaces: 'i32',
    maxRange: 'f32',
    /** Echoes nearer to each other than this are one. */
    separation: 'f32',
    /** A surface met at a lower cosine sends nothing back. */
    minCosine: 'f32',
    textured: 'u32',
  },
  buffers: { ...SCENE, beams: 'read vec4f', output: 'write vec4u' },
  shader: { files: [...ECHOING, 'range/echoes'], ...LONG_RUNNING },
});

const SHADE_PARAMS = shade.uniforms.members.filter(({ name }) => !['columns', 'rows', 'firstRow'].includes(name));

/**
 * The infrared radiance that arrives along each of the beams of `echoes`. The shading code reads the job of `shade`,
 * so this kernel has that job too. There is no projector, and the buffer of its pattern holds the beams.
 */
export const beamLight = new Kernel('beamLight', {
  params: Object.fromEntries(SHADE_PARAMS.map(({ name, type }) => [name, type])),
  buffers: shade.buffers,
  shader: shade.shader && {
    ...shade.shader,
    files: shade.shader.files.map((file) => (file === 'shade/shade' ? 'range/beam-light' : file)),
  },
});

/** One sample of the scene's own infrared, at the fast quality. */
export const BEAM_LIGHT_PARAMS = {
  ...Object.fromEntries(SHADE_PARAMS.map(({ name, type }) => [name, type === 'vec4' ? [] : 0])),
  samples: 1,
  maxDepth: 8,
  infrared: 1,
  ambient: 1,
};

/**
 * The modulated light that reaches each pixel, as four slots. The first two are the direct light's cosine parts at
 * three frequencies with its total, and its sine parts with the first surface's range. The others are the same for the
 * light that falls on that surface from others, in phase relative to it, with its albedo in place of the range.
 * 1 is white paper at 1 m. `wavenumbers` are radians of phase for a metre of range.
 */
export const tofReturn = new Kernel('tofReturn', {
  params: {
    height: 'i32',
    wavenumbers: 'vec4',
    /** 1, or 4 spread over `footprint` pixels. */
    rays: 'i32',
    footprint: 'f32',
    surfaces: 'i32',
    /** How many directions light from other surfaces is gathered from. */
    bounces: 'i32',
    /** The cosine of the angle from the axis to the edge of the lamp's cone. */
    lampCosine: 'f32',
    textured: 'u32',
  },
  buffers: { ...SCENE, phasors: 'write vec4f' },
  shader: { files: [...ECHOING, 'range/tof-return'], ...LONG_RUNNING, cellsPerSubmit: 2 ** 17 },
});

/** Adds noise to the phasors, and unwraps their phases into depth. Signals are in electrons. */
export const tofDecode = new Kernel('tofDecode', {
  params: {
    height: 'i32',
    /** The highest first; 0 for none. */
    wavenumbers: 'vec4',
    /** How often the first phase wraps before all of them repeat. */
    wraps: 'i32',
    gain: 'f32',
    ambient: 'f32',
    /** 1 for photon noise, 0 for none. */
    shotNoise: 'f32',
    readNoise: 'f32',
    saturation: 'f32',
    minAmplitude: 'f32',
    /** Radians by which the phases may disagree. */
    maxResidual: 'f32',
    minDepth: 'f32',
    maxDepth: 'f32',
    depthUnit: 'f32',
    /** 0 for none, 1 for a circle and 2 for a hexagon. */
    mask: 'u32',
    /** A pixel's x and y times the first two, plus the last two, run from -1 to 1 over the mask. */
    maskFrame: 'vec4',
  },
  buffers: { views: 'read View', phasors: 'read vec4f', depth: 'write f32', amplitude: 'write f32' },
  shader: { files: [...VIEWING, 'common/random', 'range/tof-decode'], tile: [64, 1] },
});
