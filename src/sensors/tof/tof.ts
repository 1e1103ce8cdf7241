import { z } from 'zod';
import type { DeviceBuffer } from '../../compute/device.js';
import * as kernels from '../../compute/range-kernels.js';
import { InputError } from '../../core/errors.js';
import { Intrinsics, intrinsicsSchema } from '../../core/intrinsics.js';
import { distortionSchema } from '../../core/lens.js';
import { MOUNT_FROM_OPTICAL } from '../../core/pose.js';
import { nonNegative, positive, readOnly } from '../../core/validate.js';
import { radians } from '../../core/vector.js';
import type { ViewSet } from '../../render/view-set.js';
import { imageLayouts, readAsLevels, viewsOf } from '../common/camera-views.js';
import { ColorCamera, colorSchema, depthDerivation } from '../common/color-camera.js';
import { lensOfMode, MODE_KEYS } from '../common/device-mode.js';
import { imagerFor, planImaging, type ImagingPlan } from '../common/imaging-plan.js';
import type { CameraInfo, CaptureRequest, ModelContext, Outputs, SensorModel } from '../common/model.js';
import { Resampler } from '../common/resampler.js';
import { loadSettings, presetSensorSchema } from '../common/settings.js';

const OUTLINES = ['none', 'circle', 'hexagon'] as const;

/** All that describes one mode of a continuous-wave time-of-flight camera. Signals are in electrons. */
export const tofSettingsSchema = z.strictObject({
  intrinsics: intrinsicsSchema,
  ...MODE_KEYS,
  distortion: distortionSchema.nullable(),
  color: colorSchema.optional(),
  outline: z.enum(OUTLINES).describe('The part of the image that has depth'),
  frequenciesMhz: z.array(z.number().min(1).max(1000)).min(1).max(3).apply(readOnly),
  signal: positive.describe('From white paper that faces it at 1 m'),
  ambient: nonNegative.describe('From other light, which adds noise'),
  shotNoise: z.boolean(),
  readNoise: nonNegative,
  saturation: positive.describe('Brighter pixels have no depth'),
  minSignal: nonNegative.describe('Weaker pixels have no depth'),
  maxResidual: nonNegative.describe('Radians by which the phases may disagree, as mixed light makes them'),
  footprint: nonNegative.max(8).describe('The pixels across which one gathers light; 0 for no flying pixels'),
  multipathRays: z.int().min(0).max(256).describe('Directions from which a pixel gathers light that has bounced'),
  lampFovDeg: positive.max(180),
  minDepth: nonNegative,
  maxDepth: positive,
  depthUnit: nonNegative.describe('Depth is a whole number of these; 0 for no rounding'),
  rate: positive,
});

export const tofSchema = presetSensorSchema('tof', tofSettingsSchema);
type TofSettings = z.output<typeof tofSettingsSchema>;

const LIGHT_SPEED = 299_792_458;
/** More than this many wraps cannot be told apart through any real noise. */
const MOST_WRAPS = 256;
/** Through two panes of glass, or off a few mirrors. */
const SURFACES = 5;

const greatestDivisor = (a: number, b: number): number => (b === 0 ? a : greatestDivisor(b, a % b));

/** Radians of phase for a metre of range, the highest first; and how often that one wraps before all repeat. */
function modulationOf(frequenciesMhz: readonly number[]): { wavenumbers: number[]; wraps: number } {
  const kilohertz = frequenciesMhz.map((frequency) => Math.round(frequency * 1000)).toSorted((a, b) => b - a);
  const wraps = kilohertz[0] / kilohertz.reduce(greatestDivisor);
  if (wraps > MOST_WRAPS)
    throw new InputError(
      `frequenciesMhz must be multiples of one frequency, the highest at most ${MOST_WRAPS} times it`,
    );
  return { wavenumbers: kilohertz.map((frequency) => (4 * Math.PI * frequency * 1000) / LIGHT_SPEED), wraps };
}

/** The outline is the device's, or where the view is wider, the view's. See `tofDecode`'s `maskFrame`. */
function maskFrameOf({ imager, output, mode }: ImagingPlan): number[] {
  const device = imager === output ? output : lensOfMode(mode);
  const corners = (lens: Intrinsics): number[][] =>
    [lens.unproject(-0.5, -0.5, 1), lens.unproject(lens.width - 0.5, lens.height - 0.5, 1)].map((ray) =>
      imager.project(ray),
    );
  const [[first, last], [ownFirst, ownLast]] = [corners(device), corners(imager)];
  const spans = [0, 1].map((axis) => [Math.min(first[axis], ownFirst[axis]), Math.max(last[axis], ownLast[axis])]);
  return [...spans.map(([from, to]) => 2 / (to - from)), ...spans.map(([from, to]) => (from + to) / (from - to))];
}

/**
 * Each pixel measures by itself, so a shrunk image needs only its own pixels measured, each as small as the device's.
 * That is the nearest pixel of the full image at a fraction of the cost.
 */
