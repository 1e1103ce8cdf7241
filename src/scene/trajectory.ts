import { z } from 'zod';
import { filePath } from '../core/file-path.js';
import { MOUNT_FROM_OPTICAL, Pose, poseSchema } from '../core/pose.js';
import { positive } from '../core/validate.js';
import { velocityBetween, type Velocity } from './velocity.js';

export interface TimedPose {
  readonly time: number;
  readonly pose: Pose;
}

export type TrajectoryFormat = 'tum' | 'kitti';

/** The part of `Assets` that trajectories need. */
export interface TrajectoryAssets {
  /** `rate` gives times to a format that has none. */
  poses(path: string, rate: number): Promise<{ format: TrajectoryFormat; keyframes: TimedPose[] }>;
}

const keyframesSchema = z
  .array(z.strictObject({ time: z.number(), pose: poseSchema }))
  .min(1)
  .refine((keys) => keys.every(({ time }, at) => at === 0 || time > keys[at - 1].time), 'times must rise');

export const trajectorySchema = z
  .strictObject({
    keyframes: keyframesSchema.optional(),
    file: filePath.optional().describe('TUM or KITTI poses, told apart by their number of columns'),
    rate: positive.optional().describe('Poses a second of a KITTI file. Default: 10'),
    optical: z.boolean().optional().describe('The poses are of an optical frame. Default: true for a file'),
    start: z.number().optional().describe('Seconds into the trajectory at which the simulation starts'),
    loop: z.boolean().optional(),
  })
  .refine(({ keyframes, file }) => !keyframes !== !file, 'give either keyframes or file');

const KITTI_RATE = 10;
/** A velocity is measured over this many seconds. */
const INSTANT = 1e-4;

/** The pose at `time` among keyframes in order of time. Past either end it is that end's. */
export function poseAmong(keyframes: readonly TimedPose[], time: number): Pose {
  let [before, after] = [0, keyframes.length - 1];
  if (time >= keyframes[after].time) return keyframes[after].pose;
  if (time <= keyframes[0].time) return keyframes[0].pose;
  while (after - before > 1) {
    const middle = (before + after) >> 1;
    if (keyframes[middle].time <= time) before = middle;
    else after = middle;
  }
  const [from, to] = [keyframes[before], keyframes[after]];
  if (from.pose === to.pose || time === from.time) return from.pose;
  return from.pose.interpolate(to.pose, (time - from.time) / (to.time - from.time));
}

export class Trajectory {
  constructor(
    private readonly keyframes: readonly TimedPose[],
    private readonly start: number,
    private readonly loops: boolean,
  ) {}

  poseAt(seconds: number): Pose {
    return poseAmong(this.keyframes, this.#timeAt(seconds));
  }

  velocityAt(seconds: number): Velocity {
    const time = this.#timeAt(seconds);
    return velocityBetween(poseAmong(this.keyframes, time), poseAmong(this.keyframes, time + INSTANT), INSTANT);
  }

  #timeAt(seconds: number): number {
    const [first, last] = [this.keyframes[0].time, this.keyframes[this.keyframes.length - 1].time];
    const time = seconds + this.start;
    return this.loops && time > last && last > first ? first + ((time - first) % (last - first)) : time;
  }
}

/** `worldFromPath` places the whole trajectory. */
export async function loadTrajectory(
  spec: z.output<typeof trajectorySchema>,
  worldFromPath: Pose,
  assets: TrajectoryAssets,
): Promise<Trajectory> {
  const file = spec.file === undefined ? undefined : await assets.poses(spec.file, spec.rate ?? KITTI_RATE);
  const given = file?.keyframes ?? spec.keyframes?.map(({ time, pose }) => ({ time, pose: Pose.from(pose) })) ?? [];
  const { optical = file !== undefined, start = 0, loop = false } = spec;
  // KITTI's world is its first optical frame, so that needs turning upright too.
  const before = optical && file?.format === 'kitti' ? worldFromPath.multiply(MOUNT_FROM_OPTICAL) : worldFromPath;
  const after = optical ? MOUNT_FROM_OPTICAL.inverse() : Pose.identity;
  const keyframes = given.map(({ time, pose }) => ({ time, pose: before.multiply(pose).multiply(after) }));
  return new Trajectory(keyframes, start, loop);
}
