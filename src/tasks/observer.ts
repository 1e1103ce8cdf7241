import { InputError } from '../core/errors.js';
import type { Tensor } from '../core/tensor.js';
import type { SceneSimulator } from '../sim/scene-simulator.js';
import { flattened, floats, joinChannels, type Observation, type ObservationGroup } from './observation.js';
import { IMAGE_KINDS, type EnvironmentSettings, type ImageKind } from './options.js';
import { senseCloud, senseImages, senseRaw } from './sensing.js';
import { jointsOf } from './states.js';
import type { Features, Task } from './task.js';

/** One observation for each of the environments, without a leading axis. */
export type Observer = (envs: readonly number[]) => Promise<Observation[]>;

const groupOf = (features: Features): ObservationGroup =>
  Object.fromEntries(Object.entries(features).map(([name, values]) => [name, floats(values)]));

function flattenImages(
  known: ObservationGroup,
  sensed: ObservationGroup,
  kinds: readonly ImageKind[],
): ObservationGroup {
  const sensors = Object.values(sensed.sensor_data) as Partial<Record<ImageKind, Tensor>>[];
  const images = kinds.map((kind) => [kind, joinChannels(sensors.flatMap((sensor) => sensor[kind] ?? []))]);
  return { state: flattened(known), ...Object.fromEntries(images) };
}

export function observerFor(
  sim: SceneSimulator,
  task: Task,
  { obsMode, flatten, pointcloud }: EnvironmentSettings,
): Observer {
  const { engine } = sim;
  const kinds = IMAGE_KINDS.filter((kind) => obsMode.split('+').includes(kind));
  if (flatten && kinds.length === 0)
    throw new InputError(`flatten is for a mix of ${IMAGE_KINDS.join(', ')}, not ${obsMode}`);
  const robot = task.robot === undefined ? undefined : engine.world.get(sim.robot(task.robot).name);
  const known = (env: number, privileged?: Features): ObservationGroup => {
    const groups = { agent: robot ? jointsOf(robot, env) : {}, extra: { ...task.extra?.(sim, env), ...privileged } };
    const filled = Object.entries(groups).filter(([, features]) => Object.keys(features).length > 0);
    return Object.fromEntries(filled.map(([name, features]) => [name, groupOf(features)]));
  };

  if (obsMode === 'none') return async (envs) => envs.map(() => ({}));
  if (obsMode === 'state_dict') return async (envs) => envs.map((env) => known(env, task.privileged?.(sim, env)));
  if (obsMode === 'state') return async (envs) => envs.map((env) => flattened(known(env, task.privileged?.(sim, env))));

  const sensors = sim.sensors.filter(({ name, enabled }) => enabled && name !== task.overview?.name);
  const sense =
    obsMode === 'pointcloud'
      ? senseCloud(sensors, pointcloud, engine)
      : obsMode === 'sensor_data'
        ? senseRaw(sensors)
        : senseImages(sensors, kinds, engine);
  return async (envs) =>
    (await sense(envs)).map((sensed, row) =>
      flatten ? flattenImages(known(envs[row]), sensed, kinds) : { ...known(envs[row]), ...sensed },
    );
}
