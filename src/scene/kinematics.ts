import { InputError } from '../core/errors.js';
import { makePose, Pose } from '../core/pose.js';
import { unknownName } from '../core/validate.js';
import { add, clamp, cross, normalize, scale, subtract, type Vec3 } from '../core/vector.js';
import type { JointDescription, RobotDescription } from './robot-description.js';
import { AT_REST, type Velocity } from './velocity.js';

/** One freedom of a joint. Its position is `multiplier` times the robot's value number `value`, plus `offset`. */
export interface Freedom extends Pick<JointDescription, 'axis' | 'maxEffort' | 'maxSpeed' | 'damping'> {
  readonly slides: boolean;
  readonly lower: number;
  readonly upper: number;
  readonly value: number;
  readonly multiplier: number;
  readonly offset: number;
  readonly mimics: boolean;
}

/** A link, or a frame between two freedoms of one joint. Parents come before their children. */
export interface Frame {
  readonly link?: string;
  readonly parent: number;
  readonly origin: Pose;
  readonly freedom?: Freedom;
}

export interface JointInfo {
  readonly name: string;
  readonly type: JointDescription['type'];
  readonly lower: number;
  readonly upper: number;
}

export interface FrameState {
  readonly pose: Pose;
  readonly velocity: Velocity;
}

type Axis = readonly [suffix: string, slides: boolean, axis: Vec3];

const [X, Y, Z]: Vec3[] = [
  [1, 0, 0],
  [0, 1, 0],
  [0, 0, 1],
];
const TURNS: Axis[] = [
  ['.yaw', false, Z],
  ['.pitch', false, Y],
  ['.roll', false, X],
];

/** A joint with several freedoms is a chain of joints with one each. */
function axesOfJoint({ type, axis }: JointDescription): Axis[] {
  if (type === 'fixed') return [];
  if (type === 'spherical') return TURNS;
  if (type === 'floating') return [['.x', true, X], ['.y', true, Y], ['.z', true, Z], ...TURNS];
  if (type !== 'planar') return [['', type === 'prismatic', axis]];
  const second = normalize(cross(axis, Math.abs(axis[0]) < 0.9 ? X : Y));
  return [
    ['.x', true, cross(second, axis)],
    ['.y', true, second],
    ['.yaw', false, axis],
  ];
}

function rootOf({ links, joints }: RobotDescription): string {
  const names = new Set(links.map(({ name }) => name));
  const children = new Set<string>();
  for (const { name, parent, child } of joints) {
    const missing = [parent, child].find((link) => !names.has(link));
    if (missing !== undefined) throw new InputError(`joint "${name}": ${unknownName('link', missing, [...names])}`);
    if (children.has(child)) throw new InputError(`the link "${child}" is the child of two joints`);
    children.add(child);
  }
  const roots = [...names].filter((name) => !children.has(name));
  if (roots.length > 1) throw new InputError(`no joints connect the links "${roots[0]}" and "${roots[1]}"`);
  if (roots.length === 0) throw new InputError(links.length > 0 ? 'its joints form a loop' : 'it has no links');
  return roots[0];
}

/** A robot's tree of frames, and where its joint values put them. */
export class Kinematics {
  readonly frames: Frame[];
  /** One for each value, in the order of the file. Fixed joints and mimics have none. */
  readonly joints: JointInfo[];
  readonly #described: ReadonlyMap<string, JointDescription>;
  readonly #size: number;

