import { z } from 'zod';
import type { DeviceBuffer } from '../compute/device.js';
import type { Workspace } from '../compute/workspace.js';
import type { Intrinsics } from '../core/intrinsics.js';
import { poseSchema, type Pose } from '../core/pose.js';
import type { PackedEnvironment, PackedScene } from '../render/packed-scene.js';
import { renderSchema, type RenderSettings } from '../render/quality.js';
import type { Assets } from '../scene/assets.js';
import type { Channel } from './channels.js';

/** The keys that every sensor of a scene has. */
export const SENSOR_KEYS = {
  // A name becomes a folder, so it cannot hold what a path gives meaning to.
  name: z
    .string()
    .max(100)
    .regex(
      /^[^\p{Cc}/\\:*?"<>|.][^\p{Cc}/\\:*?"<>|]*$/u,
      'must not be empty, start with a dot, or hold any of / \\ : * ? " < > |',
    ),
  mount: z.string().optional().describe('The actor that it follows. Default: the world'),
  pose: poseSchema.optional().describe("In the mount's frame: x forward, y left, z up"),
  render: renderSchema.optional(),
  ideal: z.boolean().optional().describe('Turns off noise and calibration errors'),
};

export interface ModelContext {
  readonly scene: PackedScene;
  /** The model's own. It is released with the model. */
  readonly workspace: Workspace;
  readonly assets: Assets;
  readonly render: Required<RenderSettings>;
}

/** A sensor at the moment of a capture, in one environment. */
export interface Station {
  /** worldFromSensor, x forward. */
  readonly pose: Pose;
  readonly environment: PackedEnvironment;
  /** Random keys: one that never changes for this sensor and environment, and one for this frame. */
  readonly deviceKey: number;
  readonly frameKey: number;
}

export interface CaptureRequest {
  readonly channels: ReadonlySet<Channel>;
  readonly stations: readonly Station[];
  readonly pointsInWorld: boolean;
}

/** One of a sensor's cameras. */
export interface CameraInfo {
  readonly intrinsics: Intrinsics;
  /** Its optical frame in the sensor's frame. */
  readonly opticalPose: Pose;
  readonly channels: readonly Channel[];
}

export interface SensorInfo {
  readonly cameras: Readonly<Record<string, CameraInfo>>;
  /** Surfaces nearer or farther than these, in metres, are not measured. */
  readonly minDepth: number;
  readonly maxDepth: number;
  /** Stereo: metres between the imagers. */
  readonly baseline?: number;
}

/** What a type of sensor does. Mounting, timing, batching and read-back are the simulator's. */
export interface SensorModel {
  readonly info: SensorInfo;
  /** The most bytes that one station needs in any one buffer, which decides how many go into a pass. */
  readonly bytesPerStation: number;
  /** Queues the work. Each buffer has the stations' images one after another, until the next call. */
  capture(request: CaptureRequest): Partial<Record<Channel, DeviceBuffer>>;
  release?(): void;
}
