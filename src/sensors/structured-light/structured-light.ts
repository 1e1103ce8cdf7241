import { z } from 'zod';
import type { DeviceBuffer } from '../../compute/device.js';
import * as kernels from '../../compute/stereo-kernels.js';
import { growRegions } from '../../compute/tof-kernels.js';
import type { Intrinsics } from '../../core/intrinsics.js';
import { override } from '../../core/overrides.js';
import { MOUNT_FROM_OPTICAL, Pose } from '../../core/pose.js';
import { randomKey } from '../../core/random.js';
import { positive } from '../../core/validate.js';
import { completeRenderSettings } from '../../render/quality.js';
import { ViewSet } from '../../render/view-set.js';
import { imageLayouts, readAsLevels, shotOf, viewsOf } from '../common/camera-views.js';
import { ColorCamera, colorSchema, depthDerivation } from '../common/color-camera.js';
import { exposeImages } from '../common/imager.js';
import { addOtherDots } from '../common/interference.js';
import type { CameraInfo, CaptureRequest, ModelContext, Outputs, SensorModel } from '../common/model.js';
import { loadPattern, loadProjector, projectorSchema, type Pattern } from '../common/projector.js';
import { loadSettings, presetSensorSchema } from '../common/settings.js';
import { planMatching } from '../stereo/imaging.js';
import { PairDepth } from '../stereo/pair-depth.js';
import { stereoSettingsSchema } from '../stereo/settings.js';
import { withWholeReference } from './window.js';

export const structuredLightSettingsSchema = z.strictObject({
  ...stereoSettingsSchema.pick({
    intrinsics: true,
    modes: true,
    mode: true,
    resample: true,
    interference: true,
    imager: true,
    matcher: true,
    minDepth: true,
    maxDepth: true,
    depthUnit: true,
  }).shape,
  baseline: positive.describe('Metres from the camera to the projector, on its right'),
  projector: projectorSchema.omit({ position: true }),
  color: colorSchema.optional(),
  growth: z.int().min(0).max(16).optional().describe('Pixels by which matched regions grow into holes'),
  blindColumns: z.int().min(0).max(64).optional().describe("At the right of the device's image, with no depth"),
  rate: positive,
});

export const structuredLightSchema = presetSensorSchema('structuredLight', structuredLightSettingsSchema);
type Settings = z.output<typeof structuredLightSettingsSchema>;

const IDEAL = { projector: { speckle: 0 }, imager: { gainShape: null, shotNoise: 0, readNoise: 0 } };

/** What the camera would see of the pattern from the projector's own place, where nothing shifts it. */
function referenceImage({ width, height, data, focal }: Pattern, camera: Intrinsics): Float32Array {
  const radiance = new Float32Array(camera.width * camera.height);
  for (let pixel = 0; pixel < radiance.length; pixel++) {
    const [right, down] = camera.unproject(pixel % camera.width, Math.floor(pixel / camera.width), 1);
    const [u, v] = [(width - 1) / 2 + right * focal, (height - 1) / 2 + down * focal];
    if (u < 0 || v < 0 || u >= width - 1 || v >= height - 1) continue;
    const corner = Math.floor(v) * width + Math.floor(u);
    const [upper, lower] = [corner, corner + width].map((at) => data[at] + (data[at + 1] - data[at]) * (u % 1));
    radiance[pixel] = ((upper + (lower - upper) * (v % 1)) / 255) ** 2;
  }
  return radiance;
}

/** The reference goes through the same lens, with no noise, and is bright enough to use all eight bits. */
function exposeReference(
  { workspace }: ModelContext,
  pattern: Pattern,
  camera: Intrinsics,
  { imager }: Settings,
): DeviceBuffer {
  const views = new ViewSet(workspace, 'reference', [{ intrinsics: camera, pose: Pose.identity }]);
  const radiance = workspace.upload('reference radiance', referenceImage(pattern, camera));
  return exposeImages(
    workspace,
    views,
    radiance,
    { ...imager, ...IDEAL.imager, exposure: 1, vignetting: 0, blackLevel: 0 },
    1,
  );
}