function planTof(settings: TofSettings): { plan: ImagingPlan; footprint: number; maskFrame: number[] } {
  const plan = planImaging(settings);
  const { output, imager, mode, resample } = plan;
  if (imager === output || resample === 'decimate' || output.fx > mode.fx)
    return { plan, footprint: settings.footprint, maskFrame: maskFrameOf(plan) };
  const maskFrame = maskFrameOf({ ...plan, imager: new Intrinsics(output) });
  return { plan: { ...plan, imager: output }, footprint: (settings.footprint * output.fx) / mode.fx, maskFrame };
}

function measure(
  context: ModelContext,
  views: ViewSet,
  settings: TofSettings & { readonly maskFrame: readonly number[] },
): Record<'depth' | 'amplitude', DeviceBuffer> {
  const { scene, workspace } = context;
  const { height, grid } = views;
  const { wavenumbers, wraps } = modulationOf(settings.frequenciesMhz);
  const rays = settings.footprint > 0 ? 4 : 1;
  const [phasors, depth, amplitude] = [
    views.buffer('phasors', 64),
    views.buffer('sensed', 4),
    views.buffer('amplitude', 4),
  ];
  const gathering = {
    ...scene.features,
    height,
    wavenumbers,
    rays,
    footprint: settings.footprint,
    surfaces: SURFACES,
    bounces: settings.multipathRays,
    lampCosine: Math.cos(radians(settings.lampFovDeg / 2)),
  };
  workspace.device.run(kernels.tofReturn, grid, gathering, { ...scene.buffers, views: views.views, phasors });
  const decoding = {
    ...settings,
    height,
    wavenumbers,
    wraps,
    gain: settings.signal,
    shotNoise: Number(settings.shotNoise),
    minAmplitude: settings.minSignal,
    mask: OUTLINES.indexOf(settings.outline),
  };
  workspace.device.run(kernels.tofDecode, grid, decoding, { views: views.views, phasors, depth, amplitude });
  return { depth, amplitude };
}

const IDEAL = { shotNoise: false, readNoise: 0, footprint: 0, multipathRays: 0, outline: 'none' } as const;

/** Measures the phase of modulated light, at up to three frequencies. */
export async function createTof(spec: z.output<typeof tofSchema>, context: ModelContext): Promise<SensorModel> {
  const chosen = await loadSettings<TofSettings>(spec, tofSettingsSchema, 'azure-kinect-nfov', context.assets);
  const settings = spec.ideal ? { ...chosen, ...IDEAL } : chosen;
  const { minDepth, maxDepth, rate } = settings;
  modulationOf(settings.frequenciesMhz);
  const { plan, ...optics } = planTof(settings);
  const lampFovDeg = Math.min(settings.lampFovDeg * Math.max(...plan.widening), 180);
  const camera: CameraInfo = {
    intrinsics: plan.output,
    distortion: settings.distortion ?? undefined,
    opticalPose: MOUNT_FROM_OPTICAL,
    channels: ['ir', 'depth', 'depthTruth', 'points', 'instance', 'semantic'],
  };
  const color = settings.color && new ColorCamera(settings.color, ['rgb', 'depthAligned'], context);
  const cameras = { camera, ...(color && { color: color.info }) };
  const resampler = new Resampler(context.workspace, plan);

  function sense(request: CaptureRequest): Outputs {
    const { length } = request.states;
    const states = request.states.map((state) => ({ ...state, intrinsics: imagerFor(plan, state.intrinsics) }));
    const views = viewsOf(context, 'camera', { ...camera, intrinsics: plan.imager }, { ...request, states });
    const { depth, amplitude } = measure(context, views, { ...settings, ...optics, lampFovDeg });
    const outputs: Outputs = { depth: resampler.depth(depth, length, settings.depthUnit) };
    if (!request.channels.has('ir')) return outputs;
    const levels = resampler.values('ir', amplitude, length);
    const room = request.pool.zeros('float32', levels.byteLength / 4);
    return { ...outputs, ir: readAsLevels(context, request, levels, room) };
  }

  return {
    settings,
    info: { cameras, minDepth, maxDepth },
    layouts: imageLayouts(cameras),
    bytesPerEnv: Math.max(
      ...[plan.imager, plan.output].map(({ width, height }) => width * height * 64),
      color?.bytes ?? 0,
    ),
    rate,
    derivation: depthDerivation(context, camera, color),

    capture(request) {
      const wants = (...names: string[]): boolean => names.some((name) => request.channels.has(name));
      const isExact = Boolean(spec.ideal) && wants('depth');
      const outputs: Outputs = { ...color?.capture(request) };
      if (wants('ir') || (wants('depth') && !isExact)) Object.assign(outputs, sense(request));
      if (isExact || wants('depthTruth', 'instance', 'semantic')) {
        const views = viewsOf(context, 'camera', camera, request);
        const { depth, ...ids } = views.gbuffer(context.scene, ['depth', 'instance', 'semantic']);
        Object.assign(outputs, ids, { depthTruth: depth }, isExact && { depth });
      }
      return outputs;
    },
  };
}
