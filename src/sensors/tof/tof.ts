import type { z } from 'zod';
import { Intrinsics } from '../../core/intrinsics.js';
import { MOUNT_FROM_OPTICAL } from '../../core/pose.js';
import { randomKey } from '../../core/random.js';
import { ViewSet } from '../../render/view-set.js';
import { imageLayouts, readAsLevels, shotOf, viewsOf } from '../common/camera-views.js';
import { ColorCamera, depthDerivation } from '../common/color-camera.js';
import { lensOfMode } from '../common/device-mode.js';
import { imagerFor, planImaging, type ImagingPlan } from '../common/imaging-plan.js';
import type { CameraInfo, CaptureRequest, ModelContext, Outputs, SensorModel } from '../common/model.js';
import { Resampler } from '../common/resampler.js';
import { loadSettings } from '../common/settings.js';
import { measure, modulationOf, type Sampling } from './measure.js';
import { tofSchema, tofSettingsSchema, type TofSettings } from './settings.js';

export { tofSchema, tofSettingsSchema };

/** The outline is the device's, or where the view is wider, the view's. See `tofSense`'s `maskFrame`. */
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

/** Output pixels at least this many of the device's apart have next to no noise in common. */
const SPARSE_SPACING = 2;

/**
 * A much smaller image needs only its own pixels measured, each as small as the device's. That is the nearest pixel of
 * the full image at a fraction of the cost.
 */
function planTof(settings: TofSettings): { plan: ImagingPlan; sampling: Sampling } {
  const plan = planImaging(settings);
  const { output, imager, mode, resample, widening } = plan;
  if (imager === output || resample === 'decimate' || output.fx * SPARSE_SPACING > mode.fx)
    return { plan, sampling: { pitch: 1, focal: imager.fx, maskFrame: maskFrameOf(plan), widening } };
  const maskFrame = maskFrameOf({ ...plan, imager: new Intrinsics(output) });
  return {
    plan: { ...plan, imager: output },
    sampling: { pitch: output.fx / mode.fx, focal: output.fx, maskFrame, widening },
  };
}

const IDEAL = {
  shotNoise: false,
  readNoise: 0,
  rangeJitter: 0,
  fixedPattern: 0,
  footprint: 0,
  multipathRays: 0,
  outline: 'none',
} as const;

/** Measures the phase of modulated light, at up to three frequencies. */
export async function createTof(spec: z.output<typeof tofSchema>, context: ModelContext): Promise<SensorModel> {
  const chosen = await loadSettings<TofSettings>(spec, tofSettingsSchema, 'azure-kinect-nfov', context.assets);
  const settings = spec.ideal ? { ...chosen, ...IDEAL } : chosen;
  const { minDepth, maxDepth, rate } = settings;
  modulationOf(settings.frequenciesMhz);
  const { plan, sampling } = planTof(settings);
  const camera: CameraInfo = {
    intrinsics: plan.output,
    distortion: settings.distortion ?? undefined,
    opticalPose: MOUNT_FROM_OPTICAL,
    channels: ['ir', 'depth', 'depthTruth', 'points', 'instance', 'semantic'],
  };
  const color = settings.color && new ColorCamera(settings.color, ['rgb', 'depthAligned'], context, spec.ideal);
  const cameras = { camera, ...(color && { color: color.info }) };
  const resampler = new Resampler(context.workspace, plan);

  function sense(request: CaptureRequest): Outputs {
    const { length } = request.states;
    const shots = request.states.map((state) => ({
      ...shotOf({ ...state, intrinsics: imagerFor(plan, state.intrinsics) }, { ...camera, intrinsics: plan.imager }),
      noiseKey: randomKey(state.frameKey, 'camera'),
      speckleKey: randomKey(state.deviceKey, 'fixed pattern'),
    }));
    const { depth, ir } = measure(context, new ViewSet(context.workspace, 'camera', shots), settings, sampling);
    const outputs: Outputs = { depth: resampler.depth(depth, length, settings.depthUnit) };
    if (!request.channels.has('ir')) return outputs;
    const levels = resampler.values('ir', ir, length);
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
    duration: color?.imager.duration,
    memories: color?.imager.memories,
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
