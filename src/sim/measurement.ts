import type { Pose } from '../core/pose.js';
import type { SensorInfo, SensorModel } from '../sensors/common/model.js';
import type { Frame, FrameOptions, Sensor } from './sensor.js';

/** A frame, with all that is needed to read it once its sensor has moved on. */
export interface Measurement {
  readonly name: string;
  readonly type: string;
  readonly info: SensorInfo;
  readonly rate: number;
  /** How many seconds the measurement took, and which way a lidar's head turned. */
  readonly sweep: { readonly duration: number; readonly clockwise: boolean };
  /** The sensor's, in the world. */
  readonly pose: Pose;
  readonly channels: readonly string[];
  readonly frame: Partial<Frame>;
}

export function describeSensor(sensor: Sensor & { model?: SensorModel }): Omit<Measurement, 'channels' | 'frame'> {
  const { name, type, info, timing, model } = sensor;
  const { clockwise = false }: { clockwise?: boolean } = model?.settings ?? {};
  const sweep = { duration: model?.duration ?? 0, clockwise };
  return { name, type, info, rate: timing.rate, sweep, pose: sensor.getWorldPose() };
}

export async function measure(
  sensor: Sensor,
  channels: readonly string[],
  options?: FrameOptions & { onProgress?: (done: number) => void },
): Promise<Measurement> {
  return { ...describeSensor(sensor), channels, frame: await sensor.capture(channels, options) };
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
