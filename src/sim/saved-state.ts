import { InputError } from '../core/errors.js';
import type { PhysicsSnapshot } from '../scene/physics/physics.js';
import type { WorldSnapshot } from '../scene/world.js';
import type { Engine, Envs } from './engine.js';
import type { MountedSensor } from './mounted-sensor.js';
import type { Mounting } from './sensor-state.js';

export interface SavedState {
  readonly world: WorldSnapshot;
  readonly physics?: PhysicsSnapshot;
  readonly stepCount: number;
  readonly mountings: ReadonlyMap<MountedSensor, { model: object; mountings: readonly Mounting[] }>;
}

export function saveState({ world, physics, stepCount }: Engine, sensors: readonly MountedSensor[]): SavedState {
  const mountings = new Map(
    sensors.map((sensor) => [sensor, { model: sensor.model, mountings: [...sensor.mountings] }]),
  );
  return { world: world.snapshot(), physics: physics?.snapshot(), stepCount, mountings };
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
    const old = saved.mountings.get(sensor);
    for (const env of chosen) {
      // Intrinsics from before a `configure` may be of another size.
      if (old)
        sensor.mountings[env] = old.model === sensor.model ? old.mountings[env] : { pose: old.mountings[env].pose };
      sensor.model.reset?.(env);
    }
  }
}
