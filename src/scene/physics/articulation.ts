/** A robot as rigid bodies and motorised joints. Rapier's reduced-coordinate joints have no motors in JavaScript. */
import type * as Rapier from '@dimforge/rapier3d-compat';
import { memoize } from '../../core/memoize.js';
import { Pose } from '../../core/pose.js';
import { clamp, dot, subtract, type Vec3 } from '../../core/vector.js';
import type { JointCommand, JointState, Placement } from '../entity.js';
import type { Freedom } from '../kinematics.js';
import type { RobotModel } from '../robot-model.js';
import { speedOf, type Body, type BodyContext, type Outcome } from './body.js';
import { describeCollider } from './colliders.js';
import { principalAxes } from './inertia.js';
import { fromVector, placeBody, poseOf, stateOf, toRotation, toVector } from './rapier.js';
import { addPointMass } from './rigid-body.js';

/** Chains of heavy and light links need more of the solver than loose objects do. */
const EXTRA_ITERATIONS = 12;
/** A body that the file gives no mass weighs this share of the robot. Less makes its joints soft. */
const LEAST_MASS_SHARE = 0.02;
/** Moments below those of a ball of this radius are taken as mistakes, such as zeros. */
const LEAST_RADIUS = 0.003;
/** Rapier measures angles within half a turn, so a motor's target is never set further off than this. */
const LONGEST_REACH = 2;
/** Rapier has 16 collision groups. The first is everything else's. */
const ROBOT_GROUPS = 15;

/** A joint between two bodies. In its frames, it moves along or about x. */
interface Hinge {
  readonly freedom: Freedom;
  readonly parent: number;
  readonly child: number;
  readonly inParent: Pose;
  readonly inChild: Pose;
  /** The position at which the two frames meet. For a turn it is the middle of the limits, which must be within pi. */
  readonly centre: number;
}

/** Links that fixed joints hold together are one body. */
const layoutOf = memoize(({ kinematics }: RobotModel) => {
  const bodyFrames: number[] = [];
  const places: { body: number; pose: Pose }[] = [];
  const hinges: Hinge[] = [];
  for (const [index, { parent, origin, freedom }] of kinematics.frames.entries()) {
    const fixed = index > 0 ? { body: places[parent].body, pose: places[parent].pose.multiply(origin) } : undefined;
    places.push(fixed && !freedom ? fixed : { body: bodyFrames.push(index) - 1, pose: Pose.identity });
    if (!fixed || !freedom) continue;
    const inChild = Pose.from({ lookAt: freedom.axis });
    const centre = freedom.slides ? 0 : (freedom.lower + freedom.upper) / 2 || 0;
    const inParent = fixed.pose.multiply(inChild).multiply(Pose.fromRotationVector([centre, 0, 0]));
    hinges.push({ freedom, parent: fixed.body, child: places[index].body, inParent, inChild, centre });
  }
  return { bodyFrames, places, hinges };
});

const wrapped = (angle: number): number => angle - 2 * Math.PI * Math.round(angle / (2 * Math.PI));

function addColliders(world: Rapier.World, context: BodyContext, robot: RobotModel, bodies: Rapier.RigidBody[]): void {
  const { rapier, entity } = context;
  // A robot does not collide with itself, since collision shapes of neighbouring links usually overlap.
  const own = 2 << (Math.max(...entity.links.map(({ instanceId }) => instanceId)) % ROBOT_GROUPS);
  const groups = ((own << 16) | (0xffff ^ own)) >>> 0;
  robot.links.forEach(({ frame, inertial, friction }, index) => {
    const { body, pose: bodyFromLink } = layoutOf(robot).places[frame];
    const surface = { ...entity.physical, friction: entity.physical.friction ?? friction };
    for (const { shape, pose } of context.solidsOf(entity.links[index])) {
      const collider = describeCollider(rapier, { shape, pose: bodyFromLink.multiply(pose) }, surface);
      world.createCollider((inertial ? collider.setDensity(0) : collider).setCollisionGroups(groups), bodies[body]);
    }
    if (!inertial?.mass) return;
    const { moments, pose } = principalAxes(inertial);
    const [x, y, z] = moments.map((moment) => Math.max(moment, 0.4 * inertial.mass * LEAST_RADIUS ** 2));
    // A collider that touches nothing carries the link's mass, so that Rapier adds up those of one body.
    const weight = describeCollider(rapier, { shape: new rapier.Ball(1e-3), pose: bodyFromLink.multiply(pose) }, {})
      .setCollisionGroups(0)
      .setMassProperties(inertial.mass, toVector([0, 0, 0]), { x, y, z }, toRotation(Pose.identity));
    world.createCollider(weight, bodies[body]);
  });
}

