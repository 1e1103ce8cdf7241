import { InputError } from '../core/errors.js';
import { unknownName } from '../core/validate.js';
import type { SensorSpec } from '../sensors/registry.js';
import type { Actor } from './actor.js';
import type { Engine } from './engine.js';
import { MountedSensor } from './mounted-sensor.js';

/** A simulator's sensors, by name. */
export class SensorSet {
  readonly #byName = new Map<string, MountedSensor>();

  constructor(
    private readonly engine: Engine,
    private readonly actorWithId: (instanceId: number) => Actor | undefined,
  ) {
    engine.sensors = () => this.all;
  }

  get all(): MountedSensor[] {
    return [...this.#byName.values()];
  }

  get(name: string): MountedSensor {
    const sensor = this.#byName.get(name);
    if (!sensor) throw new InputError(unknownName('sensor', `${name}`, [...this.#byName.keys()]));
    return sensor;
  }

  async add(spec: SensorSpec): Promise<MountedSensor> {
    const checkFree = (): void => {
      if (this.all.some(({ name }) => name.toLowerCase() === spec.name.toLowerCase()))
        throw new InputError(`there is already a sensor named "${spec.name}"`);
    };
    checkFree();
    const entities = [...this.engine.world.entities.values()];
    const names = [...new Set(entities.flatMap(({ name, layer }) => (layer ? [name, layer] : name)))];
    const unknown = spec.ignore?.find((name) => !names.includes(name));
    if (unknown !== undefined)
      this.engine.assets.warn(`sensor "${spec.name}": ignore: ${unknownName('actor or layer', unknown, names)}`);
    const sensor = await MountedSensor.create(this.engine, spec, this.actorWithId);
    checkFree();
    this.#byName.set(spec.name, sensor);
    return sensor;
  }

  /** In the place of the sensor of that name, which stays if the new one fails. */
  async replace(spec: SensorSpec): Promise<void> {
    const old = this.get(spec.name);
    this.#byName.set(spec.name, await MountedSensor.create(this.engine, spec, this.actorWithId));
    void old.remove();
  }

  async remove(name: string): Promise<void> {
    const sensor = this.get(name);
    this.#byName.delete(name);
    await sensor.remove();
  }
}
