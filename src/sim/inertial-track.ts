/**
 * What an IMU's mount feels. Smooth motion is differentiated at the instant of the sample. A sudden change of velocity,
 * from a contact, a command or a corner, is a kick. Kicks are averaged over the sample's period, so that none is missed
 * and the samples add up to the true velocity.
 */
import { samePose } from '../core/pose.js';
import { add, cross, type Vec3 } from '../core/vector.js';
import { addChange, courseOf, plannedCourse, stateAlong, type Course } from './course.js';
import { isSimulated, type Entity, type Placement } from '../scene/entity.js';
import type { FrameState } from '../scene/kinematics.js';
import { TIME_SLACK } from '../scene/motion.js';
import { AT_REST, drift, isMoving, velocityBetween, type Velocity } from '../scene/velocity.js';
import type { Inertial } from '../sensors/common/model.js';
import type { Engine } from './engine.js';
import type { Mounting } from './sensor-state.js';

const GRAVITY: Vec3 = [0, 0, -9.81];
/** Velocities are differentiated over this many seconds. */
const INSTANT = 1e-6;
/** A mount that is placed by hand before this many steps in a row is being driven that way. */
const JUMPS_OF_A_DRIVE = 3;

/** The mount's velocity changes evenly by `change` between two times. */
interface Kick {
  readonly from: number;
  readonly until: number;
  readonly change: Velocity;
  /** For a step of physics: the mount's pose at its end, and its mean velocity. */
  readonly travel?: FrameState;
}

/** A mount's state, and its velocity's change a second. */
interface Motion extends FrameState {
  readonly change: Velocity;
}

/** It is never edited, and its times count from the start of the step or between steps from now, so it can be saved. */
interface Track {
  readonly kicks: readonly Kick[];
  readonly course: Course;
  /** The mount after the last step of physics. */
  readonly reached: FrameState;
  readonly planned?: Partial<Course>;
  /** Where the last step left the actor, and how many steps in a row have found it elsewhere. */
  readonly left: Placement;
  readonly jumps: number;
}

export interface TrackedMounting extends Mounting {
  readonly track?: Track;
}

interface Carried {
  readonly name: string;
  readonly mount?: Entity;
  readonly mountings: TrackedMounting[];
  readonly timing: { readonly rate: number };
}

const hasJumped = ({ left }: Track, { pose, joints }: Placement): boolean =>
  !samePose(left.pose, pose) || Boolean(joints?.positions.some((value, at) => value !== left.joints?.positions[at]));

export class InertialTracker {
  /** The actor that moves: a link's robot, or the mount itself. */
  readonly #root?: Entity;
  #stepStart?: number;

  constructor(
    private readonly engine: Engine,
    private readonly sensor: Carried,
  ) {
    this.#root = sensor.mount?.owner ?? sensor.mount;
  }

  /** Whether it needs `afterPhysics`. */
  get isSimulated(): boolean {
    return this.#root !== undefined && isSimulated(this.#root);
  }

