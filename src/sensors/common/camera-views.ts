import type { DeviceBuffer } from '../../compute/device.js';
import { Intrinsics } from '../../core/intrinsics.js';
import type { Lens } from '../../core/lens.js';
import { Pose } from '../../core/pose.js';
import { randomKey } from '../../core/random.js';
import { ViewSet } from '../../render/view-set.js';
import type { Shot, Sweep } from '../../render/views.js';
import { layoutsOf, type Layouts } from './channels.js';
import type { CameraInfo, CaptureRequest, Derivation, ModelContext, SensorState } from './model.js';

/** The bottom row's exposure ends at the frame's timestamp. */
export interface Shutter {
  /** Seconds from the top row to the bottom one, and for which each row gathers light. */
  readonly readoutTime?: number;
  readonly exposureTime?: number;
  /** All rays are of the middle of the exposure, for an image that is blurred afterwards. */
  readonly isSharp?: boolean;
}

export interface ViewOptions extends Shutter {
  /** For any camera but the sensor's first, which alone has intrinsics for each environment. */
  readonly sharesIntrinsics?: boolean;
  /** Seconds after, or if negative before, each row's time that the view must also reach. */
  readonly delay?: number;
  readonly shrink?: number;
  readonly byRange?: boolean;
  readonly nearClip?: number;
}

export const imageLayouts = (cameras: Readonly<Record<string, CameraInfo>>): Layouts =>
  Object.assign(
    {},
    ...Object.values(cameras).map(({ channels, intrinsics }) =>
      layoutsOf(channels, [intrinsics.height, intrinsics.width]),
    ),
  );

/** The camera of an image whose pixels each stand for a square of `shrink` a side. */
export function shrunk({ width, height, fx, fy, cx, cy, skew }: Intrinsics, shrink: number): Intrinsics {
  const [across, down] = [width, height].map((side) => Math.floor(side / shrink));
  const centre = (at: number): number => (at + 0.5) / shrink - 0.5;
  return new Intrinsics({
    width: across,
    height: down,
    fx: fx / shrink,
    fy: fy / shrink,
    cx: centre(cx),
    cy: centre(cy),
    skew: skew / shrink,
  });
}

export function lensOf(
  state: Pick<SensorState, 'intrinsics'>,
  { intrinsics, projection, distortion }: Lens,
  shrink = 1,
): Lens {
  const own = state.intrinsics ?? intrinsics;
  return { intrinsics: shrink === 1 ? own : shrunk(own, shrink), projection, distortion };
}

export function spanOf({ readoutTime = 0, exposureTime = 0, delay = 0 }: ViewOptions): [from: number, to: number] {
  return [Math.min(delay, 0) - readoutTime - exposureTime, Math.max(delay, 0)];
}

function sweepOf(poses: readonly Pose[], opticalPose: Pose, rows: number, options: ViewOptions): Sweep {
  const { readoutTime = 0, exposureTime = 0 } = options;
  const [from, to] = spanOf(options);
  return {
    poses: poses.map((pose) => pose.multiply(opticalPose)),
    topTime: (-readoutTime - exposureTime / 2 - from) / (to - from),
    rowTime: readoutTime / Math.max(rows - 1, 1) / (to - from),
    exposureTime: options.isSharp ? 0 : exposureTime / (to - from),
  };
}

export function shotOf(state: SensorState, camera: CameraInfo, options: ViewOptions = {}): Shot {
  const { opticalPose, intrinsics } = camera;
  const { environment, layers, poses } = state.prepareScene(
    ...spanOf(options),
    !options.readoutTime && !options.exposureTime,
  );
  return {
    ...lensOf(options.sharesIntrinsics ? {} : state, camera),
    pose: state.pose.multiply(opticalPose),
    sweep: poses && sweepOf(poses, opticalPose, intrinsics.height, options),
    environment,
    layers,
    nearClip: options.nearClip,
  };
}

/** The views of one of a sensor's cameras, one for each environment. */
export function viewsOf(
  context: ModelContext,
  name: string,
  camera: CameraInfo,
  request: CaptureRequest,
  options?: ViewOptions,
): ViewSet {
  const shots = request.states.map((state) => ({
    ...shotOf(state, camera, options),
    noiseKey: randomKey(state.frameKey, name),
  }));
  return new ViewSet(context.workspace, name, shots);
}

/** A camera's depth as points: in its optical frame, or in the world's from where it was at each row's time. */
export function pointsOf(
  context: ModelContext,
  camera: CameraInfo,
  request: CaptureRequest,
  depth: DeviceBuffer,
  options: ViewOptions = {},
): DeviceBuffer {
  const [from, to] = spanOf(options);
  const shots = request.states.map((state): Shot => {
    const lens = lensOf(options.sharesIntrinsics ? {} : state, camera, options.shrink);
    if (!request.pointsInWorld) return { ...lens, pose: Pose.identity };
    const sweep =
      from < to ? sweepOf(state.posesOver(from, to), camera.opticalPose, lens.intrinsics.height, options) : undefined;
    return { ...lens, pose: state.pose.multiply(camera.opticalPose), sweep };
  });
  return new ViewSet(context.workspace, 'cloud', shots).unproject(depth, options.byRange ?? false);
}

/** `points`, from the camera's own depth or range. */
export const pointsDerivation = (context: ModelContext, camera: CameraInfo, options: ViewOptions = {}): Derivation => ({
  source: options.byRange ? 'range' : 'depth',
  channels: ['points'],
  run: (request, source, shrink) => ({ points: pointsOf(context, camera, request, source, { ...options, shrink }) }),
});

/** Values that a kernel wrote, as the `ir` channel's 16 bits. */
export async function readAsLevels(
  context: ModelContext,
  { pool }: CaptureRequest,
  buffer: DeviceBuffer,
  values: Uint8Array | Float32Array,
): Promise<Uint16Array> {
  await context.workspace.device.read(buffer, values);
  const levels = pool.zeros('uint16', values.length);
  for (let at = 0; at < values.length; at++) levels[at] = Math.min(values[at] + 0.5, 65_535);
  return levels;
}
