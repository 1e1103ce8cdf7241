/** From the scene to a time-of-flight camera's depth: its light, its pixels' noise, and the device's filters. */
import type { DeviceBuffer } from '../../compute/device.js';
import * as kernels from '../../compute/tof-kernels.js';
import { InputError } from '../../core/errors.js';
import { radians } from '../../core/vector.js';
import type { ViewSet } from '../../render/view-set.js';
import type { ModelContext } from '../common/model.js';
import { OUTLINES, type TofSettings } from './settings.js';

/** How the measured pixels lie on the device's. */
export interface Sampling {
  /** The size of the device's pixels in these. Under 1, only some of them are measured, and not their neighbours. */
  readonly pitch: number;
  /** The measured pixels' focal length. */
  readonly focal: number;
  /** See `tofSense`. */
  readonly maskFrame: readonly number[];
  /** How many times wider and higher than the device's the view is. The lamp is widened with it. */
  readonly widening: readonly [number, number];
}

const LIGHT_SPEED = 299_792_458;
/** More than this many wraps cannot be told apart through any real noise. */
const MOST_WRAPS = 256;
/** Through two panes of glass, or off a few mirrors. */
const SURFACES = 5;
/** Real frames have a speckled rim around what is saturated. */
const WELL_SPREAD = 0.03;
/** The device's pixels over which its lens spreads a bright object's light. */
const GLARE_REACH = 24;

/** Radians between the nodes that gather bounced light, and the most pixels. */
const NODE_SPACING = { angle: 1 / 120, pixels: 4 };
/** The rays of a wider footprint reach past the scouts of the pixels around it. */
const WIDEST_SCOUTED = 2;
/** The share of the noise in the dark by which a scout may be off. */
const FAINT = 0.25;

const greatestDivisor = (a: number, b: number): number => (b === 0 ? a : greatestDivisor(b, a % b));

/** Radians of phase for a metre of range, the highest first; and how often that one wraps before all repeat. */
export function modulationOf(frequenciesMhz: readonly number[]): { wavenumbers: number[]; wraps: number } {
  const kilohertz = frequenciesMhz.map((frequency) => Math.round(frequency * 1000)).toSorted((a, b) => b - a);
  const wraps = kilohertz[0] / kilohertz.reduce(greatestDivisor);
  if (wraps > MOST_WRAPS)
    throw new InputError(
      `frequenciesMhz must be multiples of one frequency, the highest at most ${MOST_WRAPS} times it`,
    );
  return { wavenumbers: kilohertz.map((frequency) => (4 * Math.PI * frequency * 1000) / LIGHT_SPEED), wraps };
}

/** The bilateral filter's weights, and the share of white noise that it leaves on an even surface. */
function filterOf({ radius = 0, sigma = Math.max(radius, 1), share = 1 }: TofSettings['smoothing'] = {}): {
  radius: number;
  taps: number[];
  ownWeight: number;
  noiseLeft: number;
} {
  const bell = Array.from({ length: radius + 1 }, (_, offset) => Math.exp(-0.5 * (offset / sigma) ** 2));
  const sumOf = (half: number[]): number => 2 * half.reduce((sum, value) => sum + value) - half[0];
  const taps = bell.map((value) => (value * Math.sqrt(share)) / sumOf(bell));
  const ownWeight = taps[0] ** 2 + 1 - share;
  const squares = sumOf(taps.map((tap) => tap * tap)) ** 2 - taps[0] ** 4 + ownWeight ** 2;
  return { radius, taps, ownWeight, noiseLeft: Math.sqrt(squares) };
}

function lampOf(
  { lamp = {}, lampFovDeg }: TofSettings,
  { widening }: Sampling,
): { lamp: number[]; lampFalloff: number[]; lampCosine: number } {
  const { position: [ahead, left, up] = [0, 0, 0], width = 0, halfPowerDeg } = lamp;
  const halfAngle = (fieldDeg: number, times: number): number => radians(Math.min(fieldDeg * times, 180) / 2);
  return {
    lamp: [-left, -up, ahead, width],
    lampFalloff: halfPowerDeg?.map((fieldDeg, axis) => 1 / Math.sin(halfAngle(fieldDeg, widening[axis]))) ?? [],
    lampCosine: Math.cos(halfAngle(lampFovDeg, Math.max(...widening))),
  };
}

const outlineOf = (
  { outline }: TofSettings,
  { maskFrame }: Sampling,
): { mask: number; maskFrame: readonly number[] } => ({
  mask: OUTLINES.indexOf(outline),
  maskFrame,
});

const edgesOf = ({ edgeFilter }: TofSettings): { jump: number; nearSide: number } => ({
  jump: edgeFilter?.jump ?? 0,
  nearSide: Number(edgeFilter?.nearSide ?? false),
});

