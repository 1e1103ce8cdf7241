import { z } from 'zod';
import type { DeviceBuffer } from '../../compute/device.js';
import * as kernels from '../../compute/stereo-kernels.js';
import { Intrinsics } from '../../core/intrinsics.js';
import { override } from '../../core/overrides.js';
import { MOUNT_FROM_OPTICAL, Pose } from '../../core/pose.js';
import { randomKey } from '../../core/random.js';
import { positive } from '../../core/validate.js';
import { completeRenderSettings } from '../../render/quality.js';
import { ViewSet } from '../../render/view-set.js';
import { DeviceMatcher } from '../../stereo/device-matcher.js';
import { triangulate } from '../../stereo/triangulation.js';
import { imageLayouts, pointsDerivation, readAsLevels, shotOf, viewsOf } from '../common/camera-views.js';
import { exposeImages } from '../common/imager.js';
import type { CameraInfo, CaptureRequest, ModelContext, Outputs, SensorModel } from '../common/model.js';
import { loadPattern, loadProjector, projectorSchema, type Pattern } from '../common/projector.js';
import { loadSettings, presetSensorSchema } from '../common/settings.js';
import { farthestDepth, nearestDepth, stereoSettingsSchema } from '../stereo/settings.js';

export const structuredLightSettingsSchema = z.strictObject({
  ...stereoSettingsSchema.pick({
    intrinsics: true,
    imager: true,
    matcher: true,
    minDepth: true,
    maxDepth: true,
    depthUnit: true,
  }).shape,
  baseline: positive.describe('Metres from the camera to the projector, on its right'),
  projector: projectorSchema.omit({ position: true }),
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
  const intrinsics = new Intrinsics(settings.intrinsics);
  const { width, height } = intrinsics;
  const camera: CameraInfo = {
    intrinsics,
    opticalPose: MOUNT_FROM_OPTICAL,
    channels: ['ir', 'disparity', 'depth', 'depthTruth', 'points', 'instance', 'semantic'],
  };
  const projector = await loadProjector(settings.projector, intrinsics.fx, context);
  const reference = exposeReference(
    context,
    await loadPattern(settings.projector, intrinsics.fx, assets),
    intrinsics,
    settings,
  );
  const projectorPose = Pose.from({ position: [settings.baseline, 0, 0] });
  const matcher = new DeviceMatcher(workspace.device, settings.matcher, width, height);

  function photograph({ states }: CaptureRequest): DeviceBuffer {
    const shots = states.map((state) => ({
      ...shotOf(state, camera),
      projectorPose,
      noiseKey: randomKey(state.frameKey, 0),
      speckleKey: randomKey(state.deviceKey, 0),
    }));
    const views = new ViewSet(workspace, 'infrared', shots);
    const optics = { infrared: true, ambient: settings.imager.ambient, projector };
    return exposeImages(
      workspace,
      views,
      views.shade(scene, completeRenderSettings(context.render), optics),
      settings.imager,
      1,
    );
  }

  function match(images: DeviceBuffer, count: number): Outputs {
    const pairs = workspace.buffer('pairs', 2 * images.byteLength);
    workspace.device.run(
      kernels.pairUp,
      [width, 2 * height * count],
      { height },
      { source: images, reference, image: pairs },
    );
    const disparity = matcher.match(pairs, count);
    return {
      disparity,
      depth: triangulate(workspace, disparity, new Array<Intrinsics>(count).fill(intrinsics), settings),
    };
  }

  return {
    settings,
    info: {
      cameras: { camera },
      baseline: settings.baseline,
      minDepth: nearestDepth(settings),
      maxDepth: farthestDepth(settings),
    },
    layouts: imageLayouts({ camera }),
    bytesPerEnv: width * height * Math.max(16, settings.matcher.paths === 4 ? 2 * settings.matcher.disparities : 0),
    rate: settings.rate,
    fixedIntrinsics: 'its reference image is made for them',
    derivation: pointsDerivation(context, camera),
    release: () => matcher.release(),

    capture(request) {
      const wants = (...names: string[]): boolean => names.some((name) => request.channels.has(name));
      const outputs: Outputs = {};
      if (wants('ir', 'depth', 'disparity')) {
        const images = photograph(request);
        if (wants('ir'))
          outputs.ir = readAsLevels(context, request, images, request.pool.zeros('uint8', images.byteLength));
        if (wants('depth', 'disparity')) Object.assign(outputs, match(images, request.states.length));
      }
      if (!wants('depthTruth', 'instance', 'semantic')) return outputs;
      const { depth, ...ids } = viewsOf(context, 'camera', camera, request).gbuffer(scene, [
        'depth',
        'instance',
        'semantic',
      ]);
      return { ...outputs, ...ids, depthTruth: depth };
    },
  };
}
