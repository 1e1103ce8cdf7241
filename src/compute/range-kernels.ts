/** Kernels of the sensors that time their own light, and of ray queries. */
import { Kernel } from './kernel.js';
import { SCENE, shade, TRACING } from './render-kernels.js';

const ECHOING = [...TRACING, 'shade/material', 'shade/bsdf', 'range/echo'];
const LONG_RUNNING = { tile: [8, 8], cellsPerSubmit: 2 ** 19, overrides: ['textured'], checksLoops: true } as const;

/** A ray is two slots: its origin, then its unit direction. A hit is its distance, two ids and the normal. */
export const castRays = new Kernel('castRays', {
  params: { count: 'i32', maxDistance: 'f32', isOrdered: 'u32' },
  buffers: { ...SCENE, rays: 'read vec4f', hits: 'write u32' },
  shader: { files: [...TRACING, 'trace/cast-rays'], tile: [64, 1], cellsPerSubmit: 2 ** 21, checksLoops: true },
});

/**
 * CPU, in one row. Writes a word for each ray after the rays: the order in which `castRays` then takes them.
 * There are at most 2^20 rays, and `scratch` has a word for each.
 */
export const orderRays = new Kernel('orderRays', {
  params: { count: 'i32' },
  buffers: { rays: 'write vec4f', scratch: 'write u32' },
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
  shader: { files: [...ECHOING, 'range/echoes'], ...LONG_RUNNING, workOfCell: ({ rays }) => rays },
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
