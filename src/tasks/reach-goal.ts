/** The example rover drives to a goal between pillars, by lidar. An action is its speed forward and its turn to the left. */
import { join } from 'node:path';
import { clamp, length, subtract, type Vec3 } from '../core/vector.js';
import { ASSETS_FOLDER } from '../formats/scene/preset-file.js';
import type { ActorInput } from '../scene/actor-schema.js';
import type { Simulator } from '../sim/simulator.js';
import { between, type Task } from './task.js';

/** From the middle of the room to a wall. */
const HALF_ROOM = 2;
const PILLAR_RADII = [0.12, 0.15, 0.18, 0.2, 0.14, 0.16];
/** Between any two pillars, so that there is always a way through. */
const LEAST_GAP = 0.5;
const GOAL_RADIUS = 0.2;
const ROVER = { radius: 0.135, wheelRadius: 0.05, track: 0.24, topSpeed: 0.6, topTurn: 2.5 };
const BEAMS = 120;
/** The expert wants a lane this long and this wide each side to be free. */
const LANE = { length: 0.8, halfWidth: 0.21 };

const AZIMUTHS = Array.from({ length: BEAMS }, (_, beam) => Math.PI * ((2 * beam) / BEAMS - 1));
const pillarName = (index: number): string => `pillar${index}`;
const positionOf = (sim: Simulator, name: string, env: number): Vec3 => sim.actor(name).getPose(env).position;
const apart = (a: Vec3, b: Vec3): number => Math.hypot(a[0] - b[0], a[1] - b[1]);

/** In the rover's frame. */
const seenFromRover = (sim: Simulator, name: string, env: number): number[] =>
  sim
    .actor('rover')
    .getPose(env)
    .inverse()
    .transformPoint(positionOf(sim, name, env))
    .slice(0, 2);

/** Heads down the free lane that is nearest to the goal's bearing. It needs only what the `depth` mode observes. */
export function steer(ranges: ArrayLike<number>, [goalX, goalY]: readonly number[]): number[] {
  const hits = AZIMUTHS.map((azimuth, beam) => ({ azimuth, range: ranges[beam] })).filter(({ range }) => range > 0);
  const reach = Math.min(LANE.length, Math.hypot(goalX, goalY));
  const isFree = (heading: number): boolean =>
    hits.every(({ azimuth, range }) => {
      const ahead = range * Math.cos(azimuth - heading);
      return ahead < 0.05 || ahead > reach || Math.abs(range * Math.sin(azimuth - heading)) > LANE.halfWidth;
    });
  // A little for turning, so that it does not dither between two ways round.
  const cost = (heading: number): number =>
    Math.acos(Math.cos(heading - Math.atan2(goalY, goalX))) + 0.4 * Math.abs(heading);
  const heading = AZIMUTHS.toSorted((a, b) => cost(a) - cost(b)).find(isFree) ?? Math.PI;
  return [clamp(1 - 1.3 * Math.abs(heading), 0, 1), clamp(2 * heading, -1, 1)];
}

const wall = (side: number): ActorInput => ({
  name: `wall${side}`,
  label: 'wall',
  shape: { type: 'box', size: [0.1, 2 * HALF_ROOM + 0.2, 0.3] },
  pose: {
    position: [
      (HALF_ROOM + 0.05) * Math.cos((side * Math.PI) / 2),
      (HALF_ROOM + 0.05) * Math.sin((side * Math.PI) / 2),
      0.15,
    ],
    rpyDeg: [0, 0, 90 * side],
  },
  material: { baseColor: [0.8, 0.8, 0.78] },
});