/** One camera, matched against the pattern that its projector is known to throw. */
export async function createStructuredLight(
  spec: z.output<typeof structuredLightSchema>,
  context: ModelContext,
): Promise<SensorModel> {
  const { scene, workspace, assets } = context;
  const chosen = await loadSettings<Settings>(spec, structuredLightSettingsSchema, 'kinect-v1', assets);
  const settings = spec.ideal ? override(chosen, IDEAL) : chosen;
  const imaging = withWholeReference(
    planMatching(settings, (message) => assets.warn(`sensor "${spec.name}": ${message}`)),
  );
  const { plan, device } = imaging;
  const { imager } = plan;
  const camera: CameraInfo = {
    intrinsics: plan.output,
    opticalPose: MOUNT_FROM_OPTICAL,
    channels: ['ir', 'disparity', 'depth', 'depthTruth', 'points', 'instance', 'semantic'],
  };
  const color = settings.color && new ColorCamera(settings.color, ['rgb', 'depthAligned'], context, spec.ideal);
  const cameras = { camera, ...(color && { color: color.info }) };
  const projector = await loadProjector(device.projector, imager.fx, context);
  const reference = exposeReference(context, await loadPattern(device.projector, imager.fx, assets), imager, device);
  const projectorPose = Pose.from({ position: [settings.baseline, 0, 0] });
  const pairDepth = new PairDepth(workspace, imaging);

  function photograph({ states }: CaptureRequest): DeviceBuffer {
    const shots = states.map((state) => ({
      ...shotOf(state, { ...camera, intrinsics: imager }),
      projectorPose,
      noiseKey: randomKey(state.frameKey, 0),
      speckleKey: randomKey(state.deviceKey, 0),
    }));
    const views = new ViewSet(workspace, 'infrared', shots);
    const optics = { infrared: true, ambient: device.imager.ambient, projector };
    const radiance = views.shade(scene, completeRenderSettings(context.render), optics);
    addOtherDots(context, settings.interference, states, shots, radiance);
    return exposeImages(workspace, views, radiance, device.imager, 1);
  }

  function grow(source: DeviceBuffer): DeviceBuffer {
    if (!settings.growth) return source;
    const { x = 0, y = 0, width = imager.width, height = imager.height } = device.matcher.roi ?? {};
    const params = {
      height: imager.height,
      reach: settings.growth,
      left: x,
      top: y,
      right: x + width,
      bottom: y + height,
    };
    const grown = workspace.buffer('grown', source.byteLength);
    workspace.device.run(growRegions, [imager.width, source.byteLength / 4 / imager.width], params, { source, grown });
    return grown;
  }

  function match(images: DeviceBuffer, { states, channels }: CaptureRequest): Outputs {
    const { width, height } = imager;
    const pairs = workspace.buffer('pairs', 2 * images.byteLength);
    const grid = [width, 2 * height * states.length] as const;
    workspace.device.run(kernels.pairUp, grid, { height }, { source: images, reference, image: pairs });
    const imagers = states.map(() => imager);
    const { depth, disparity } = pairDepth.measure(pairs, imagers, channels.has('disparity'), grow);
    return { depth, disparity };
  }

  return {
    settings,
    info: { cameras, baseline: settings.baseline, minDepth: imaging.minDepth, maxDepth: imaging.maxDepth },
    layouts: imageLayouts(cameras),
    bytesPerEnv: Math.max(pairDepth.bytes, color?.bytes ?? 0),
    rate: settings.rate,
    emitter: projector && { ...projector, pose: MOUNT_FROM_OPTICAL.multiply(projectorPose) },
    fixedIntrinsics: 'its reference image is made for them',
    duration: color?.imager.duration,
    memories: color?.imager.memories,
    derivation: depthDerivation(context, camera, color),
    release: () => pairDepth.release(),

    capture(request) {
      const wants = (...names: string[]): boolean => names.some((name) => request.channels.has(name));
      const outputs: Outputs = { ...color?.capture(request) };
      if (wants('ir', 'depth', 'disparity')) {
        const images = photograph(request);
        if (wants('ir')) {
          const levels = pairDepth.resampler.levels('ir', images, request.states.length);
          outputs.ir = readAsLevels(context, request, levels, request.pool.zeros('uint8', levels.byteLength));
        }
        if (wants('depth', 'disparity')) Object.assign(outputs, match(images, request));
      }
      if (!wants('depthTruth', 'instance', 'semantic')) return outputs;
      const views = viewsOf(context, 'camera', camera, request);
      const { depth, ...ids } = views.gbuffer(scene, ['depth', 'instance', 'semantic']);
      return { ...outputs, ...ids, depthTruth: depth };
    },
  };
}
