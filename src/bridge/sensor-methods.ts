import { z } from 'zod';
import { InputError } from '../core/errors.js';
import type { IntrinsicsFields } from '../core/intrinsics.js';
import type { PoseLike } from '../core/pose.js';
import { vec3 } from '../core/validate.js';
import { captureToSinks, tensorLayout } from '../sim/capture-passes.js';
import type { CapturePlan } from '../sim/capture-plan.js';
import type { SceneSimulator } from '../sim/scene-simulator.js';
import type { FrameOptions, SensorChanges } from '../sim/sensor.js';
import { Later, passed, type Call, type Method } from './method.js';
import { posesOf } from './pose-arrays.js';
import { layOut } from './shared-memory.js';
import { env, envs, onSimulator } from './simulator-methods.js';
import { shapedArray } from './wire.js';

const name = z.string();
const camera = { camera: z.string().optional(), env };
const frame = { name, channels: z.array(z.string()), envs, pointsFrame: passed<FrameOptions['pointsFrame']>() };

/** A list always comes with its `count`, by which the client cuts it. */
function planOf(sim: SceneSimulator, params: z.output<z.ZodObject<typeof frame>>): CapturePlan {
  const sensor = sim.sensor(params.name);
  const hasList = params.channels.some((channel) => sensor.model.layouts[channel]?.isList);
  return sensor.plan([...new Set([...params.channels, ...(hasList ? ['count'] : [])])], params);
}

const layoutsOf = (plan: CapturePlan): ReturnType<typeof tensorLayout>[] =>
  plan.channels.map((channel) => tensorLayout(plan, channel));

/** Each channel goes from the device's memory straight into the client's. */
function capture(sim: SceneSimulator, plan: CapturePlan, { memory, out }: Call): Later {
  if (!memory) throw new InputError('a capture needs shared memory; name it in hello');
  const { engine } = sim;
  const places = memory.reserve(layoutsOf(plan), out);
  const offsets = new Map(plan.channels.map((channel, index) => [channel, places[index].offset]));
  const result = {
    timestamp: plan.timestamp,
    step: engine.stepCount,
    channels: Object.fromEntries(plan.channels.map((channel, index) => [channel, { $array: places[index] }])),
    lists: plan.channels.filter((channel) => plan.model.layouts[channel].isList),
  };
  const done = captureToSinks(engine.device, plan, (channel, byteOffset, bytes) =>
    memory.write((offsets.get(channel) ?? 0) + byteOffset, bytes),
  );
  return new Later(engine.track(done).then(() => result));
}

export const SENSOR_METHODS: Readonly<Record<string, Method>> = {
  'sensor.describe': onSimulator({ name }, (sim, params) => {
    const { type, info, timing, model } = sim.sensor(params.name);
    return { type, info, timing, channels: model.layouts };
  }),
  'sensor.getSettings': onSimulator({ name }, (sim, params) => sim.sensor(params.name).model.settings ?? {}),
  'sensor.captureSize': onSimulator(frame, (sim, params) => layOut(layoutsOf(planOf(sim, params))).size),
  'sensor.capture': onSimulator(frame, (sim, params, call) => capture(sim, planOf(sim, params), call)),
  'sensor.configure': onSimulator({ name, changes: z.looseObject({}) }, (sim, params) =>
    sim.sensor(params.name).configure(params.changes as SensorChanges),
  ),
  'sensor.getPose': onSimulator({ name, env, world: z.boolean().optional() }, (sim, params) =>
    sim.sensor(params.name)[params.world ? 'getWorldPose' : 'getPose'](params.env),
  ),
  'sensor.setPose': onSimulator(
    { name, pose: passed<PoseLike>(), poses: shapedArray.optional(), envs },
    (sim, params) =>
      sim.sensor(params.name).setPose(params.poses ? posesOf(params.poses, 1)[0] : params.pose, params.envs),
  ),
  'sensor.getIntrinsics': onSimulator({ name, env }, (sim, params) =>
    sim.sensor(params.name).getIntrinsics(params.env),
  ),
  'sensor.setIntrinsics': onSimulator({ name, intrinsics: passed<Partial<IntrinsicsFields>>(), envs }, (sim, params) =>
    sim.sensor(params.name).setIntrinsics(params.intrinsics, params.envs),
  ),
  'sensor.project': onSimulator({ name, point: vec3, ...camera }, (sim, params) =>
    sim.sensor(params.name).project(params.point, params),
  ),
  'sensor.unproject': onSimulator({ name, u: z.number(), v: z.number(), depth: z.number(), ...camera }, (sim, params) =>
    sim.sensor(params.name).unproject(params.u, params.v, params.depth, params),
  ),
  'sensor.pick': onSimulator({ name, u: z.number(), v: z.number(), ...camera }, async (sim, params) => {
    const picked = await sim.sensor(params.name).pick(params.u, params.v, params);
    return picked && { ...picked, actor: picked.actor.name };
  }),
};