export const reachGoal: Task = {
  name: 'ReachGoal',
  robot: 'rover',
  actionSize: 2,
  controlMode: 'base_vel',
  maxSteps: 150,
  maxReward: 3,
  sensors: [
    {
      name: 'scan',
      type: 'lidar',
      mount: 'rover/scanner',
      ignore: ['rover'],
      elevationsDeg: [0],
      azimuthDeg: { min: -180, max: 180 - 360 / BEAMS, count: BEAMS },
      rate: 40,
      minRange: 0.1,
      maxRange: 8,
      rangeNoise: 0.01,
    },
  ],
  overview: {
    name: 'overview',
    type: 'camera',
    intrinsics: { width: 400, height: 300, fovDeg: 55 },
    pose: { position: [0, -3.6, 4.4], lookAt: [0, -0.25, 0] },
  },

  scene: (random) => ({
    timeStep: 1 / 10,
    physics: { timeStep: 1 / 60 },
    actors: [
      { name: 'floor', shape: { type: 'plane' }, material: { baseColor: [0.42, 0.44, 0.47] } },
      ...[0, 1, 2, 3].map(wall),
      ...PILLAR_RADII.map((radius, index): ActorInput => ({
        name: pillarName(index),
        label: 'pillar',
        body: 'kinematic',
        shape: { type: 'cylinder', radius, length: 0.5 },
        material: { baseColor: [between(random, 0.6, 0.9), between(random, 0.3, 0.5), 0.12] },
      })),
      {
        name: 'goal',
        body: 'kinematic',
        shape: { type: 'cylinder', radius: GOAL_RADIUS, length: 0.002 },
        material: { baseColor: [0.1, 0.6, 0.2] },
        collider: 'none',
      },
      { name: 'rover', urdf: join(ASSETS_FOLDER, 'robots', 'rover.urdf'), body: 'dynamic' },
    ],
  }),

  initialize(sim, env, random) {
    const pillars: Vec3[] = [];
    const isClear = (place: Vec3): boolean =>
      pillars.every(
        (other, index) => apart(place, other) > PILLAR_RADII[index] + PILLAR_RADII[pillars.length] + LEAST_GAP,
      );
    for (let tries = 1; pillars.length < PILLAR_RADII.length; tries++) {
      // The first few may have left no room for the rest.
      if (tries % 200 === 0) pillars.length = 0;
      const place: Vec3 = [between(random, -0.95, 0.95), between(random, -1.35, 1.35), 0.25];
      if (isClear(place)) pillars.push(place);
    }
    pillars.forEach((position, index) => sim.actor(pillarName(index)).setPose({ position }, env));
    sim
      .actor('rover')
      .setPose({ position: [-1.55, between(random, -1.2, 1.2), 0], rpyDeg: [0, 0, between(random, -90, 90)] }, env);
    sim.actor('goal').setPose({ position: [1.55, between(random, -1.2, 1.2), 0] }, env);
  },

  act(sim, env, [forward, turn]) {
    const [speed, spread] = [forward * ROVER.topSpeed, (turn * ROVER.topTurn * ROVER.track) / 2];
    const wheels = { left: (speed - spread) / ROVER.wheelRadius, right: (speed + spread) / ROVER.wheelRadius };
    sim.robot('rover').setJointSpeeds(wheels, env);
  },

  evaluate(sim, env) {
    const rover = positionOf(sim, 'rover', env);
    const distance = length(subtract(positionOf(sim, 'goal', env), rover));
    const nearest = Math.min(
      HALF_ROOM - Math.max(Math.abs(rover[0]), Math.abs(rover[1])),
      ...PILLAR_RADII.map((radius, index) => apart(rover, positionOf(sim, pillarName(index), env)) - radius),
    );
    const clearance = nearest - ROVER.radius;
    return { success: distance < GOAL_RADIUS, fail: clearance < 0, extras: { distance, clearance } };
  },

  reward(sim, env, { success, fail }) {
    if (success || fail) return success ? 3 : -1;
    return 1 - Math.tanh(Math.hypot(...seenFromRover(sim, 'goal', env)) / HALF_ROOM);
  },

  extra: (sim, env) => ({ goal_pos: seenFromRover(sim, 'goal', env) }),
  privileged: (sim, env) => ({
    pillar_pos: PILLAR_RADII.flatMap((_, index) => seenFromRover(sim, pillarName(index), env)),
  }),

  /** It casts the lidar's rays itself, so that it drives the same whichever sensors are observed. */
  async expert(sim, env) {
    const scanner = sim.actor('rover/scanner').getPose(env);
    const directions = AZIMUTHS.map((azimuth) => scanner.transformDirection([Math.cos(azimuth), Math.sin(azimuth), 0]));
    const { distance } = await sim.castRays(
      { origins: scanner.position, directions },
      { env, ignore: ['rover'], maxDistance: 8 },
    );
    return steer(
      distance.data.map((range) => (range < Infinity ? range : 0)),
      seenFromRover(sim, 'goal', env),
    );
  },
};
