import { existsSync } from 'node:fs';
import { z } from 'zod';
import { bundledFile } from '../api/bundled-files.js';
import { openSimulator, type SimulatorOptions } from '../api/create-simulator.js';
import { InputError } from '../core/errors.js';
import { loadScene } from '../formats/scene/scene-file.js';
import type { ActorInput } from '../scene/actor-schema.js';
import type { LightInput } from '../scene/light.js';
import type { MaterialInput } from '../scene/material.js';
import type { VelocityInput } from '../scene/velocity.js';
import type { PoseLike } from '../core/pose.js';
import type { SensorInput } from '../sensors/registry.js';
import type { Actor } from '../sim/actor.js';
import type { Scene } from '../sim/scene-schema.js';
import type { SceneSimulator } from '../sim/scene-simulator.js';
import type { RayOptions } from '../sim/simulator.js';
import { Later, method, passed, type Call, type Method } from './method.js';
import { perEnvironment, poseArray, posesOf } from './pose-arrays.js';
import { Outgoing, shapedArray } from './wire.js';

export const envs = z.union([z.number(), z.array(z.number())]).optional();
export const env = z.number().optional();
const name = z.string();
const names = z.array(z.string());

export function onSimulator<Shape extends z.ZodRawShape>(
  shape: Shape,
  run: (simulator: SceneSimulator, params: z.output<z.ZodObject<Shape>>, call: Call) => unknown,
): Method {
  return method({ ...shape, simulator: z.int() }, (params, call) => {
    const given = params as unknown as z.output<z.ZodObject<Shape>> & { simulator: number };
    return run(call.simulators.get(given.simulator), given, call);
  });
}

const describeActor = ({ name: actor, label, instanceId, semanticId }: Actor): object => ({
  name: actor,
  label,
  instanceId,
  semanticId,
});

const setJoints = (setter: 'setJoints' | 'setJointTargets' | 'setJointSpeeds'): Method =>
  onSimulator({ name, values: z.union([shapedArray, passed<Record<string, number>>()]), envs }, (sim, params) => {
    const { values } = params;
    const robot = sim.robot(params.name);
    const isArray = ArrayBuffer.isView(values?.data);
    robot[setter](
      isArray ? perEnvironment(values as z.output<typeof shapedArray>, 1) : (values as Record<string, number>),
      params.envs,
    );
  });

const sceneFile = (file: string, orBundled: string | undefined, { onWarning }: Call): string =>
  (orBundled && !existsSync(file) && bundledFile(orBundled, 'scenes', onWarning)) || file;

