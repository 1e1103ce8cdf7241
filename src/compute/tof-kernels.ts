/**
 * Kernels of the time-of-flight camera, in the order that they run, and the structured-light camera's own one.
 * `wavenumbers` are radians of phase for a metre of range.
 */
import { Kernel, type Shader } from './kernel.js';
import { CONSTANTS } from './layout.js';
import { SCENE, TRACING, VIEWING } from './render-kernels.js';

const OUTLINE = {
  /** 0 for none, 1 for a circle and 2 for a hexagon. */
  mask: 'u32',
  /** A pixel's x and y times the first two, plus the last two, run from -1 to 1 over the mask. */
  maskFrame: 'vec4',
} as const;

const LIGHT = {
  height: 'i32',
  wavenumbers: 'vec4',
  /** One over the sine of the angle at which the lamp's light has halved, across and down; 0 for even light. */
  lampFalloff: 'vec4',
  textured: 'u32',
} as const;

/**
 * A phasor is two slots: the light's cosine parts at three frequencies with its total, then its sine parts with a range.
 * 1 is white paper at 1 m on the lamp's axis. A scout is what one of a pixel's rays found: a phasor with the first
 * surface's range, then that surface's place with its range again (0 for none), and its normal with its albedo.
 */
const LIGHT_BUFFERS = { ...SCENE, scouts: 'write vec4f', phasors: 'write vec4f' } as const;
export const [PHASOR_BYTES, SCOUT_BYTES] = [32, 64];

const USUAL_BOUNCES = 8;

const lightShader = (file: string): Shader => ({
  files: [...TRACING, 'shade/material', 'shade/bsdf', 'range/echo', 'range/tof-light', file],
  tile: [8, 8],
  cellsPerSubmit: 2 ** 17,
  overrides: ['textured'],
  checksLoops: true,
});

/** The direct light of each pixel: its scout when `scouting`, and otherwise its phasor. */
export const tofReturn = new Kernel('tofReturn', {
  params: {
    ...LIGHT,
    ...OUTLINE,
    scouting: 'u32',
    /** A pixel whose scout lies on an even slope with the eight around it needs no more rays. */
    trustsScouts: 'u32',
    /** Light that is too weak to show through the noise, by which scouts may be uneven too. */
    faint: 'f32',
    /** 1, or 4 spread over `footprint` pixels and over the lamp. */
    rays: 'i32',
    footprint: 'f32',
    surfaces: 'i32',
    /** Its place in the optical frame, then its width. */
    lamp: 'vec4',
    /**
     * Above 0, the grid has only some of the device's pixels, and their neighbours are this far away. A phasor's range
     * is then that of its strongest echo, or 0 where `tofEdges` would drop the pixel.
     */
    pitch: 'f32',
    jump: 'f32',
    nearSide: 'u32',
  },
  buffers: LIGHT_BUFFERS,
  shader: lightShader('range/tof-return'),
});

/**
 * Adds the light that has bounced once to the phasors, in three phases. The first two run over a lattice of nodes. Each
 * node gathers its own cell of the directions, in place of its scout's phasor. Each then adds up all the cells, into a
 * phasor after those of the pixels. The last phase runs over the pixels, which blend the nodes around them.
 */
export const tofBounce = new Kernel('tofBounce', {
  params: {
    ...LIGHT,
    phase: 'i32',
    width: 'i32',
    /** Pixels from one node to the next. */
    spacing: 'i32',
    nodeColumns: 'i32',
    nodeRows: 'i32',
    firstNode: 'i32',
    /** The directions of one cell. */
    bounces: 'i32',
    /** The cosine of the angle from the axis to the edge of the lamp's cone. */
    lampCosine: 'f32',
  },
  buffers: LIGHT_BUFFERS,
  // A node that is alone on its surface traces all the cells.
  shader: {
    ...lightShader('range/tof-bounce'),
    workOfCell: ({ phase, bounces }) => (bounces / USUAL_BOUNCES) * (phase === 1 ? CONSTANTS.BOUNCE_TILE ** 2 : 1),
  },
});

/**
 * What the pixels read out, in electrons: noisy phasors, with the variance of one part in place of the total. The
 * variance is -1 for a pixel that is masked, saturated or lost in glare.
 */
export const tofSense = new Kernel('tofSense', {
  params: {
    ...OUTLINE,
    height: 'i32',
    /** The highest first; 0 for none. */
    wavenumbers: 'vec4',
    gain: 'f32',
    ambient: 'f32',
    /** 1 for photon noise, 0 for none. */
    shotNoise: 'f32',
    readNoise: 'f32',
    /** Metres, drawn for each frame and for each unit. */
    rangeJitter: 'f32',
    fixedPattern: 'f32',
    /** Scales all noise, in place of smoothing where a pixel's neighbours are not measured. */
    noiseScale: 'f32',
    saturation: 'f32',
    /** The share by which pixels differ in the light that saturates them. */
    wellSpread: 'f32',
    irScale: 'f32',
    /** A pixel with less than this share of the mean light within `glareReach` pixels is lost in their glare. */
    glare: 'f32',
    glareReach: 'f32',
  },
  buffers: { views: 'read View', phasors: 'read vec4f', readings: 'write vec4f', ir: 'write f32' },
  shader: { files: ['common/math', 'common/random', 'range/tof-light', 'range/tof-sense'], tile: [64, 1] },
});

/** Smooths the readings with a bilateral filter, and unwraps their phases into depth. */
export const tofDecode = new Kernel('tofDecode', {
  params: {
    height: 'i32',
    wavenumbers: 'vec4',
    /** How often the first phase wraps before all of them repeat. */
    wraps: 'i32',
    /** The filter's reach, and the weights of a pixel's neighbours at 0 to 3 pixels along one axis. */
    radius: 'i32',
    taps: 'vec4',
    ownWeight: 'f32',
    minAmplitude: 'f32',
    /** The least share that the weakest frequency's amplitude may be of the strongest's, but for noise. */
    minBalance: 'f32',
    /** The phases may disagree by these radians, and by this many standard deviations of their noise. */
    maxResidual: 'f32',
    residualSigmas: 'f32',
    /** Above 0, a pixel is dropped unless its range is within this of its reading's. */
    maxSurprise: 'f32',
    minDepth: 'f32',
    maxDepth: 'f32',
    depthUnit: 'f32',
  },
  buffers: { views: 'read View', readings: 'read vec4f', depth: 'write f32' },
  shader: { files: [...VIEWING, 'range/tof-decode'], tile: [64, 1] },
});

/** Drops strays, and the pixels behind a step of more than `jump` times the depth; with `nearSide`, before it too. */
export const tofEdges = new Kernel('tofEdges', {
  params: { height: 'i32', jump: 'f32', nearSide: 'u32' },
  buffers: { source: 'read f32', depth: 'write f32' },
  shader: { files: ['range/tof-edges'], tile: [64, 1] },
});

/** Inside a rectangle, gives each hole the nearest disparity within `reach` pixels along its row or its column. */
export const growRegions = new Kernel('growRegions', {
  params: { height: 'i32', reach: 'i32', left: 'i32', top: 'i32', right: 'i32', bottom: 'i32' },
  buffers: { source: 'read f32', grown: 'write f32' },
  shader: { files: ['range/grow-regions'], tile: [64, 1] },
});
