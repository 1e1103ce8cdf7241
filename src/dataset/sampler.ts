import { idOf } from '../formats/common/files.js';
import { openSimulator } from '../api/create-simulator.js';
import type { DeviceOptions } from '../compute/open-device.js';
import { InputError } from '../core/errors.js';
import { kindOf } from '../core/lens.js';
import { randomKey } from '../core/random.js';
import { unknownName, validate } from '../core/validate.js';
import { measure } from '../sim/measurement.js';
import { sceneSchema } from '../sim/scene-schema.js';
import { SceneSimulator } from '../sim/scene-simulator.js';
import type { Sensor } from '../sim/sensor.js';
import { usualChannels } from '../sim/usual-channels.js';
import { Arrangement } from './arrange.js';
import { enclosureOf } from './enclosure.js';
import { areaOf, boxOf, runsById, runsOf } from './masks.js';
import type { Recipe } from './recipe.js';
import { type Sample, type SampleObject, type SampleView, type Sighting } from './sample.js';
import { boundsOf } from './solids.js';
import { uncroppedOf } from './truncation.js';

/** What a sensor gives unless the recipe says otherwise, as far as it has them. */
const USUAL_CHANNELS = ['rgb', 'ir', 'depth', 'depthTruth', 'depthAligned', 'semantic'];
/** A sensor without a camera gives all its channels but these. */
const ON_REQUEST = /^(count|reflectivity|signal|ambient|(point|second)(Reflectivity|Signal|Ambient))$/;

export type SamplerOptions = Pick<DeviceOptions, 'backend' | 'adapter' | 'threads'> & {
  readonly onWarning: (message: string) => void;
};

interface Arranged {
  readonly index: number;
  readonly seed: number;
  /** The scene, as JSON. */
  readonly text: string;
  readonly models: Arrangement['models'];
}

/** Renders and labels samples, one at a time. Each depends only on the recipe, the seed and its index. */
export class Sampler {
  static async open(options: SamplerOptions): Promise<Sampler> {
    // In the background, so that this thread can write the last sample and arrange the next while one renders.
    const sim = await openSimulator({}, options, { background: true });
    const { device, assets } = sim.engine;
    return new Sampler(sim, await SceneSimulator.create(sceneSchema().parse({}), device, assets, { seed: 0 }));
  }

  /** `stage` is where scenes are arranged. It has no sensors, so it never uses the device that the two share. */
  private constructor(
    readonly sim: SceneSimulator,
    private readonly stage: SceneSimulator,
  ) {}

  async sample(recipe: Recipe, recipeSeed: number, index: number): Promise<Sample> {
    return this.#render(recipe, await this.#arrange(recipe, recipeSeed, index));
  }

  /** The same for many, of which each is arranged while the one before renders. */
  async *samples(recipe: Recipe, recipeSeed: number, indices: readonly number[]): AsyncGenerator<Sample> {
    let next: Promise<Arranged> | undefined;
    try {
      for (const [at, index] of indices.entries()) {
        const arranged = await (next ?? this.#arrange(recipe, recipeSeed, index));
        next = at + 1 < indices.length ? this.#arrange(recipe, recipeSeed, indices[at + 1]) : undefined;
        // Its failure is thrown in its own turn.
        next?.catch(() => undefined);
        yield await this.#render(recipe, arranged);
      }
    } finally {
      await next?.catch(() => undefined);
    }
  }

  async dispose(): Promise<void> {
    this.stage.engine.physics?.dispose();
    await this.sim.dispose();
  }

  async #arrange(recipe: Recipe, recipeSeed: number, index: number): Promise<Arranged> {
    const seed = randomKey(recipeSeed, 'sample', index);
    const arrangement = new Arrangement(recipe, this.stage, seed);
    return { index, seed, text: JSON.stringify(await arrangement.draw(index)), models: arrangement.models };
  }

