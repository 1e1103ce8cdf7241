import type { z } from 'zod';
import type { DeviceBuffer } from '../../compute/device.js';
import * as kernels from '../../compute/stereo-kernels.js';
import { Intrinsics } from '../../core/intrinsics.js';
import { MOUNT_FROM_OPTICAL, Pose } from '../../core/pose.js';
import { randomKey } from '../../core/random.js';
import { completeRenderSettings } from '../../render/quality.js';
import { ViewSet, type Optics } from '../../render/view-set.js';
import { DeviceMatcher } from '../../stereo/device-matcher.js';
import { triangulate } from '../../stereo/triangulation.js';
import { Rectifier } from '../../stereo/rectification.js';
import { registerDepth } from '../../stereo/registration.js';
import { imageLayouts, lensOf, pointsOf, shotOf, viewsOf, type Shutter } from '../common/camera-views.js';
import type { Channel } from '../common/channels.js';
import { exposeImages } from '../common/imager.js';
import type { CameraInfo, CaptureRequest, Derivation, ModelContext, SensorInfo, SensorModel } from '../common/model.js';
import { loadProjector } from '../common/projector.js';
import { calibrationOf } from '../common/settings.js';
import {
  changeStereoSettings,
  farthestDepth,
  loadStereoPreset,
  nearestDepth,
  stereoOverridesSchema,
  type stereoSchema,
  type StereoOverrides,
  type StereoSettings,
} from './settings.js';

const IDEAL: StereoOverrides = {
  readoutTime: 0,
  rectificationErrorDeg: [0, 0, 0],
  projector: { speckle: 0 },
  imager: { gainShape: null, shotNoise: 0, readNoise: 0 },
};

type Buffers = Partial<Record<Channel, DeviceBuffer>>;

/** Active infrared stereo: projects dots, renders what each imager sees, and matches the two images. */
class Stereo implements SensorModel {
  readonly info: SensorInfo;
  readonly layouts: SensorModel['layouts'];
  readonly bytesPerEnv: number;
  readonly duration: number;
  readonly fixedIntrinsics?: string;
  readonly derivation: Derivation = {
    source: 'depth',
    channels: ['depthAligned', 'points'],
    run: (request, depth, shrink) => this.#align(request, depth, shrink),
  };
  readonly #shutter: Shutter;
  readonly #left: CameraInfo;
  readonly #color: CameraInfo;
  /** Optical frames in the sensor's frame. */
  readonly #rightPose: Pose;
  readonly #projectorPose: Pose;
  readonly #rectifier?: Rectifier;
  readonly #matcher: DeviceMatcher;

  constructor(
    readonly settings: StereoSettings,
    private readonly light: Optics,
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
      this.fixedIntrinsics = 'its pair is rectified';
      this.#rectifier = new Rectifier(context.workspace, { intrinsics }, { intrinsics }, rightFromLeft);
    }
    this.#matcher = new DeviceMatcher(context.workspace.device, settings.matcher, intrinsics.width, intrinsics.height);

    const cameras = { left: this.#left, right, color: this.#color };
    this.info = { cameras, baseline, minDepth: nearestDepth(settings), maxDepth: farthestDepth(settings) };
    this.layouts = imageLayouts(cameras);
    this.duration = settings.readoutTime ?? 0;
    this.#shutter = { readoutTime: this.duration };
    const volumeBytes = settings.matcher.paths === 4 ? 2 * settings.matcher.disparities : 0;
    const { width, height } = this.#color.intrinsics;
    this.bytesPerEnv = Math.max(intrinsics.width * intrinsics.height * Math.max(16, volumeBytes), width * height * 12);
  }

