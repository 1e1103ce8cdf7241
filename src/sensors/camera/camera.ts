import { z } from 'zod';
import { InputError } from '../../core/errors.js';
import { changeIntrinsics, Intrinsics, intrinsicsSchema, type IntrinsicsFields } from '../../core/intrinsics.js';
import { distortionSchema, isWide, kindOf, projectionSchema, rayThrough, type Lens } from '../../core/lens.js';
import { override } from '../../core/overrides.js';
import { MOUNT_FROM_OPTICAL } from '../../core/pose.js';
import { nonNegative, positive } from '../../core/validate.js';
import { radians } from '../../core/vector.js';
import { GBUFFER_CHANNELS } from '../../render/view-set.js';
import { ColorImager } from '../color/imager.js';
import { completeImaging, imagingSchema } from '../color/settings.js';
import { imageLayouts, pointsDerivation, spanOf, viewsOf } from '../common/camera-views.js';
import {
  SENSOR_KEYS,
  SOURCE_KEYS,
  type CameraInfo,
  type ModelContext,
  type Outputs,
  type SensorModel,
} from '../common/model.js';
import { calibrationOf } from '../common/settings.js';

export const cameraSettingsSchema = z
  .strictObject({
    intrinsics: intrinsicsSchema.extend({ fovDeg: positive.max(360).describe('Horizontal, in place of fx') }).partial(),
    projection: projectionSchema,
    distortion: distortionSchema,
    minDepth: nonNegative.describe('Nearer surfaces give 0 in every channel but colour and flow. Default: 0'),
    maxDepth: positive,
    nearClip: nonNegative.describe('What is nearer than this is looked through, in every channel. Default: 0'),
    focus: z.strictObject({ distance: positive, aperture: nonNegative.describe('Its diameter in metres') }),
    ...imagingSchema.shape,
    headlight: nonNegative.describe('The irradiance at 1 m of a lamp at the lens, which no other sensor sees'),
    rate: SENSOR_KEYS.rate,
  })
  .partial();

type CameraSettings = z.output<typeof cameraSettingsSchema>;

export const cameraSchema = z
  .strictObject({ ...cameraSettingsSchema.shape, type: z.literal('camera'), ...SENSOR_KEYS, ...SOURCE_KEYS })
  .superRefine(
    ({ intrinsics, projection = 'perspective', preset, calibration, minDepth = 0, maxDepth = Infinity }, context) => {
      const fault = (key: string, message: string): void => context.addIssue({ code: 'custom', path: [key], message });
      const standsAlone = intrinsics && !preset && !calibration;
      if (standsAlone && !(intrinsics.width && intrinsics.height)) fault('intrinsics', 'give width and height');
      const lacksFocal = standsAlone && !intrinsics.fx && !intrinsics.fovDeg && projection !== 'equirectangular';
      if (lacksFocal || (intrinsics?.fx && intrinsics.fovDeg)) fault('intrinsics', 'give either fx or fovDeg');
      if (minDepth >= maxDepth) context.addIssue('minDepth must be below maxDepth');
    },
  );

const DEFAULT_INTRINSICS = { width: 640, height: 480, fovDeg: 60 };
const DEFAULT_PANORAMA = { width: 1024, height: 512 };

/** A field of view gives a different focal length for each kind of lens. */
export function withFocalLength(
  lens: Omit<Lens, 'intrinsics'>,
  fields: Partial<IntrinsicsFields>,
  width: number,
): Partial<IntrinsicsFields> {
  const { fovDeg, ...others } = fields;
  if (fovDeg === undefined) return fields;
  if (kindOf(lens) === 'orthographic')
    throw new InputError('an orthographic view has no fovDeg; give fx in pixels a metre');
  return isWide(lens) ? { ...others, fx: (fields.width ?? width) / radians(fovDeg) } : fields;
}

