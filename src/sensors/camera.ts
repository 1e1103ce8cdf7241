import { z } from 'zod';
import { Intrinsics, intrinsicsSchema } from '../core/intrinsics.js';
import { MOUNT_FROM_OPTICAL } from '../core/pose.js';
import { nonNegative, positive } from '../core/validate.js';
import { PROBE_CHANNELS } from '../render/view-set.js';
import { pointsOf, viewsOf } from './camera-views.js';
import { SENSOR_KEYS, type CameraInfo, type ModelContext, type SensorModel } from './model.js';

export const cameraSchema = z
  .strictObject({
    type: z.literal('camera'),
    ...SENSOR_KEYS,
    intrinsics: intrinsicsSchema.refine(({ fx, fovDeg }) => !fx !== !fovDeg, 'give either fx or fovDeg').optional(),
    exposure: positive.optional().describe('Radiance times this is white at 1. Default: 1'),
    minDepth: nonNegative.optional().describe('Nearer surfaces give 0 in every channel but colour. Default: 0'),
    maxDepth: positive.optional(),
  })
  .refine(({ minDepth = 0, maxDepth = Infinity }) => minDepth < maxDepth, 'minDepth must be below maxDepth');

const DEFAULT_INTRINSICS = { width: 640, height: 480, fovDeg: 60 };

/** A pinhole camera that reports exactly what is there. */
export function createCamera(spec: z.output<typeof cameraSchema>, context: ModelContext): SensorModel {
  const { exposure = 1, minDepth = 0, maxDepth = Infinity } = spec;
  const intrinsics = new Intrinsics(spec.intrinsics ?? DEFAULT_INTRINSICS);
  const camera: CameraInfo = {
    intrinsics,
    opticalPose: MOUNT_FROM_OPTICAL,
    channels: ['rgb', 'depth', 'range', 'normal', 'instance', 'semantic', 'points', 'radiance'],
  };
  return {
    info: { cameras: { camera }, minDepth, maxDepth },
    bytesPerStation: intrinsics.width * intrinsics.height * 28,

    capture(request) {
      const { channels } = request;
      const views = viewsOf(context, 'camera', camera, request);
      const probed = PROBE_CHANNELS.filter(
        (name) => channels.has(name) || (name === 'depth' && channels.has('points')),
      );
      const geometry =
        probed.length > 0 ? views.probe(context.scene, probed, { near: minDepth, far: maxDepth }) : undefined;
      const radiance =
        channels.has('rgb') || channels.has('radiance') ? views.shade(context.scene, context.render) : undefined;
      return {
        ...geometry,
        radiance,
        rgb: radiance && channels.has('rgb') ? views.develop(radiance, exposure) : undefined,
        points: geometry && channels.has('points') ? pointsOf(context, camera, request, geometry.depth) : undefined,
      };
    },
  };
}