  /** A trajectory that leaves it open becomes a curve, which moves its actor a little if that is between keyframes. */
  curveTrajectory(envs: readonly number[]): void {
    const [root, { world }] = [this.#root, this.engine];
    if (!root?.trajectory?.preferCubic()) return;
    for (const env of envs) world.edit(root, env, root.trajectory.stateAt(world.time - world.resetTimes[env]));
  }

  beginStep(seconds: number): void {
    const [root, mount] = [this.#root, this.sensor.mount as Entity];
    this.#stepStart = this.engine.world.time;
    root?.placements.forEach((placement, env) => {
      const old = this.sensor.mountings[env].track;
      const jumps = old && hasJumped(old, placement) ? old.jumps + 1 : 0;
      // One jump is a new start. A mount that is given its pose and velocity before every step is still followed.
      const { pose, velocity } = mount.placements[env];
      const kept = old && jumps !== 1 ? old : { kicks: [], course: courseOf(placement), reached: { pose, velocity } };
      const reached = { pose, velocity: kept.reached.velocity };
      const planned = this.isSimulated ? undefined : plannedCourse(root, placement, seconds);
      this.#store(env, { ...kept, reached, planned, left: placement, jumps });
      if (planned) this.#changeCourse(env, courseOf(placement, planned), seconds);
      if (jumps === JUMPS_OF_A_DRIVE && !isMoving(placement.velocity))
        this.engine.assets.warn(
          `sensor "${this.sensor.name}": "${root.name}" jumps at every step, which an IMU does not feel; use moveTo or setJointTargets`,
        );
    });
  }

  afterPhysics(env: number): void {
    const [track, tick] = [this.sensor.mountings[env].track as Track, this.#tick];
    const { pose, velocity } = (this.sensor.mount as Entity).placements[env];
    // Before physics began, the mount is taken to have accelerated as it does at first.
    const span = track.kicks.length === 0 ? this.#memory + tick : tick;
    const kick = {
      from: this.#now - span,
      until: this.#now,
      change: addChange(AT_REST, track.reached.velocity, velocity, span / tick),
      travel: { pose, velocity: velocityBetween(track.reached.pose, pose, tick) },
    };
    this.#store(env, { ...track, kicks: this.#withKick(track, kick), reached: { pose, velocity } });
  }

  endStep(): void {
    const now = this.#now;
    this.#stepStart = undefined;
    this.#root?.placements.forEach((left, env) => {
      const track = this.sensor.mountings[env].track as Track;
      const kicks = track.kicks.map((kick) => ({ ...kick, from: kick.from - now, until: kick.until - now }));
      this.#store(env, { ...track, kicks, left });
    });
  }

  /** `isScheduled` says that it is one of a series, whose periods must join up. */
  read(env: number, isScheduled: boolean): Inertial {
    const { mount, mountings, timing } = this.sensor;
    const constants = { gravity: this.engine.settings.physics?.gravity ?? GRAVITY, rate: timing.rate };
    const { pose: mountFromSensor, track: stored } = mountings[env];
    if (!mount || !this.#root)
      return { ...constants, pose: mountFromSensor, acceleration: AT_REST.linear, angularVelocity: AT_REST.angular };
    const isCurrent = stored && (this.#stepStart !== undefined || !hasJumped(stored, this.#root.placements[env]));
    const track = isCurrent ? stored : undefined;
    const { pose, velocity, change } = this.isSimulated
      ? this.#physical(mount, env, track?.kicks ?? [], isScheduled)
      : this.#scripted(mount, env, track);
    const [arm, spin] = [pose.transformDirection(mountFromSensor.position), velocity.angular];
    const acceleration = add(change.linear, add(cross(change.angular, arm), cross(spin, cross(spin, arm))));
    return { ...constants, pose: pose.multiply(mountFromSensor), acceleration, angularVelocity: spin };
  }

  get #now(): number {
    return this.#stepStart === undefined ? 0 : this.engine.world.time - this.#stepStart;
  }

  get #tick(): number {
    return this.engine.physics?.timeStep ?? 0;
  }

  #store(env: number, track: Track): void {
    this.sensor.mountings[env] = { ...this.sensor.mountings[env], track };
  }

