import { z } from 'zod';
import type { DeviceBuffer } from '../../compute/device.js';
import { Intrinsics, intrinsicsSchema } from '../../core/intrinsics.js';
import type { Lens } from '../../core/lens.js';
import { MOUNT_FROM_OPTICAL, Pose } from '../../core/pose.js';
import { positive, vec3 } from '../../core/validate.js';
import { renderSchema } from '../../render/quality.js';
import { registerDepth } from '../../stereo/registration.js';
import { ColorImager } from '../color/imager.js';
import { completeImaging, imagingSchema } from '../color/settings.js';
import { lensOf, pointsOf, viewsOf } from './camera-views.js';
import type { Channel } from './channels.js';
import { modesSchema } from './device-mode.js';
import type { CameraInfo, CaptureRequest, Derivation, ModelContext, Outputs } from './model.js';

export const colorSchema = z.strictObject({
  intrinsics: intrinsicsSchema,
  modes: modesSchema.optional(),
  position: vec3,
  rpyDeg: vec3,
  ...imagingSchema.shape,
  exposure: positive,
  render: renderSchema.optional().describe("Overrides the sensor's, for colour alone"),
});

export type ColorSettings = z.output<typeof colorSchema>;

/** The colour camera beside a depth camera. */
export class ColorCamera {
  readonly info: CameraInfo;
  readonly imager: ColorImager;

  constructor(
    settings: ColorSettings,
    channels: readonly Channel[],
    private readonly context: ModelContext,
    ideal = false,
  ) {
    const { intrinsics, position, rpyDeg } = settings;
    const opticalPose = Pose.from({ position, rpyDeg }).multiply(MOUNT_FROM_OPTICAL);
    this.info = { intrinsics: new Intrinsics(intrinsics), opticalPose, channels };
    this.imager = new ColorImager(
      { ...context, render: { ...context.render, ...settings.render } },
      completeImaging(settings, ideal),
    );
  }

  /** Of its largest buffer, for one environment. */
  get bytes(): number {
    return this.info.intrinsics.width * this.info.intrinsics.height * 12;
  }

  /** Those of `rgb`, `instance` and `semantic` that are its own and are asked for. */
  capture(request: CaptureRequest): Outputs {
    const wants = (...names: Channel[]): boolean =>
      names.some((name) => request.channels.has(name) && this.info.channels.includes(name));
    if (!wants('rgb', 'instance', 'semantic')) return {};
    const { context, imager } = this;
    const views = viewsOf(context, 'color', this.info, request, { ...imager.shutter, sharesIntrinsics: true });
    return {
      ...(wants('instance', 'semantic') && views.gbuffer(context.scene, ['instance', 'semantic'])),
      ...(wants('rgb') && { rgb: imager.rgb(views, imager.shade(views), request) }),
    };
  }

  /** Depth as this camera would see it. `lenses` are the depth camera's, one for each image. */
  align(depth: DeviceBuffer, lenses: readonly Lens[], dilation = true): DeviceBuffer {
    const pose = this.info.opticalPose.inverse().multiply(MOUNT_FROM_OPTICAL);
    const depthCameras = lenses.map((lens) => ({ ...lens, pose }));
    return registerDepth(this.context.workspace, depth, { depthCameras, color: this.info.intrinsics, dilation });
  }
}

/** `points` in the depth camera's own frame and, where there is a colour camera, `depthAligned`. */
export function depthDerivation(context: ModelContext, camera: CameraInfo, color?: ColorCamera): Derivation {
  return {
    source: 'depth',
    channels: color ? ['points', 'depthAligned'] : ['points'],
    run: (request, depth, shrink) => ({
      points: request.channels.has('points') ? pointsOf(context, camera, request, depth, { shrink }) : undefined,
      depthAligned: request.channels.has('depthAligned')
        ? color?.align(
            depth,
            request.states.map((state) => lensOf(state, camera, shrink)),
          )
        : undefined,
    }),
  };
}
