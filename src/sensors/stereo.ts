import type { z } from 'zod';
import type { DeviceBuffer } from '../compute/device.js';
import * as kernels from '../compute/stereo-kernels.js';
import { Intrinsics } from '../core/intrinsics.js';
import { MOUNT_FROM_OPTICAL, Pose } from '../core/pose.js';
import { randomKey } from '../core/random.js';
import { ViewSet, type InfraredLight } from '../render/view-set.js';
import { DeviceMatcher } from '../stereo/device-matcher.js';
import { Rectifier } from '../stereo/rectification.js';
import { registerDepth } from '../stereo/registration.js';
import { pointsOf, viewsOf } from './camera-views.js';
import type { Channel } from './channels.js';
import { exposeImages } from './imager.js';
import type { CameraInfo, CaptureRequest, ModelContext, SensorInfo, SensorModel } from './model.js';
import { loadProjector } from './projector.js';
import {
  changeStereoSettings,
  farthestDepth,
  loadStereoPreset,
  nearestDepth,
  type stereoSchema,
  type StereoOverrides,
  type StereoSettings,
} from './stereo-settings.js';

const IDEAL: StereoOverrides = {
  rectificationErrorDeg: [0, 0, 0],
  projector: { speckle: 0 },
  imager: { gainShape: null, shotNoise: 0, readNoise: 0 },
};

type Buffers = Partial<Record<Channel, DeviceBuffer>>;

/** Active infrared stereo: projects dots, renders what each imager sees, and matches the two images. */
class Stereo implements SensorModel {
  readonly info: SensorInfo;
  readonly bytesPerStation: number;
  readonly #left: CameraInfo;
  readonly #color: CameraInfo;
  /** Optical frames in the sensor's frame. */
  readonly #rightPose: Pose;
  readonly #projectorPose: Pose;
  readonly #rectifier?: Rectifier;
  readonly #matcher: DeviceMatcher;