  async #render(recipe: Recipe, { index, seed, text, models }: Arranged): Promise<Sample> {
    const { sim } = this;
    // Read back from its text, so that the saved scene is exactly the one rendered.
    await sim.replaceScene(validate(sceneSchema(), JSON.parse(text), recipe.file), { seed }, recipe.classes);
    const sensors = sim.sensors.filter(({ enabled }) => enabled);
    if (sensors.length === 0) throw new InputError(`${recipe.file}: its scene has no sensors that are enabled`);
    const names = sensors.map(({ name }) => name);
    const unknown = Object.keys(recipe.channels).find((name) => !names.includes(name));
    if (unknown !== undefined)
      throw new InputError(`${recipe.file}: channels: ${unknownName('sensor', unknown, names)}`);

    const objects = [...models]
      .filter(([, { id }]) => id > 0)
      .map(([name, { id: modelId, label }]): SampleObject => {
        const actor = sim.actor(name);
        const bounds = boundsOf(sim.engine.world.get(name).looks[0].parts);
        return {
          name,
          label,
          modelId,
          instanceId: actor.instanceId,
          semanticId: actor.semanticId,
          pose: actor.getPose(),
          bounds,
        };
      });
    const views: SampleView[] = [];
    const [channels, uncrops] = [
      new Map(Object.entries(recipe.channels)),
      recipe.writers.some(({ type }) => type === 'bop'),
    ];
    for (const sensor of sensors) {
      const view = await this.#view(sensor, channels.get(sensor.name), objects, uncrops);
      // An IMU is meant to be inside something.
      const inside = view.info.imu
        ? undefined
        : enclosureOf(sim, view.name, view.pose.position, (name) => !models.has(name));
      views.push({ ...view, inside });
    }
    return { index, id: idOf(index), seed, scene: JSON.parse(text), backend: sim.backend, objects, views };
  }

  async #view(
    sensor: Sensor,
    wanted: readonly string[] | undefined,
    objects: readonly SampleObject[],
    uncrops: boolean,
  ): Promise<SampleView> {
    const cameras = Object.entries(sensor.info.cameras);
    const usual = usualChannels(sensor).filter((channel) =>
      cameras.length > 0 ? USUAL_CHANNELS.includes(channel) : !ON_REQUEST.test(channel),
    );
    const labelled = cameras.find(([, { channels }]) => channels.includes('instance'));
    const measured = await measure(sensor, [...new Set([...(wanted ?? usual), ...(labelled ? ['instance'] : [])])]);
    const { instance } = measured.frame;
    if (!labelled || !instance) return { ...measured, sightings: [] };

    const camera = { name: labelled[0], pose: measured.pose.multiply(labelled[1].opticalPose) };
    const width = instance.shape[1];
    const visible = runsById(instance.data);
    const sightings: Sighting[] = [];
    for await (const [object, wholeRuns] of this.#alone(sensor, objects)) {
      const wholeBox = boxOf(wholeRuns, width);
      if (!wholeBox) continue;
      const visibleRuns = visible.get(object.instanceId) ?? [instance.data.length];
      const [visiblePixels, wholePixels] = [areaOf(visibleRuns), areaOf(wholeRuns)];
      const figures = {
        visiblePixels,
        wholePixels,
        visibleFraction: visiblePixels / wholePixels,
        visibleBox: boxOf(visibleRuns, width),
        wholeBox,
      };
      const sighting = {
        object,
        pose: camera.pose.inverse().multiply(object.pose),
        visibleRuns,
        wholeRuns,
        ...figures,
      };
      const isUncropped = uncrops && kindOf(labelled[1]) === 'pinhole';
      const uncropped = isUncropped
        ? await uncroppedOf(this.sim, sighting, labelled[1].intrinsics, camera.pose)
        : undefined;
      sightings.push({ ...sighting, uncropped });
    }
    return { ...measured, camera, sightings };
  }

  /** Each object's mask with everything else hidden, as it stays until the next is asked for. */
  async *#alone(sensor: Sensor, objects: readonly SampleObject[]): AsyncGenerator<[SampleObject, number[]]> {
    const shown = this.sim.actors.filter((actor) => actor.instanceId && actor.isVisible());
    let into;
    for (const actor of shown) actor.setVisible(false);
    for (const object of objects) {
      this.sim.actor(object.name).setVisible(true);
      into = await sensor.capture(['instance'], { into });
      yield [object, runsOf(into.instance.data, object.instanceId)];
      this.sim.actor(object.name).setVisible(false);
    }
    for (const actor of shown) actor.setVisible(true);
  }
}
