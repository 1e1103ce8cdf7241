/** A device, and the sensors and buffers on it, that last from one depth image to the next. */
import { openDevice, type DeviceOptions } from '../compute/open-device.js';
import { isPresetFile } from '../core/file-path.js';
import type { Intrinsics } from '../core/intrinsics.js';
import { Pose } from '../core/pose.js';
import { randomKey } from '../core/random.js';
import type { Tensor } from '../core/tensor.js';
import { validate } from '../core/validate.js';
import type { Vec3 } from '../core/vector.js';
import { fileAssets } from '../formats/file-assets.js';
import type { Shortcut } from '../render/view-set.js';
import type { Assets } from '../scene/assets.js';
import { invertDepth } from '../scene/depth-layers.js';
import { sensorSchema, type SensorInput } from '../sensors/registry.js';
import { buildSensor, releaseSensor, type BuiltSensor } from '../sim/built-sensor.js';
import { captureToHost } from '../sim/capture-passes.js';
import { planCapture } from '../sim/capture-plan.js';
import { sceneSchema, type Scene } from '../sim/scene-schema.js';
import { SceneSimulator } from '../sim/scene-simulator.js';
import { shadeHeightField, type Daylight, type HeightField } from './height-field.js';
import { matteReflectance, sheenOf, type Looks } from './reflectance.js';

/** Enough for the cameras of one robot. Each takes some tens of megabytes. */
const KEPT_SENSORS = 4;
/** Metres by which a projector may lie off the cameras' axis and still have its shadows cast along the rows. */
const OFF_AXIS = 0.003;

/** One depth image, and how its surfaces look. */
export interface View extends Looks {
  readonly metres: Float32Array;
  readonly intrinsics: Intrinsics;
  readonly closeHoles?: number;
  readonly daylight?: Daylight;
  /** The same surfaces as a scene, for what only the ray tracer can render. */
  asScene(): Scene;
}

interface KeptSensor extends BuiltSensor {
  /** It was made from a file or an array, which its owner may change. */
  readonly isPerishable: boolean;
  readonly warnings: readonly string[];
}

function seesHeightFields({ spec, model }: BuiltSensor): boolean {
  const { projector } = model.settings as { projector?: { enabled: boolean; position?: Vec3 } };
  const [ahead, , above] = (projector?.enabled && projector.position) || [0, 0, 0];
  return spec.type !== 'tof' && Math.hypot(ahead, above) <= OFF_AXIS;
}

export class Rig {
  readonly #sensors = new Map<string, KeptSensor>();
  #field?: HeightField;
  #heights = new Float32Array(0);

  static async open(options: DeviceOptions): Promise<Rig> {
    const device = await openDevice(options);
    try {
      const assets = fileAssets(() => undefined);
      return new Rig(await SceneSimulator.create(validate(sceneSchema(), {}, 'scene'), device, assets, { seed: 0 }));
    } catch (error) {
      await device.dispose();
      throw error;
    }
  }

  private constructor(readonly simulator: SceneSimulator) {
    const { scene, workspace } = simulator.engine;
    const shortcut: Shortcut = {
      shadeDirectly: (views, optics) => this.#field && shadeHeightField(workspace, this.#field, views, optics),
    };
    Object.assign(scene, shortcut);
  }

  /** Readies it for another caller, whose files may have changed since the last one's were read. */
  async handTo(assets: Assets): Promise<void> {
    Object.assign(this.simulator.engine.assets, assets);
    for (const [key, { isPerishable }] of this.#sensors) if (isPerishable) await this.#drop(key);
  }

  /** It lasts until the next call. */
  async sensor(entry: SensorInput & { preset?: string }): Promise<BuiltSensor> {
    const { engine } = this.simulator;
    let isPerishable = isPresetFile(entry.preset ?? '');
    const key = JSON.stringify(entry, (name, value: unknown) => {
      isPerishable ||= name === 'image' && Boolean(value);
      return ArrayBuffer.isView(value) ? 'array' : value;
    });
    let kept = this.#sensors.get(key);
    if (!kept) {
      if (this.#sensors.size >= KEPT_SENSORS) await this.#drop([...this.#sensors.keys()][0]);
      const warnings: string[] = [];
      const { assets } = engine;
      const { warn } = assets;
      assets.warn = (message) => void warnings.push(message);
      const built = await buildSensor(engine, validate(sensorSchema(), entry, 'sensor')).finally(
        () => (assets.warn = warn),
      );
      kept = { ...built, isPerishable, warnings };
    }
    // The last used goes to the end.
    this.#sensors.delete(key);
    this.#sensors.set(key, kept);
    for (const message of kept.warnings) engine.assets.warn(message);
    return kept;
  }

  /** `key` decides all of the noise. The view's lens may differ from the sensor's as one unit's does from another's. */
  async capture(
    sensor: BuiltSensor,
    view: View,
    key: number,
    channels: readonly string[],
    into?: Record<string, Tensor>,
  ): Promise<Record<string, Tensor>> {
    const { simulator } = this;
    const { engine } = simulator;
    this.#field = seesHeightFields(sensor) ? this.#heightFieldOf(view) : undefined;
    if (!this.#field || engine.world.entities.size > 0)
      await simulator.replaceScene(validate(sceneSchema(), this.#field ? {} : view.asScene(), 'scene'), { seed: 0 });
    const { spec, model } = sensor;
    const timing = { rate: 1, latency: 0, phase: 0 };
    const mounted = {
      spec,
      model,
      name: spec.name,
      channels: Object.keys(model.layouts),
      timing,
      mountings: [{ pose: Pose.identity }],
    };
    const plan = planCapture(engine, mounted, channels, {});
    const isOwn = JSON.stringify(view.intrinsics) === JSON.stringify(Object.values(model.info.cameras)[0].intrinsics);
    const keys = { deviceKey: key, frameKey: randomKey(key, 'frame'), intrinsics: isOwn ? undefined : view.intrinsics };
    return captureToHost(engine.device, { ...plan, stateIn: (env) => ({ ...plan.stateIn(env), ...keys }) }, into);
  }

  async dispose(): Promise<void> {
    for (const key of [...this.#sensors.keys()]) await this.#drop(key);
    await this.simulator.dispose();
  }

  #heightFieldOf(view: View): HeightField | undefined {
    const { metres, intrinsics, closeHoles, daylight } = view;
    const reflectance = daylight && matteReflectance(view);
    if (!daylight || reflectance === undefined) return undefined;
    if (this.#heights.length !== metres.length) this.#heights = new Float32Array(metres.length);
    const heights = invertDepth(metres, intrinsics, closeHoles, this.#heights);
    return { heights, intrinsics, reflectance, sheen: sheenOf(view.material), daylight };
  }

  async #drop(key: string): Promise<void> {
    const sensor = this.#sensors.get(key);
    this.#sensors.delete(key);
    if (sensor) await releaseSensor(this.simulator.engine, sensor);
  }
}
