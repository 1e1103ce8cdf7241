import type { Pose } from '../core/pose.js';
import type { SensorInfo } from '../sensors/common/model.js';
import type { Frame, FrameOptions, Sensor } from './sensor.js';

/** A frame, with all that is needed to read it once its sensor has moved on. */
export interface Measurement {
  readonly name: string;
  readonly type: string;
  readonly info: SensorInfo;
  readonly rate: number;
  /** The sensor's, in the world. */
  readonly pose: Pose;
  readonly channels: readonly string[];
  readonly frame: Partial<Frame>;
}

export async function measure(
  sensor: Sensor,
  channels: readonly string[],
  options?: FrameOptions & { onProgress?: (done: number) => void },
): Promise<Measurement> {
  const { name, type, info, timing } = sensor;
  const pose = sensor.getWorldPose();
  return { name, type, info, rate: timing.rate, pose, channels, frame: await sensor.capture(channels, options) };
}

/** Each camera's lens and its place in the world, as plain data. */
export function placedCameras({ info, pose }: Measurement): Record<string, object> {
  return Object.fromEntries(
    Object.entries(info.cameras).map(([key, { opticalPose, ...lens }]) => [
      key,
      { ...lens, worldFromOptical: pose.multiply(opticalPose).toMatrix() },
    ]),
  );
}