  constructor(
    private readonly settings: StereoSettings,
    private readonly light: InfraredLight,
    private readonly context: ModelContext,
  ) {
    const { baseline, color, rightRpyDeg } = settings;
    const optical = (pose: Pose): Pose => pose.multiply(MOUNT_FROM_OPTICAL);
    const intrinsics = new Intrinsics(settings.intrinsics);
    this.#left = {
      intrinsics,
      opticalPose: MOUNT_FROM_OPTICAL,
      channels: ['irLeft', 'disparity', 'depth', 'depthTruth'],
    };
    this.#color = {
      intrinsics: new Intrinsics(color.intrinsics),
      opticalPose: optical(Pose.from({ position: color.position, rpyDeg: color.rpyDeg })),
      channels: ['rgb', 'depthAligned', 'instance', 'semantic', 'points'],
    };
    const calibrated = Pose.from({ position: [0, -baseline, 0], rpyDeg: rightRpyDeg });
    const right: CameraInfo = { intrinsics, opticalPose: optical(calibrated), channels: ['irRight'] };
    this.#rightPose = optical(calibrated.multiply(Pose.from({ rpyDeg: settings.rectificationErrorDeg })));
    this.#projectorPose = optical(Pose.from({ position: settings.projector.position }));
    if (rightRpyDeg.some(Boolean)) {
      const rightFromLeft = right.opticalPose.inverse().multiply(MOUNT_FROM_OPTICAL);
      this.#rectifier = new Rectifier(context.workspace, this.#left, right, rightFromLeft);
    }
    this.#matcher = new DeviceMatcher(context.workspace.device, settings.matcher, intrinsics.width, intrinsics.height);

    const cameras = { left: this.#left, right, color: this.#color };
    this.info = { cameras, baseline, minDepth: nearestDepth(settings), maxDepth: farthestDepth(settings) };
    const volumeBytes = settings.matcher.paths === 4 ? 2 * settings.matcher.disparities : 0;
    const { width, height } = this.#color.intrinsics;
    this.bytesPerStation = Math.max(
      intrinsics.width * intrinsics.height * Math.max(16, volumeBytes),
      width * height * 12,
    );
  }

  capture(request: CaptureRequest): Buffers {
    const { context } = this;
    const wants = (...names: Channel[]): boolean => names.some((name) => request.channels.has(name));
    const buffers: Buffers = {};
    const needsAligned = wants('depthAligned', 'points');
    const needsDepth = needsAligned || wants('depth', 'disparity');
    if (needsDepth || wants('irLeft', 'irRight')) {
      const images = this.#renderPairs(request);
      if (wants('irLeft')) buffers.irLeft = this.#oneSide(images, request, 0);
      if (wants('irRight')) buffers.irRight = this.#oneSide(images, request, 1);
      if (needsDepth) Object.assign(buffers, this.#measureDepth(images, request.stations.length));
    }
    if (buffers.depth && needsAligned) {
      buffers.depthAligned = this.#align(buffers.depth, request);
      if (wants('points')) buffers.points = pointsOf(context, this.#color, request, buffers.depthAligned);
    }
    if (wants('depthTruth'))
      buffers.depthTruth = viewsOf(context, 'left', this.#left, request).probe(context.scene, ['depth']).depth;
    if (wants('rgb', 'instance', 'semantic')) {
      const views = viewsOf(context, 'color', this.#color, request);
      if (wants('instance', 'semantic')) Object.assign(buffers, views.probe(context.scene, ['instance', 'semantic']));
      if (wants('rgb'))
        buffers.rgb = views.develop(views.shade(context.scene, context.render), this.settings.color.exposure);
    }
    return buffers;
  }

  release(): void {
    this.#matcher.release();
  }

  #renderPairs({ stations }: CaptureRequest): DeviceBuffer {
    const { workspace, scene, render } = this.context;
    const shots = stations.flatMap(({ pose, environment, deviceKey, frameKey }) =>
      [MOUNT_FROM_OPTICAL, this.#rightPose].map((imager, side) => ({
        intrinsics: this.#left.intrinsics,
        pose: pose.multiply(imager),
        projectorPose: pose.multiply(this.#projectorPose),
        environment,
        noiseKey: randomKey(frameKey, side),
        speckleKey: randomKey(deviceKey, side),
      })),
    );
    const views = new ViewSet(workspace, 'infrared', shots);
    return exposeImages(workspace, views, views.shade(scene, render, this.light), this.settings.imager, 2);
  }

  #oneSide(images: DeviceBuffer, { stations }: CaptureRequest, side: number): DeviceBuffer {
    const { workspace } = this.context;
    const { width, height } = this.#left.intrinsics;
    const image = workspace.buffer(`side ${side}`, images.byteLength / 2);
    workspace.device.run(
      kernels.takeSide,
      [width, height * stations.length],
      { height, side },
      { source: images, image },
    );
    return image;
  }

  #measureDepth(images: DeviceBuffer, pairs: number): Buffers {
    const { workspace } = this.context;
    const { width, height, fx } = this.#left.intrinsics;
    const disparity = this.#matcher.match(this.#rectifier?.apply(images, pairs) ?? images, pairs);
    const depth = workspace.buffer('depth', disparity.byteLength);
    const params = { ...this.settings, focalBaseline: fx * this.settings.baseline };
    workspace.device.run(kernels.triangulate, [width, height * pairs], params, { disparity, depth });
    return { disparity, depth };
  }

  #align(depth: DeviceBuffer, { stations }: CaptureRequest): DeviceBuffer {
    const pose = this.#color.opticalPose.inverse().multiply(this.#left.opticalPose);
    const depthCameras = stations.map(() => ({ intrinsics: this.#left.intrinsics, pose }));
    const { dilation } = this.settings;
    return registerDepth(this.context.workspace, depth, { depthCameras, color: this.#color.intrinsics, dilation });
  }
}

export async function createStereo(spec: z.output<typeof stereoSchema>, context: ModelContext): Promise<SensorModel> {
  const chosen = changeStereoSettings(await loadStereoPreset(context.assets, spec.preset), spec);
  const settings = spec.ideal ? changeStereoSettings(chosen, IDEAL) : chosen;
  const projector = await loadProjector(settings.projector, new Intrinsics(settings.intrinsics).fx, context);
  return new Stereo(settings, { ambient: settings.imager.ambient, projector }, context);
}