/** The phasor of each pixel. With `probes`, further rays look for the edges that its neighbours would show. */
function gatherLight(
  { scene, workspace }: ModelContext,
  views: ViewSet,
  settings: TofSettings,
  sampling: Sampling,
  probes: boolean,
): DeviceBuffer {
  const { device } = workspace;
  const { width, height, grid, pixels, shots } = views;
  const { footprint, multipathRays: bounces, shotNoise, ambient, readNoise, signal } = settings;
  const spacing = Math.min(Math.max(Math.round(sampling.focal * NODE_SPACING.angle), 1), NODE_SPACING.pixels);
  const [nodeColumns, nodeRows] = [width, height].map((side) => Math.ceil(side / spacing));
  const nodes = [nodeColumns, nodeRows * shots.length] as const;
  const phasors = workspace.buffer('tof phasors', (pixels + nodes[0] * nodes[1]) * kernels.PHASOR_BYTES);
  const buffers = {
    ...scene.buffers,
    views: views.views,
    scouts: views.buffer('scouts', kernels.SCOUT_BYTES),
    phasors,
  };
  const { wavenumbers } = modulationOf(settings.frequenciesMhz);
  const light = { ...scene.features, ...lampOf(settings, sampling), height, wavenumbers };

  const trustsScouts = sampling.pitch >= 1 && footprint <= WIDEST_SCOUTED;
  const direct = {
    ...light,
    ...edgesOf(settings),
    ...outlineOf(settings, sampling),
    trustsScouts: Number(trustsScouts),
    faint: (FAINT * Math.sqrt(Number(shotNoise) * ambient + readNoise ** 2)) / signal,
    rays: footprint > 0 ? 4 : 1,
    footprint: footprint * sampling.pitch,
    surfaces: SURFACES,
    pitch: probes ? sampling.pitch : 0,
  };
  if (trustsScouts || bounces > 0) device.run(kernels.tofReturn, grid, { ...direct, scouting: 1 }, buffers);
  device.run(kernels.tofReturn, grid, { ...direct, scouting: 0 }, buffers);

  const bouncing = { ...light, width, spacing, nodeColumns, nodeRows, firstNode: pixels, bounces };
  for (const [phase, cells] of (bounces > 0 ? [nodes, nodes, grid] : []).entries())
    device.run(kernels.tofBounce, cells, { ...bouncing, phase }, buffers);
  return phasors;
}

export function measure(
  context: ModelContext,
  views: ViewSet,
  settings: TofSettings,
  sampling: Sampling,
): Record<'depth' | 'ir', DeviceBuffer> {
  const { device } = context.workspace;
  const { height, grid } = views;
  const { rangeJitter = 0, fixedPattern = 0, irScale = 1, residualSigmas = 0 } = settings;
  const { wavenumbers, wraps } = modulationOf(settings.frequenciesMhz);
  const filter = filterOf(settings.smoothing);
  const edges = { ...edgesOf(settings), height };
  // Without neighbours, the filters are replaced by their effects: less noise, and holes where rays find a step.
  const isSparse = sampling.pitch < 1;
  const probes = isSparse && edges.jump > 0;
  const phasors = gatherLight(context, views, settings, sampling, probes);
  const readings = views.buffer('readings', kernels.PHASOR_BYTES);
  const [unfiltered, ir] = ['sensed', 'amplitude'].map((name) => views.buffer(name, 4));

  const sensing = {
    ...settings,
    height,
    wavenumbers,
    rangeJitter,
    fixedPattern,
    irScale,
    gain: settings.signal,
    glare: settings.glare ?? 0,
    glareReach: GLARE_REACH * sampling.pitch,
    shotNoise: Number(settings.shotNoise),
    noiseScale: isSparse ? filter.noiseLeft : 1,
    wellSpread: fixedPattern > 0 ? WELL_SPREAD : 0,
    ...outlineOf(settings, sampling),
  };
  device.run(kernels.tofSense, grid, sensing, { views: views.views, phasors, readings, ir });

  // A pixel that is unwrapped wrongly is a stray, which the edge filter drops. One frequency has nothing to unwrap.
  const halfWrap = wraps > 1 ? Math.PI / wavenumbers[0] : Number.MAX_SAFE_INTEGER;
  const decoding = {
    ...settings,
    ...filter,
    height,
    wavenumbers,
    wraps,
    residualSigmas,
    radius: isSparse ? 0 : filter.radius,
    minAmplitude: settings.minSignal,
    minBalance: settings.minBalance ?? 0,
    maxSurprise: probes ? halfWrap : 0,
  };
  device.run(kernels.tofDecode, grid, decoding, { views: views.views, readings, depth: unfiltered });
  if (isSparse || edges.jump === 0) return { depth: unfiltered, ir };

  const depth = views.buffer('filtered', 4);
  device.run(kernels.tofEdges, grid, edges, { source: unfiltered, depth });
  return { depth, ir };
}
