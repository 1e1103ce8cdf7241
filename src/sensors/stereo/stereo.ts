import type { z } from 'zod';
import type { DeviceBuffer } from '../../compute/device.js';
import { WARP_GRID } from '../../compute/stereo-kernels.js';
import { MOUNT_FROM_OPTICAL, Pose } from '../../core/pose.js';
import { randomKey } from '../../core/random.js';
import { completeRenderSettings } from '../../render/quality.js';
import { ViewSet, type Projector } from '../../render/view-set.js';
import { Rectifier } from '../../stereo/rectification.js';
import { imageLayouts, lensOf, pointsOf, shotOf, viewsOf, type Shutter } from '../common/camera-views.js';
import type { Channel } from '../common/channels.js';
import { ColorCamera } from '../common/color-camera.js';
import { isNear, lensOfMode } from '../common/device-mode.js';
import { ExposureMemory } from '../common/exposure-memory.js';
import { exposeImages } from '../common/imager.js';
import { imagerFor } from '../common/imaging-plan.js';
import { addOtherDots } from '../common/interference.js';
import type {
  CameraInfo,
  CaptureRequest,
  Derivation,
  ModelContext,
  Outputs,
  PlacedProjector,
  SensorInfo,
  SensorModel,
  SensorState,
} from '../common/model.js';
import { loadProjector } from '../common/projector.js';
import { planMatching, type Imaging } from './imaging.js';
import { PairDepth, type PairMeasurement } from './pair-depth.js';
import { loadStereoSettings, withControls, type stereoSchema, type StereoSettings } from './settings.js';

import { bendOfUnit } from './unit-bend.js';

type Buffers = Partial<Record<Channel, DeviceBuffer>>;

/** Units differ by a few percent, and domain randomization by some more. */
const MOST_LENS_CHANGE = 0.3;

const optical = (pose: Pose): Pose => pose.multiply(MOUNT_FROM_OPTICAL);

/** Active infrared stereo: projects dots, renders what each imager sees, and matches the two images. */
class Stereo implements SensorModel {
  readonly info: SensorInfo;
  readonly layouts: SensorModel['layouts'];
  readonly bytesPerEnv: number;
  readonly duration: number;
  readonly memories: readonly ExposureMemory[];
  readonly fixedIntrinsics?: string;
  readonly emitter?: PlacedProjector;
  readonly derivation: Derivation = {
    source: 'depth',
    channels: ['depthAligned', 'points'],
    run: (request, depth, shrink) => this.#align(request, depth, shrink),
  };
  readonly #shutter: Shutter;
  readonly #left: CameraInfo;
  readonly #color: ColorCamera;
  /** Optical frames in the sensor's frame. */
  readonly #rightPose: Pose;
  readonly #projectorPose: Pose;
  readonly #rectifier?: Rectifier;
  readonly #depth: PairDepth;
  readonly #exposures?: ExposureMemory;
  #measured?: PairMeasurement;
  /** The last capture's, which the next one mostly needs again. */
  #warps?: { units: string; shifts: Float32Array };

