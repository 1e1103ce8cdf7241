/** Where a bag's sensors truly are: transforms, odometry and pose files. */
import { open, type FileHandle } from 'node:fs/promises';
import { Pose } from '../../core/pose.js';
import type { Entity } from '../../scene/entity.js';
import { headerOf, messageOf, quaternionOf, timeOf, vectorOf } from './codec.js';
import type { BagMessage } from './mcap.js';

/** The topmost link that fixed joints hold `mount` to, so that the sensors of one rigid body share static transforms. */
export function carrierOf(mount: Entity): Entity {
  const { robot, links } = mount.owner ?? {};
  if (!robot || !links) return mount;
  const { frames } = robot.kinematics;
  let [carrier, at] = [mount, robot.links[links.indexOf(mount)].frame];
  while (at > 0 && !frames[at].freedom) {
    const parent = (at = frames[at].parent);
    carrier = links[robot.links.findIndex(({ frame }) => frame === parent)] ?? carrier;
  }
  return carrier;
}

export function odometryMessage(
  { placements: [{ pose, velocity }] }: Entity,
  frame: string,
  stamp: bigint,
): BagMessage {
  const [linear, angular] = [velocity.linear, velocity.angular].map((one) =>
    vectorOf(pose.inverse().transformDirection(one)),
  );
  const covariance = new Float64Array(36);
  return messageOf(`/ground_truth/${frame}/odometry`, 'nav_msgs/Odometry', stamp, {
    header: headerOf(stamp, 'world'),
    child_frame_id: frame,
    pose: { pose: { position: vectorOf(pose.position), orientation: quaternionOf(pose) }, covariance },
    twist: { twist: { linear, angular }, covariance },
  });
}

const FLUSHED_CHARACTERS = 2 ** 16;

/** One frame's poses: in the world as TUM's lines, and from the first pose as KITTI's. */
export class PoseFiles {
  #firstFromWorld?: Pose;
  #texts = ['# timestamp tx ty tz qx qy qz qw\n', ''];

  static async open(tum: string, kitti: string): Promise<PoseFiles> {
    return new PoseFiles([await open(tum, 'w'), await open(kitti, 'w')]);
  }

  private constructor(private readonly files: readonly FileHandle[]) {}

  add(stamp: bigint, pose: Pose): void {
    const { sec, nanosec } = timeOf(stamp);
    const line = (values: readonly number[]): string => `${values.map((value) => value.toFixed(9)).join(' ')}\n`;
    const relative = this.#firstFromWorld?.multiply(pose) ?? Pose.identity;
    this.#firstFromWorld ??= pose.inverse();
    this.#texts[0] += `${sec}.${`${nanosec}`.padStart(9, '0')} ${line([...pose.position, ...pose.xyzw])}`;
    this.#texts[1] += line(relative.toMatrix().slice(0, 3).flat());
  }

  async flush(least = FLUSHED_CHARACTERS): Promise<void> {
    if (this.#texts[1].length < least) return;
    const texts = this.#texts;
    this.#texts = ['', ''];
    await Promise.all(this.files.map((file, at) => file.writeFile(texts[at])));
  }

  async close(): Promise<void> {
    await this.flush(0).finally(() => Promise.all(this.files.map((file) => file.close())));
  }
}