export const SIMULATOR_METHODS: Readonly<Record<string, Method>> = {
  'simulator.create': method(
    {
      file: z.string().optional(),
      orBundled: z.string().optional(),
      scene: passed<Scene>(),
      options: z.looseObject({}).optional(),
    },
    async (params, call) => {
      if (params.file !== undefined && params.scene) throw new InputError('give either file or scene');
      const scene =
        params.file === undefined
          ? (params.scene ?? {})
          : await loadScene(sceneFile(params.file, params.orBundled, call));
      const options = { ...call.defaults, ...params.options, onWarning: call.onWarning } as SimulatorOptions;
      // In the background, so that the next step can be taken, and the client's end noticed, during a render.
      const sim = await openSimulator(scene, options, { background: true });
      return {
        simulator: call.simulators.add(sim),
        backend: sim.backend,
        description: sim.description,
        envCount: sim.envCount,
      };
    },
  ),
  'simulator.dispose': method({ simulator: z.int() }, ({ simulator }, call) =>
    call.simulators.take(simulator).dispose(),
  ),
  'simulator.describe': onSimulator({}, (sim) => ({
    time: sim.time,
    actors: sim.actors.map(describeActor),
    sensors: sim.sensors.map((sensor) => sensor.name),
    classes: sim.classes,
  })),
  'simulator.step': onSimulator(
    { seconds: z.number().optional() },
    (sim, { seconds }) => (sim.step(seconds), sim.time),
  ),
  'simulator.settle': onSimulator({ maxSeconds: z.number().optional(), envs }, (sim, params) =>
    sim.settle({ maxSeconds: params.maxSeconds, envs: params.envs }),
  ),
  'simulator.reset': onSimulator({ envs }, (sim, params) => (sim.reset(params.envs), sim.time)),
  'simulator.saveState': onSimulator({}, (sim, _, call) => call.states.add(sim.saveState())),
  'simulator.restoreState': onSimulator(
    { state: z.int(), envs },
    (sim, params, call) => (sim.restoreState(call.states.get(params.state), params.envs), sim.time),
  ),
  'state.release': method({ states: z.array(z.int()) }, ({ states }, call) =>
    states.forEach((state) => call.states.take(state)),
  ),
  'simulator.addActor': onSimulator({ actor: passed<ActorInput>() }, async (sim, { actor }) =>
    describeActor(await sim.addActor(actor)),
  ),
  'simulator.removeActor': onSimulator({ name }, (sim, params) => sim.removeActor(params.name)),
  'simulator.addSensor': onSimulator(
    { sensor: passed<SensorInput>() },
    async (sim, { sensor }) => void (await sim.addSensor(sensor)),
  ),
  'simulator.removeSensor': onSimulator({ name }, (sim, params) => sim.removeSensor(params.name)),
  'simulator.setLights': onSimulator({ lights: passed<LightInput[]>(), envs }, (sim, params) =>
    sim.setLights(params.lights, params.envs),
  ),

  'simulator.getPoses': onSimulator({ names, envs }, (sim, params) => {
    const [actors, chosen] = [params.names.map((actor) => sim.actor(actor)), sim.engine.select(params.envs)];
    return poseArray(
      chosen.flatMap((one) => actors.map((actor) => actor.getPose(one))),
      [chosen.length, actors.length],
    );
  }),
  'simulator.setPoses': onSimulator(
    { names, poses: shapedArray, envs, travel: z.boolean().optional() },
    (sim, params) => {
      const [actors, poses] = [
        params.names.map((actor) => sim.actor(actor)),
        posesOf(params.poses, params.names.length),
      ];
      actors.forEach((actor, index) => actor[params.travel ? 'moveTo' : 'setPose'](poses[index], params.envs));
    },
  ),
  'simulator.castRays': onSimulator(
    { origins: shapedArray, directions: shapedArray, options: passed<RayOptions>() },
    (sim, { origins, directions, options }) =>
      new Later(sim.castRays({ origins: origins.data, directions: directions.data }, options)),
  ),

  'actor.describe': onSimulator({ name }, (sim, params) => describeActor(sim.actor(params.name))),
  'actor.setPose': onSimulator(
    { name, pose: passed<PoseLike>(), envs, travel: z.boolean().optional() },
    (sim, params) => sim.actor(params.name)[params.travel ? 'moveTo' : 'setPose'](params.pose, params.envs),
  ),
  'actor.getVelocity': onSimulator({ name, env }, (sim, params) => sim.actor(params.name).getVelocity(params.env)),
  'actor.setVelocity': onSimulator({ name, velocity: passed<VelocityInput>(), envs }, (sim, params) =>
    sim.actor(params.name).setVelocity(params.velocity, params.envs),
  ),
  'actor.setVisible': onSimulator({ name, visible: passed<boolean>(), envs }, (sim, params) =>
    sim.actor(params.name).setVisible(params.visible, params.envs),
  ),
  'actor.setChoice': onSimulator({ name, choice: passed<number>(), envs }, (sim, params) =>
    sim.actor(params.name).setChoice(params.choice, params.envs),
  ),
  'actor.setMaterial': onSimulator({ name, material: passed<MaterialInput | null>(), envs }, (sim, params) =>
    sim.actor(params.name).setMaterial(params.material ?? null, params.envs),
  ),
  'actor.getVertices': onSimulator({ name, env }, (sim, params) => {
    const vertices = sim.actor(params.name).getVertices(params.env);
    return new Outgoing('float32', vertices, [vertices.length / 3, 3]);
  }),
  'actor.setVertices': onSimulator({ name, vertices: shapedArray, envs }, (sim, params) => {
    if (params.vertices.shape.at(-1) !== 3)
      throw new InputError(`vertices must end in an axis of 3, not [${params.vertices.shape.join(', ')}]`);
    sim.actor(params.name).setVertices(perEnvironment(params.vertices, 2), params.envs);
  }),

  'robot.describe': onSimulator({ name }, (sim, params) => ({
    joints: sim.robot(params.name).joints,
    linkNames: sim.robot(params.name).linkNames,
  })),
  'robot.getJoints': onSimulator({ name, envs, speeds: z.boolean().optional() }, (sim, params) => {
    const [robot, chosen] = [sim.robot(params.name), sim.engine.select(params.envs)];
    const values = chosen.flatMap((one) => {
      const byName = params.speeds ? robot.getJointSpeeds(one) : robot.getJoints(one);
      return robot.joints.map((joint) => byName[joint.name]);
    });
    return new Outgoing('float64', Float64Array.from(values), [chosen.length, robot.joints.length]);
  }),
  'robot.setJoints': setJoints('setJoints'),
  'robot.setJointTargets': setJoints('setJointTargets'),
  'robot.setJointSpeeds': setJoints('setJointSpeeds'),
};
