/** The example arm pushes a cube onto a disc. An action moves its fingertips along x, y and z. */
import { join } from 'node:path';
import { add, clamp, dot, length, normalize, scale, subtract, type Vec3 } from '../core/vector.js';
import { ASSETS_FOLDER } from '../formats/scene/preset-file.js';
import type { Simulator } from '../sim/simulator.js';
import { between, type Task } from './task.js';

const CUBE_SIDE = 0.04;
const GOAL_RADIUS = 0.04;
/** Metres from the fingertips to where a full action aims. */
const REACH = 0.04;
/** The arm's dimensions, from its file. `hand` runs from the wrist to the fingertips. */
const ARM = { shoulderHeight: 0.12, upperArm: 0.28, forearm: 0.26, hand: 0.14 };
const WORKSPACE = { min: [0.12, -0.3, 0.015], max: [0.44, 0.3, 0.2] } as const;
const PUSH_HEIGHT = 0.02;
/** From the cube's centre to where a push starts. */
const RUN_UP = 0.05;

const flat = ([x, y]: Vec3): Vec3 => [x, y, 0];
const placesIn = (sim: Simulator, env: number): Vec3[] =>
  ['arm/tool', 'cube', 'goal'].map((name) => sim.actor(name).getPose(env).position);

/** The joints that put the fingertips at a point, with the hand straight down and square to the world. */
function jointsReaching([x, y, z]: Vec3): Record<string, number> {
  const { shoulderHeight, upperArm, forearm, hand } = ARM;
  const [out, up] = [Math.hypot(x, y), z + hand - shoulderHeight];
  const elbow = Math.acos(clamp((out ** 2 + up ** 2 - upperArm ** 2 - forearm ** 2) / (2 * upperArm * forearm), -1, 1));
  const shoulder = Math.atan2(out, up) - Math.atan2(forearm * Math.sin(elbow), upperArm + forearm * Math.cos(elbow));
  const waist = Math.atan2(y, x);
  return { waist, shoulder, elbow, wrist_pitch: Math.PI - shoulder - elbow, wrist_roll: waist };
}

export const pushCube: Task = {
  name: 'PushCube',
  robot: 'arm',
  actionSize: 3,
  controlMode: 'pd_ee_delta_pos',
  maxSteps: 50,
  maxReward: 3,
  sensors: [
    {
      name: 'base_camera',
      type: 'camera',
      intrinsics: { width: 128, height: 128, fovDeg: 55 },
      pose: { position: [0.8, 0.15, 0.45], lookAt: [0.3, 0, 0.08] },
    },
  ],
  overview: {
    name: 'overview',
    type: 'camera',
    intrinsics: { width: 400, height: 300, fovDeg: 50 },
    pose: { position: [0.75, -0.65, 0.55], lookAt: [0.22, 0, 0.13] },
  },

  scene: (random) => ({
    timeStep: 1 / 20,
    physics: { timeStep: 1 / 120 },
    actors: [
      {
        name: 'floor',
        shape: { type: 'plane' },
        pose: { position: [0, 0, -0.75] },
        material: { baseColor: [0.3, 0.32, 0.35] },
      },
      {
        name: 'table',
        shape: { type: 'box', size: [1, 1.2, 0.04] },
        pose: { position: [0.3, 0, -0.02] },
        material: { baseColor: scale([0.62, 0.48, 0.33], between(random, 0.7, 1.1)), roughness: 0.7 },
        friction: 0.5,
      },
      {
        name: 'arm',
        urdf: join(ASSETS_FOLDER, 'robots', 'arm.urdf.xacro'),
        body: 'dynamic',
        motors: { stiffness: 2000, damping: 100, gravityCompensation: true },
      },
      {
        name: 'cube',
        body: 'dynamic',
        shape: { type: 'box', size: [CUBE_SIDE, CUBE_SIDE, CUBE_SIDE] },
        material: { baseColor: [0.05, between(random, 0.1, 0.3), 0.7], roughness: 0.6 },
        friction: 0.4,
      },
      {
        name: 'goal',
        body: 'kinematic',
        shape: { type: 'cylinder', radius: GOAL_RADIUS, length: 0.0004 },
        material: { baseColor: [0.75, 0.06, 0.05] },
        collider: 'none',
      },
    ],
  }),

  initialize(sim, env, random) {
    const cube: Vec3 = [between(random, 0.24, 0.29), between(random, -0.1, 0.1), CUBE_SIDE / 2];
    sim.actor('cube').setPose({ position: cube, rpyDeg: [0, 0, between(random, -15, 15)] }, env);
    sim.actor('goal').setPose({ position: add(flat(cube), [0.14, between(random, -0.04, 0.04), 0]) }, env);
    sim.robot('arm').setJoints(jointsReaching([between(random, 0.16, 0.19), between(random, -0.03, 0.03), 0.12]), env);
  },

  act(sim, env, action) {
    const [tool] = placesIn(sim, env);
    const [x, y, z] = tool.map((at, axis) =>
      clamp(at + REACH * action[axis], WORKSPACE.min[axis], WORKSPACE.max[axis]),
    );
    sim.robot('arm').setJointTargets(jointsReaching([x, y, z]), env);
  },

  evaluate(sim, env) {
    const [, cube, goal] = placesIn(sim, env);
    const distance = length(flat(subtract(goal, cube)));
    return {
      success: distance < GOAL_RADIUS && Math.abs(cube[2]) < CUBE_SIDE,
      fail: cube[2] < -CUBE_SIDE,
      extras: { distance },
    };
  },

  reward(sim, env, { success }) {
    if (success) return 3;
    const [tool, cube, goal] = placesIn(sim, env);
    const toGoal = flat(subtract(goal, cube));
    const behind = subtract(cube, scale(toGoal, (0.75 * CUBE_SIDE) / (length(toGoal) || 1)));
    return 2 - Math.tanh(5 * length(subtract(tool, behind))) - Math.tanh(5 * length(toGoal));
  },

  extra(sim, env) {
    const { position, wxyz } = sim.actor('arm/tool').getPose(env);
    return { tcp_pose: [...position, ...wxyz] };
  },

  privileged(sim, env) {
    const { position, wxyz } = sim.actor('cube').getPose(env);
    return { goal_pos: placesIn(sim, env)[2], obj_pose: [...position, ...wxyz] };
  },

  /** Gets behind the cube, comes down, and pushes through its centre. */
  expert(sim, env) {
    const [tool, cube, goal] = placesIn(sim, env);
    const forward = normalize(flat(subtract(goal, cube)));
    const offset = flat(subtract(tool, cube));
    const behindBy = -dot(offset, forward);
    const isLinedUp = behindBy > CUBE_SIDE / 2 && length(add(offset, scale(forward, behindBy))) < 0.015;
    const isDown = tool[2] < PUSH_HEIGHT + 0.01;
    const along = isLinedUp && isDown ? 0.025 - behindBy : -RUN_UP;
    const height = isLinedUp || behindBy > RUN_UP - 0.005 ? PUSH_HEIGHT : 2 * CUBE_SIDE;
    const aim = add(flat(add(cube, scale(forward, along))), [0, 0, height]);
    return subtract(aim, tool).map((metres) => clamp(metres / REACH, -1, 1));
  },
};