function createBodies(world: Rapier.World, context: BodyContext, robot: RobotModel): Rapier.RigidBody[] {
  const { RigidBodyDesc } = context.rapier;
  const bodies = layoutOf(robot).bodyFrames.map((frame) =>
    world.createRigidBody(
      (frame === 0 && robot.fixedBase ? RigidBodyDesc.fixed() : RigidBodyDesc.dynamic())
        .setCanSleep(false)
        .setGravityScale(robot.motors.gravityCompensation ? 0 : 1)
        .setAdditionalSolverIterations(layoutOf(robot).hinges.length > 0 ? EXTRA_ITERATIONS : 0),
    ),
  );
  addColliders(world, context, robot, bodies);
  for (const body of bodies) body.recomputeMassPropertiesFromColliders();
  const total = bodies.reduce((sum, body) => sum + body.mass(), 0) || 1;
  for (const body of bodies.filter((candidate) => candidate.mass() === 0)) {
    addPointMass(body, total * LEAST_MASS_SHARE);
    body.recomputeMassPropertiesFromColliders();
  }
  return bodies;
}

function createJoint(world: Rapier.World, { rapier }: BodyContext, hinge: Hinge, bodies: Rapier.RigidBody[]): number {
  const { freedom, inParent, inChild, centre } = hinge;
  const [zero, x] = [toVector([0, 0, 0]), toVector([1, 0, 0])];
  const data = freedom.slides ? rapier.JointData.prismatic(zero, zero, x) : rapier.JointData.revolute(zero, zero, x);
  const joint = world.createImpulseJoint(
    data,
    bodies[hinge.parent],
    bodies[hinge.child],
    true,
  ) as Rapier.UnitImpulseJoint;
  joint.setLocalFrame1(toVector(inParent.position), toRotation(inParent));
  joint.setLocalFrame2(toVector(inChild.position), toRotation(inChild));
  const span = freedom.upper - freedom.lower;
  if (span < (freedom.slides ? Infinity : 2 * Math.PI) && !freedom.mimics)
    joint.setLimits(freedom.lower - centre, freedom.upper - centre);
  joint.configureMotorModel(rapier.MotorModel.ForceBased);
  if (freedom.maxEffort < Infinity) joint.setMotorMaxForce(freedom.maxEffort);
  return joint.handle;
}

export class Articulation implements Body {
  readonly #robot: RobotModel;
  readonly #bodies: readonly number[];
  readonly #joints: readonly number[];

  constructor(world: Rapier.World, context: BodyContext, robot: RobotModel) {
    const bodies = createBodies(world, context, robot);
    this.#robot = robot;
    this.#bodies = bodies.map(({ handle }) => handle);
    this.#joints = layoutOf(robot).hinges.map((hinge) => createJoint(world, context, hinge, bodies));
    this.update(world, context.entity.placements[context.env]);
  }