  capture(request: CaptureRequest): Buffers {
    const { context } = this;
    const wants = (...names: Channel[]): boolean => names.some((name) => request.channels.has(name));
    const buffers: Buffers = {};
    const needsDepth = wants('depth', 'disparity');
    if (needsDepth || wants('irLeft', 'irRight')) {
      const images = this.#renderPairs(request);
      if (wants('irLeft')) buffers.irLeft = this.#oneSide(images, request, 0);
      if (wants('irRight')) buffers.irRight = this.#oneSide(images, request, 1);
      if (needsDepth) Object.assign(buffers, this.#measureDepth(images, request));
    }
    if (wants('depthTruth')) {
      const views = viewsOf(context, 'left', this.#left, request, this.#shutter);
      buffers.depthTruth = views.gbuffer(context.scene, ['depth']).depth;
    }
    if (wants('rgb', 'instance', 'semantic')) {
      const views = viewsOf(context, 'color', this.#color, request, { sharesIntrinsics: true });
      if (wants('instance', 'semantic')) Object.assign(buffers, views.gbuffer(context.scene, ['instance', 'semantic']));
      if (wants('rgb'))
        buffers.rgb = views.encodeSrgb(
          views.shade(context.scene, completeRenderSettings(context.render)),
          this.settings.color.exposure,
        );
    }
    return buffers;
  }

  release(): void {
    this.#matcher.release();
  }

  #renderPairs({ states }: CaptureRequest): DeviceBuffer {
    const { workspace, scene, render } = this.context;
    const shots = states.flatMap((state) =>
      [MOUNT_FROM_OPTICAL, this.#rightPose].map((opticalPose, side) => ({
        ...shotOf(state, { ...this.#left, opticalPose }, this.#shutter),
        projectorPose: opticalPose.inverse().multiply(this.#projectorPose),
        noiseKey: randomKey(state.frameKey, side),
        speckleKey: randomKey(state.deviceKey, side),
      })),
    );
    const views = new ViewSet(workspace, 'infrared', shots);
    const radiance = views.shade(scene, completeRenderSettings(render), this.light);
    return exposeImages(workspace, views, radiance, this.settings.imager, 2);
  }

  #oneSide(images: DeviceBuffer, { states }: CaptureRequest, side: number): DeviceBuffer {
    const { workspace } = this.context;
    const { width, height } = this.#left.intrinsics;
    const image = workspace.buffer(`side ${side}`, images.byteLength / 2);
    workspace.device.run(
      kernels.takeSide,
      [width, height * states.length],
      { height, side },
      { source: images, image },
    );
    return image;
  }

  #measureDepth(images: DeviceBuffer, { states }: CaptureRequest): Buffers {
    const disparity = this.#matcher.match(this.#rectifier?.apply(images, states.length) ?? images, states.length);
    const cameras = states.map((state) => lensOf(state, this.#left).intrinsics);
    return { disparity, depth: triangulate(this.context.workspace, disparity, cameras, this.settings) };
  }

  #align(request: CaptureRequest, depth: DeviceBuffer, shrink: number): Buffers {
    const pose = this.#color.opticalPose.inverse().multiply(this.#left.opticalPose);
    const depthCameras = request.states.map((state) => ({ ...lensOf(state, this.#left, shrink), pose }));
    const registration = { depthCameras, color: this.#color.intrinsics, dilation: this.settings.dilation };
    const depthAligned = registerDepth(this.context.workspace, depth, registration);
    if (!request.channels.has('points')) return { depthAligned };
    return {
      depthAligned,
      points: pointsOf(this.context, this.#color, request, depthAligned, { sharesIntrinsics: true }),
    };
  }
}

export async function createStereo(spec: z.output<typeof stereoSchema>, context: ModelContext): Promise<SensorModel> {
  const preset = await loadStereoPreset(context.assets, spec.preset);
  const sizes = {
    size: spec.intrinsics,
    usualSize: preset.intrinsics,
    colorSize: { ...preset.color.intrinsics, ...spec.color?.intrinsics },
  };
  const calibration = await calibrationOf(spec, stereoOverridesSchema, context.assets, sizes);
  const settings = [calibration, spec, spec.ideal ? IDEAL : {}].reduce<StereoSettings>(changeStereoSettings, preset);
  const projector = await loadProjector(settings.projector, new Intrinsics(settings.intrinsics).fx, context);
  return new Stereo(settings, { infrared: true, ambient: settings.imager.ambient, projector }, context);
}
