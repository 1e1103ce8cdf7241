import { z } from 'zod';
import { filePath } from '../core/file-path.js';
import { MOUNT_FROM_OPTICAL, Pose, poseSchema } from '../core/pose.js';
import { positive } from '../core/validate.js';
import { PoseSpline, segmentAt, smoothed, type TimedPose } from '../core/pose-spline.js';
import { AT_REST, velocityBetween, type Velocity } from './velocity.js';

export type { TimedPose };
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
    interpolation: z
      .enum(['linear', 'cubic'])
      .optional()
      .describe('Between poses. Default: cubic if the scene mounts an IMU on the actor, else linear'),
    smoothing: positive.optional().describe('Seconds over which the jitter of recorded poses is taken out'),
  })
  .refine(({ keyframes, file }) => !keyframes !== !file, 'give either keyframes or file');

const KITTI_RATE = 10;
/** Bounds the work for a loop that is far shorter than the span that is asked about. */
const MOST_CORNERS = 10_000;

/** The pose at `time` among keyframes in order of time. Past either end it is that end's. */
export function poseAmong(keyframes: readonly TimedPose[], time: number): Pose {
  const last = keyframes[keyframes.length - 1];
  if (time >= last.time) return last.pose;
  if (time <= keyframes[0].time) return keyframes[0].pose;
  const before = segmentAt(keyframes, time);
  const [from, to] = [keyframes[before], keyframes[before + 1]];
  if (from.pose === to.pose || time === from.time) return from.pose;
  return from.pose.interpolate(to.pose, (time - from.time) / (to.time - from.time));
}

export class Trajectory {
  #spline?: PoseSpline;

  constructor(
    private readonly keyframes: readonly TimedPose[],
    private readonly start: number,
    private readonly loops: boolean,
    private readonly interpolation?: 'linear' | 'cubic',
  ) {
    if (interpolation === 'cubic') this.preferCubic();
  }

  /** Whether it has corners only because nothing has asked for a curve. */
  get isLinearByDefault(): boolean {
    return !this.interpolation && !this.#spline && this.keyframes.length > 2;
  }

  /** Makes it a curve, unless it was asked to be linear. Says whether it is one. */
  preferCubic(): boolean {
    if (this.interpolation !== 'linear' && this.keyframes.length > 1)
      this.#spline ??= new PoseSpline(this.keyframes, this.loops);
    return this.#spline !== undefined;
  }

  poseAt(seconds: number): Pose {
    return this.stateAt(seconds).pose;
  }

  velocityAt(seconds: number): Velocity {
    return this.stateAt(seconds).velocity;
  }

  stateAt(seconds: number): { pose: Pose; velocity: Velocity } {
    const [{ keyframes }, time] = [this, this.#timeAt(seconds)];
    if (time < keyframes[0].time || time >= keyframes[keyframes.length - 1].time)
      return { pose: poseAmong(keyframes, time), velocity: AT_REST };
    if (this.#spline) return this.#spline.stateAt(time);
    const at = segmentAt(keyframes, time);
    const [from, to] = [keyframes[at], keyframes[at + 1]];
    return { pose: poseAmong(keyframes, time), velocity: velocityBetween(from.pose, to.pose, to.time - from.time) };
  }

  /** The times from `from` to just before `until` at which its velocity may jump. */
  cornersBetween(from: number, until: number): number[] {
    const { keyframes, start, loops } = this;
    const [first, last] = [keyframes[0], keyframes[keyframes.length - 1]];
    const period = last.time - first.time;
    if (period === 0) return [];
    const keys = this.#spline ? [first, last] : keyframes;
    const lapAt = (seconds: number): number =>
      loops ? Math.max(Math.floor((seconds + start - first.time) / period), 0) : 0;
    const corners: number[] = [];
    for (let lap = lapAt(from); lap <= lapAt(until) && corners.length < MOST_CORNERS; lap++) {
      const shift = lap * period - start;
      // A lap's last key is the next one's first.
      for (let at = segmentAt(keys, from - shift); at < keys.length - Number(loops); at++) {
        const time = keys[at].time + shift;
        if (time >= until) break;
        if (time >= from) corners.push(time);
      }
    }
    return corners;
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
  return new Trajectory(
    spec.smoothing ? smoothed(keyframes, spec.smoothing) : keyframes,
    start,
    loop,
    spec.interpolation,
  );
}