  update(world: Rapier.World, placement: Placement): boolean {
    const { positions, speeds } = placement.joints as JointState;
    const states = this.#robot.kinematics.solve(placement, positions, speeds);
    layoutOf(this.#robot).bodyFrames.forEach((frame, index) => placeBody(this.#body(world, index), states[frame]));
    return true;
  }

  beforeStep(world: Rapier.World, placement: Placement): void {
    const { positions, commands } = placement.joints as JointState;
    const { hinges } = layoutOf(this.#robot);
    const poses = this.#bodies.map((_, index) => poseOf(this.#body(world, index)));
    const now = this.#values(poses, positions);
    hinges.forEach((hinge, index) => {
      const { value, multiplier, offset, mimics } = hinge.freedom;
      let command = commands[value];
      // A mimic goes where its leader is told to, or else where its leader is.
      if (mimics)
        command = {
          position: (command && 'position' in command ? command.position : now[value]) * multiplier + offset,
        };
      const joint = world.getImpulseJoint(this.#joints[index]) as Rapier.UnitImpulseJoint;
      this.#drive(joint, hinge, command, this.#position(hinge, poses, now[value] * multiplier + offset));
    });
  }

  read(world: Rapier.World, placement: Placement): Outcome {
    const joints = placement.joints as JointState;
    const bodies = this.#bodies.map((_, index) => this.#body(world, index));
    const poses = bodies.map(poseOf);
    const speeds = [...joints.speeds];
    for (const { freedom, parent, child } of layoutOf(this.#robot).hinges) {
      if (freedom.mimics) continue;
      const motionOf = (body: Rapier.RigidBody): Vec3 =>
        fromVector(freedom.slides ? body.velocityAtPoint(toVector(poses[child].position)) : body.angvel());
      const relative = subtract(motionOf(bodies[child]), motionOf(bodies[parent]));
      speeds[freedom.value] = dot(relative, poses[child].transformDirection(freedom.axis));
    }
    const { pose, velocity } = this.#robot.fixedBase ? placement : stateOf(bodies[0]);
    return { pose, velocity, joints: { ...joints, positions: this.#values(poses, joints.positions), speeds } };
  }

  speed(world: Rapier.World): number {
    return Math.max(...this.#bodies.map((_, index) => speedOf(this.#body(world, index))));
  }

  remove(world: Rapier.World): void {
    this.#bodies.forEach((_, index) => world.removeRigidBody(this.#body(world, index)));
  }

  #body(world: Rapier.World, index: number): Rapier.RigidBody {
    return world.getRigidBody(this.#bodies[index]);
  }

  /** A turn is counted on from `near`, so that a wheel's angle keeps growing. */
  #position({ freedom, parent, child, inParent, inChild, centre }: Hinge, poses: Pose[], near: number): number {
    const { position, wxyz } = poses[parent].multiply(inParent).inverse().multiply(poses[child].multiply(inChild));
    return freedom.slides ? position[0] : near + wrapped(2 * Math.atan2(wxyz[1], wxyz[0]) + centre - near);
  }

  #values(poses: Pose[], before: readonly number[]): number[] {
    const values = [...before];
    for (const hinge of layoutOf(this.#robot).hinges) {
      const { mimics, value } = hinge.freedom;
      if (!mimics) values[value] = this.#position(hinge, poses, before[value]);
    }
    return values;
  }

  #drive(
    joint: Rapier.UnitImpulseJoint,
    { freedom, centre }: Hinge,
    command: JointCommand | undefined,
    now: number,
  ): void {
    const { stiffness, damping } = this.#robot.motors;
    if (!command || (stiffness === 0 && 'position' in command))
      return joint.configureMotor(0, 0, 0, freedom.damping || 1e-9);
    if ('speed' in command)
      return joint.configureMotor(0, clamp(command.speed, -freedom.maxSpeed, freedom.maxSpeed), 0, damping);
    // The spring and the damper balance at this distance when the joint is at its top speed.
    const reach = Math.min(
      (freedom.maxSpeed * damping) / stiffness || Infinity,
      freedom.slides ? Infinity : LONGEST_REACH,
    );
    const target = clamp(command.position, now - reach, now + reach) - centre;
    joint.configureMotor(freedom.slides ? target : wrapped(target), 0, stiffness, damping + freedom.damping);
  }
}