  /** `size` scales every length. */
  constructor(description: RobotDescription, size = 1) {
    this.#size = size;
    this.#described = new Map(description.joints.map((joint) => [joint.name, joint]));
    this.joints = description.joints
      .filter(({ mimic }) => !mimic)
      .flatMap((joint) =>
        axesOfJoint(joint).map(([suffix]) => ({ name: joint.name + suffix, type: joint.type, ...this.#range(joint) })),
      );
    this.frames = [{ link: rootOf(description), parent: -1, origin: Pose.identity }];
    for (const [index, { link }] of this.frames.entries()) {
      for (const joint of description.joints) if (joint.parent === link) this.#addFrames(joint, index);
    }
    const reached = new Set(this.frames.map(({ link }) => link));
    const stray = description.links.find(({ name }) => !reached.has(name));
    if (stray) throw new InputError(`the joints at the link "${stray.name}" form a loop`);
  }

  indexOf(name: string): number {
    const index = this.joints.findIndex((joint) => joint.name === name);
    if (index >= 0) return index;
    const { type, mimic } = this.#described.get(name) ?? {};
    if (type === 'fixed') throw new InputError(`the joint "${name}" is fixed`);
    if (mimic) throw new InputError(`the joint "${name}" mimics "${mimic.joint}"; set that one`);
    const names = this.joints.map((joint) => joint.name);
    throw new InputError(unknownName('joint', name, names));
  }

  limited(positions: readonly number[]): number[] {
    return this.joints.map(({ lower, upper }, index) => clamp(positions[index], lower, upper));
  }

  /** Every frame in the world, given the root's and the joints' values and speeds. */
  solve(root: FrameState, positions: readonly number[], speeds: readonly number[]): FrameState[] {
    const states = [root];
    for (const { parent, origin, freedom } of this.frames.slice(1)) {
      const above = states[parent];
      let pose = above.pose.multiply(origin);
      if (freedom) {
        const travel = scale(freedom.axis, positions[freedom.value] * freedom.multiplier + freedom.offset);
        pose = pose.multiply(freedom.slides ? makePose(travel, [1, 0, 0, 0]) : Pose.fromRotationVector(travel));
      }
      const speed = freedom ? speeds[freedom.value] * freedom.multiplier : 0;
      if (above.velocity === AT_REST && speed === 0) {
        states.push({ pose, velocity: AT_REST });
        continue;
      }
      const { angular } = above.velocity;
      const linear = add(above.velocity.linear, cross(angular, subtract(pose.position, above.pose.position)));
      const own = scale(pose.transformDirection(freedom?.axis ?? X), speed);
      const velocity = freedom?.slides ? { linear: add(linear, own), angular } : { linear, angular: add(angular, own) };
      states.push({ pose, velocity });
    }
    return states;
  }

  #unitOf({ type }: JointDescription): number {
    return type === 'prismatic' ? this.#size : 1;
  }

  #range(joint: JointDescription): { lower: number; upper: number } {
    return { lower: joint.lower * this.#unitOf(joint), upper: joint.upper * this.#unitOf(joint) };
  }

  /** Follows a chain of mimics to the joint that has a value. */
  #sourceOf(joint: JointDescription, suffix: string): Pick<Freedom, 'value' | 'multiplier' | 'offset'> {
    let [leader, multiplier, offset] = [joint, 1, 0];
    for (let hops = 0; leader.mimic; hops++) {
      const next = this.#described.get(leader.mimic.joint);
      if (!next || next.type === 'fixed' || hops > this.#described.size)
        throw new InputError(
          `the joint "${leader.name}" mimics "${leader.mimic.joint}", which has no value of its own`,
        );
      offset += multiplier * leader.mimic.offset;
      multiplier *= leader.mimic.multiplier;
      leader = next;
    }
    const unit = this.#unitOf(joint);
    const value = this.indexOf(leader.name + suffix);
    return { value, multiplier: (multiplier * unit) / this.#unitOf(leader), offset: offset * unit };
  }

  #addFrames(joint: JointDescription, parent: number): void {
    const sized = ({ position, wxyz }: Pose): Pose => makePose(scale(position, this.#size), wxyz);
    const [origin, childOrigin] = [sized(joint.origin), joint.childOrigin && sized(joint.childOrigin)];
    const axes = axesOfJoint(joint);
    if (axes.length === 0)
      this.frames.push({ link: joint.child, parent, origin: childOrigin ? origin.multiply(childOrigin) : origin });
    const { maxEffort, maxSpeed, damping, mimic } = joint;
    const shared = { maxEffort, maxSpeed, damping, mimics: mimic !== undefined, ...this.#range(joint) };
    axes.forEach(([suffix, slides, axis], index) => {
      this.frames.push({
        link: index === axes.length - 1 && !childOrigin ? joint.child : undefined,
        parent: index === 0 ? parent : this.frames.length - 1,
        origin: index === 0 ? origin : Pose.identity,
        freedom: { ...shared, slides, axis, ...this.#sourceOf(joint, suffix) },
      });
    });
    if (axes.length > 0 && childOrigin)
      this.frames.push({ link: joint.child, parent: this.frames.length - 1, origin: childOrigin });
  }
}