  /** How far back a sample may look. */
  get #memory(): number {
    return 1 / this.sensor.timing.rate + 2 * this.#tick;
  }

  #withKick({ kicks }: Track, kick: Kick): Kick[] {
    return [...kicks.filter(({ until }) => until > this.#now - this.#memory), kick];
  }

  /** The change is spread over the step, so a path of one goal a step gives a steady force. */
  #changeCourse(env: number, course: Course, seconds: number): void {
    const track = this.sensor.mountings[env].track as Track;
    // A trajectory's own changes of velocity are known without following it.
    const before = this.#root?.trajectory ? { ...track.course, velocity: course.velocity } : track.course;
    const [old, fresh] = [before, course].map((one) => stateAlong(this.sensor.mount as Entity, env, one).velocity);
    const kick = { from: 0, until: seconds, change: addChange(AT_REST, old, fresh) };
    this.#store(env, { ...track, kicks: this.#withKick(track, kick), course });
  }

  /** The mean over the period before `end` of the kicks' accelerations, or of their velocities. */
  #meanOf(kicks: readonly Kick[], end: number, of: 'change' | 'travel' = 'change'): Velocity {
    const { rate } = this.sensor.timing;
    return kicks.reduce((sum, { from, until, change, travel }) => {
      const share = Math.max(Math.min(until, end) - Math.max(from, end - 1 / rate), 0) * rate;
      return of === 'change'
        ? addChange(sum, AT_REST, change, share / (until - from))
        : addChange(sum, AT_REST, travel?.velocity ?? AT_REST, share);
    }, AT_REST);
  }

  /** Physics is all kicks, so both halves of a sample are means, taken in the frame of the period's middle. */
  #physical(mount: Entity, env: number, kicks: readonly Kick[], isScheduled: boolean): Motion {
    const [{ engine }, tick, period] = [this, this.#tick, 1 / this.sensor.timing.rate];
    if (kicks.length === 0) {
      const { pose, velocity } = mount.placements[env];
      const next = (engine.foresee(tick, 0).placements.get(mount) as readonly Placement[])[env];
      return { pose, velocity, change: addChange(AT_REST, velocity, next.velocity, 1 / tick) };
    }
    // Between two of its steps physics knows only the past, so samples that fall there are one such step late.
    const isWhole = (seconds: number): boolean => Math.abs(seconds - Math.round(seconds / tick) * tick) < TIME_SLACK;
    const end = this.#now - (isWhole(engine.world.time) && (!isScheduled || isWhole(period)) ? 0 : tick);
    const middle = end - period / 2;
    const { until, travel } = kicks.find((kick) => kick.until >= middle) ?? kicks[kicks.length - 1];
    const { pose, velocity } = travel as FrameState;
    return {
      pose: drift(pose, velocity, middle - until),
      velocity: this.#meanOf(kicks, end, 'travel'),
      change: this.#meanOf(kicks, end),
    };
  }

  #scripted(mount: Entity, env: number, track?: Track): Motion {
    const [{ world }, { rate }] = [this.engine, this.sensor.timing];
    const placement = (this.#root as Entity).placements[env];
    const course = courseOf(placement, track?.planned);
    const trajectory = this.#root?.trajectory;
    const elapsed = world.time - world.resetTimes[env];
    const velocityAt = (ahead: number, root: FrameState | undefined = trajectory?.stateAt(elapsed + ahead)): Velocity =>
      stateAlong(mount, env, course, ahead, root).velocity;
    const cornersIn = (from: number, until: number): number[] =>
      trajectory?.cornersBetween(Math.max(elapsed + from, INSTANT), elapsed + until) ?? [];
    // A sample at a corner is taken just before it, and the next one feels it.
    const ahead = cornersIn(-INSTANT, 2 * INSTANT).length > 0 ? -3 * INSTANT : 0;
    const velocity = velocityAt(ahead);
    let change = addChange(
      this.#meanOf(track?.kicks ?? [], this.#now),
      velocity,
      velocityAt(ahead + INSTANT),
      1 / INSTANT,
    );
    for (const corner of cornersIn(-INSTANT - 1 / rate, -INSTANT)) {
      const [before, after] = [-INSTANT, INSTANT].map((side) =>
        velocityAt(0, { pose: placement.pose, velocity: trajectory?.velocityAt(corner + side) ?? AT_REST }),
      );
      change = addChange(change, before, after, rate);
    }
    return { pose: mount.placements[env].pose, velocity, change };
  }
}