function intrinsicsOf(lens: Omit<Lens, 'intrinsics'>, layers: readonly Partial<IntrinsicsFields>[]): Intrinsics {
  const isPanorama = lens.projection === 'equirectangular';
  if (layers.length === 0 && lens.projection === 'orthographic')
    throw new InputError('an orthographic view needs intrinsics');
  const [first = isPanorama ? DEFAULT_PANORAMA : DEFAULT_INTRINSICS, ...changes]: Partial<IntrinsicsFields>[] = [
    ...layers,
  ];
  const { width = 0, height = 0 } = first;
  const wholeSphere = isPanorama && !first.fx && !first.fovDeg && { fx: width / (2 * Math.PI), fy: height / Math.PI };
  const base = new Intrinsics({ width, height, ...wholeSphere, ...withFocalLength(lens, first, width) });
  return changes.reduce<Intrinsics>(
    (own, change) => changeIntrinsics(own, withFocalLength(lens, change, own.width)),
    base,
  );
}

/** A camera whose geometry is exact, and whose colour has as many of a real one's faults as it is given. */
export async function createCamera(spec: z.output<typeof cameraSchema>, context: ModelContext): Promise<SensorModel> {
  const { assets, scene } = context;
  const presets = spec.preset === undefined ? [] : await assets.preset('camera', spec.preset);
  const calibration = await calibrationOf(spec, cameraSettingsSchema, assets, { size: spec.intrinsics });
  const layers: CameraSettings[] = [...presets, calibration, spec];
  const settings = layers.reduce<CameraSettings>(override, {});
  const { projection, distortion, minDepth = 0, maxDepth = Infinity, headlight } = settings;
  if (distortion && projection && projection !== 'perspective')
    throw new InputError(`an ${projection} view has no distortion`);
  const camera: CameraInfo = {
    intrinsics: intrinsicsOf(
      settings,
      layers.flatMap(({ intrinsics }) => intrinsics ?? []),
    ),
    projection,
    distortion,
    opticalPose: MOUNT_FROM_OPTICAL,
    channels: ['rgb', 'depth', 'range', 'normal', 'instance', 'semantic', 'flow', 'points', 'radiance', 'flowBackward'],
  };
  const { width, height } = camera.intrinsics;
  if (kindOf(camera) === 'brown' && [0, width - 1].some((u) => [0, height - 1].some((v) => !rayThrough(camera, u, v))))
    assets.warn(
      `sensor "${spec.name}": its distortion folds back inside the image, and the pixels past that see nothing`,
    );
  const imager = new ColorImager(context, completeImaging(settings, spec.ideal), {
    focus: spec.ideal ? undefined : settings.focus,
    projector: headlight ? { power: headlight } : undefined,
  });
  const shutter = { ...imager.shutter, nearClip: settings.nearClip };

  return {
    settings,
    info: { cameras: { camera }, minDepth, maxDepth },
    layouts: imageLayouts({ camera }),
    bytesPerEnv: width * height * 28,
    duration: imager.duration,
    memories: imager.memories,
    rate: settings.rate,
    derivation: pointsDerivation(context, camera, { ...shutter, byRange: isWide(camera) }),

    capture(request) {
      const { channels, interval } = request;
      const outputs: Outputs = {};
      const geometric = GBUFFER_CHANNELS.filter((name) => channels.has(name));
      const isShaded = channels.has('rgb') || channels.has('radiance');
      const views = geometric.length > 0 || isShaded ? viewsOf(context, 'camera', camera, request, shutter) : undefined;
      if (views && geometric.length > 0)
        Object.assign(outputs, views.gbuffer(scene, geometric, { near: minDepth, far: maxDepth }));
      if (views && isShaded) {
        const radiance = (outputs.radiance = imager.shade(views));
        if (channels.has('rgb')) outputs.rgb = imager.rgb(views, radiance, request);
      }
      for (const [name, delay] of Object.entries({ flow: interval, flowBackward: -interval })) {
        if (!channels.has(name)) continue;
        const [from, to] = spanOf({ ...shutter, delay });
        outputs[name] = viewsOf(context, name, camera, request, { ...shutter, delay }).flow(scene, delay / (to - from));
      }
      return outputs;
    },
  };
}