  constructor(
    readonly settings: StereoSettings,
    private readonly imaging: Imaging<StereoSettings>,
    projector: Projector | undefined,
    private readonly context: ModelContext,
    ideal?: boolean,
  ) {
    const { baseline, rightRpyDeg } = settings;
    const { output: intrinsics, imager } = imaging.plan;
    this.#left = {
      intrinsics,
      opticalPose: MOUNT_FROM_OPTICAL,
      channels: ['irLeft', 'disparity', 'depth', 'depthTruth'],
    };
    const inColor = ['rgb', 'depthAligned', 'instance', 'semantic', 'points'] as const;
    this.#color = new ColorCamera(settings.color, inColor, context, ideal);
    const calibrated = Pose.from({ position: [0, -baseline, 0], rpyDeg: rightRpyDeg });
    const right: CameraInfo = { intrinsics, opticalPose: optical(calibrated), channels: ['irRight'] };
    this.#rightPose = optical(calibrated.multiply(Pose.from({ rpyDeg: settings.rectificationErrorDeg })));
    this.#projectorPose = optical(Pose.from({ position: settings.projector.position }));
    this.emitter = projector && { ...projector, pose: this.#projectorPose };
    if (rightRpyDeg.some(Boolean)) {
      const rightFromLeft = right.opticalPose.inverse().multiply(MOUNT_FROM_OPTICAL);
      this.fixedIntrinsics = 'its pair is rectified';
      this.#rectifier = new Rectifier(context.workspace, { intrinsics: imager }, { intrinsics: imager }, rightFromLeft);
    }
    const { settlingTime } = settings.imager;
    if (settlingTime) this.#exposures = new ExposureMemory(context.workspace, 'infrared', 4, [settlingTime]);
    this.memories = [...this.#color.imager.memories, ...(this.#exposures ? [this.#exposures] : [])];
    this.#depth = new PairDepth(context.workspace, imaging);

    const cameras = { left: this.#left, right, color: this.#color.info };
    this.info = { cameras, baseline, minDepth: imaging.minDepth, maxDepth: imaging.maxDepth };
    this.layouts = imageLayouts(cameras);
    const rowsRead = imager === intrinsics ? 1 : imager.height / imaging.plan.mode.height;
    const readoutTime = (settings.readoutTime ?? 0) * rowsRead;
    this.#shutter = { readoutTime };
    this.duration = Math.max(readoutTime, this.#color.imager.duration);
    this.bytesPerEnv = Math.max(this.#depth.bytes, this.#color.bytes);
  }

  capture(request: CaptureRequest): Outputs {
    const { context } = this;
    const { states } = request;
    const wants = (...names: Channel[]): boolean => names.some((name) => request.channels.has(name));
    const buffers: Buffers = {};
    const needsDepth = wants('depth', 'disparity');
    if (needsDepth || wants('irLeft', 'irRight')) {
      const images = this.#renderPairs(request);
      if (wants('irLeft')) buffers.irLeft = this.#depth.side(images, states.length, 0);
      if (wants('irRight')) buffers.irRight = this.#depth.side(images, states.length, 1);
      if (needsDepth) {
        const imagers = states.map((state) => imagerFor(this.imaging.plan, state.intrinsics));
        const pairs = this.#rectifier?.apply(images, states.length) ?? images;
        this.#measured = this.#depth.measure(pairs, imagers, wants('disparity'));
        ({ depth: buffers.depth, disparity: buffers.disparity } = this.#measured);
      }
    }
    if (wants('depthTruth')) {
      const views = viewsOf(context, 'left', this.#left, request, this.#shutter);
      buffers.depthTruth = views.gbuffer(context.scene, ['depth']).depth;
    }
    return { ...buffers, ...this.#color.capture(request) };
  }

  release(): void {
    this.#depth.release();
  }

  /** A unit's calibration takes out the matcher's own bias, and leaves its bend. */
  #warpsOf(states: readonly SensorState[]): Float32Array | undefined {
    const { plan, device } = this.imaging;
    const { bend = 0, matcher } = device;
    if (bend === 0 && matcher.subpixel.bias === 0) return undefined;
    const units = states.map(({ deviceKey }) => deviceKey).join();
    if (this.#warps?.units === units) return this.#warps.shifts;
    const whole = lensOfMode(plan.mode);
    const warps = new Float32Array(states.length * WARP_GRID ** 2);
    states.forEach(({ deviceKey }, at) =>
      warps.set(bendOfUnit(deviceKey, bend, plan.imager, whole), at * WARP_GRID ** 2),
    );
    this.#warps = { units, shifts: warps.map((shift) => shift - matcher.subpixel.bias) };
    return this.#warps.shifts;
  }

  #renderPairs(request: CaptureRequest): DeviceBuffer {
    const { states } = request;
    const { workspace, scene, render } = this.context;
    const { plan, device } = this.imaging;
    if (states.some(({ intrinsics }) => intrinsics && !isNear(intrinsics.fx, plan.output.fx, MOST_LENS_CHANGE))) {
      this.context.assets.warn(
        "setIntrinsics changes a stereo sensor's own lens, and so its noise and nearest depth; for another view from the same device, use configure",
      );
    }
    const shots = states.flatMap((state) =>
      [MOUNT_FROM_OPTICAL, this.#rightPose].map((opticalPose, side) => ({
        ...shotOf(state, { ...this.#left, intrinsics: plan.imager, opticalPose }, this.#shutter),
        intrinsics: imagerFor(plan, state.intrinsics),
        projectorPose: opticalPose.inverse().multiply(this.#projectorPose),
        noiseKey: randomKey(state.frameKey, side),
        speckleKey: randomKey(state.deviceKey, side),
      })),
    );
    const views = new ViewSet(workspace, 'infrared', shots);
    const optics = { infrared: true, ambient: device.imager.ambient, projector: this.emitter };
    const radiance = views.shade(scene, completeRenderSettings(render), optics);
    addOtherDots(this.context, device.interference, states, shots, radiance);
    const units = { warps: this.#warpsOf(states), adaptation: this.#exposures?.advance(request) };
    return exposeImages(workspace, views, radiance, device.imager, 2, units);
  }

  #align(request: CaptureRequest, depth: DeviceBuffer, shrink: number): Buffers {
    const { states } = request;
    const { dilation } = this.settings;
    // Unless stages have changed it, depth is aligned before it is shrunk, as it is from a real device.
    const depthAligned =
      depth === this.#measured?.depth
        ? this.#color.align(
            this.#measured.fullDepth,
            states.map((state) => ({ intrinsics: imagerFor(this.imaging.plan, state.intrinsics) })),
            dilation,
          )
        : this.#color.align(
            depth,
            states.map((state) => lensOf(state, this.#left, shrink)),
            dilation,
          );
    if (!request.channels.has('points')) return { depthAligned };
    const points = pointsOf(this.context, this.#color.info, request, depthAligned, { sharesIntrinsics: true });
    return { depthAligned, points };
  }
}

export async function createStereo(spec: z.output<typeof stereoSchema>, context: ModelContext): Promise<SensorModel> {
  const { assets } = context;
  const settings = await loadStereoSettings(spec, assets);
  const imaging = planMatching(withControls(settings), (message) => assets.warn(`sensor "${spec.name}": ${message}`));
  const projector = await loadProjector(imaging.device.projector, imaging.plan.imager.fx, context);
  return new Stereo(settings, imaging, projector, context, spec.ideal);
}
