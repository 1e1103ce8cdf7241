import type { DeviceBuffer } from '../compute/device.js';
import type { Intrinsics } from '../core/intrinsics.js';
import { Pose } from '../core/pose.js';
import { randomKey } from '../core/random.js';
import { ViewSet } from '../render/view-set.js';
import type { CameraInfo, CaptureRequest, ModelContext } from './model.js';

/** The views of one of a sensor's cameras, one for each station. */
export function viewsOf(context: ModelContext, name: string, camera: CameraInfo, request: CaptureRequest): ViewSet {
  const shots = request.stations.map(({ pose, environment, frameKey }) => ({
    intrinsics: camera.intrinsics,
    pose: pose.multiply(camera.opticalPose),
    environment,
    noiseKey: randomKey(frameKey, name),
  }));
  return new ViewSet(context.workspace, name, shots);
}

/** A camera's depth as points, in its optical frame or the world's. */
export function pointsOf(
  context: ModelContext,
  camera: CameraInfo,
  request: CaptureRequest,
  depth: DeviceBuffer,
): DeviceBuffer {
  const shots = request.stations.map(({ pose }): { intrinsics: Intrinsics; pose: Pose } => ({
    intrinsics: camera.intrinsics,
    pose: request.pointsInWorld ? pose.multiply(camera.opticalPose) : Pose.identity,
  }));
  return new ViewSet(context.workspace, 'cloud', shots).unproject(depth);
}
