import { InputError } from '../core/errors.js';
import type { PhysicsSnapshot } from '../scene/physics/physics.js';
import type { WorldSnapshot } from '../scene/world.js';
import type { Restore } from '../sensors/common/exposure-memory.js';
import type { Engine, Envs } from './engine.js';
import type { MountedSensor } from './mounted-sensor.js';
import { timeIn, type Mounting } from './sensor-state.js';

interface SavedSensor {
  readonly model: object;
  readonly mountings: readonly Mounting[];
  readonly memories: readonly Restore[];
}

export interface SavedState {
  readonly world: WorldSnapshot;
  readonly physics?: PhysicsSnapshot;
  readonly stepCount: number;
  readonly sensors: ReadonlyMap<MountedSensor, SavedSensor>;
}

export function saveState(engine: Engine, sensors: readonly MountedSensor[]): SavedState {
  const { world, physics, stepCount } = engine;
  const save = ({ model, mountings }: MountedSensor): SavedSensor => ({
    model,
    mountings: [...mountings],
    memories: (model.memories ?? []).map((memory) => memory.save((env) => timeIn(engine, env))),
  });
  const saved = new Map(sensors.map((sensor) => [sensor, save(sensor)]));
  return { world: world.snapshot(), physics: physics?.snapshot(), stepCount, sensors: saved };
}

export function restoreState(engine: Engine, sensors: readonly MountedSensor[], saved: SavedState, envs: Envs): void {
  const orphan = sensors.find(({ mount }) => mount && !saved.world.placements.has(mount));
  if (orphan)
    throw new InputError(`the sensor "${orphan.name}" is mounted on an actor that was added later; remove it first`);
  const chosen = engine.select(envs);
  engine.world.restore(saved.world, envs === undefined ? undefined : chosen);
  if (envs === undefined) engine.stepCount = saved.stepCount;
  for (const env of chosen) engine.physics?.restore(saved.physics, env);
  for (const sensor of sensors) {
    if (envs === undefined) sensor.stream.forget();
    const old = saved.sensors.get(sensor);
    for (const env of chosen) {
      // Intrinsics from before a `configure` may be of another size.
      if (old)
        sensor.mountings[env] = old.model === sensor.model ? old.mountings[env] : { pose: old.mountings[env].pose };
      sensor.model.reset?.(env);
      if (old?.model === sensor.model) for (const restore of old.memories) restore(env, timeIn(engine, env));
    }
  }
}
