/** Sensors that users define: their own rays, and their own function from the echoes to channels. */
import { z } from 'zod';
import { InputError } from '../core/errors.js';
import type { Pose } from '../core/pose.js';
import { normal, uniform } from '../core/random.js';
import { elementCount, Tensor, type DType, type TensorData } from '../core/tensor.js';
import { validate } from '../core/validate.js';
import { packRays, RAY_FLOATS, type Vectors } from '../render/rays.js';
import { Beams, ECHO_WORDS, type Echoes } from './common/beams.js';
import { SENSOR_KEYS, type CaptureRequest, type ModelContext, type SensorModel } from './common/model.js';

/** What one environment's rays found, with one item for each ray. */
export interface Measurement<Settings> {
  /** Metres; Infinity for a miss. */
  readonly range: Float32Array;
  /** The infrared that the surface sends back: 1 for white paper that faces the ray. */
  readonly reflectance: Float32Array;
  readonly instance: Uint32Array;
  readonly semantic: Uint32Array;
  readonly settings: Settings;
  readonly ideal: boolean;
  /** The sensor in the world. */
  readonly pose: Pose;
  readonly timestamp: number;
  /** The next of this frame's seeded random numbers. */
  normal(): number;
  uniform(): number;
}

export interface SensorDefinition<Settings extends object> {
  readonly type: string;
  /** Its settings. A scene may change each to another value of the same kind. */
  readonly defaults?: Settings;
  /** Each channel's shape, and its dtype if not float32. */
  channels(settings: Settings): Readonly<Record<string, { readonly shape: readonly number[]; readonly dtype?: DType }>>;
  /** In the sensor's frame. Without `origins` they start at the sensor. */
  rays(settings: Settings): { readonly directions: Vectors; readonly origins?: Vectors };
  measure(measurement: Measurement<Settings>): Readonly<Record<string, ArrayLike<number>>>;
}

const aFunction = z.custom((value) => typeof value === 'function', 'must be a function');
const definitionSchema = z.strictObject({
  type: z.string().min(1),
  defaults: z.record(z.string(), z.unknown()).optional(),
  channels: aFunction,
  rays: aFunction,
  measure: aFunction,
});

const channelsSchema = z.record(
  z.string().regex(/^(?!(timestamp|step)$)[a-z]\w*$/i),
  z.strictObject({
    shape: z.array(z.int().min(1)),
    dtype: z.enum(['uint8', 'uint16', 'uint32', 'float32']).default('float32'),
  }),
);

function schemaLike(value: unknown): z.ZodType {
  if (typeof value === 'number') return z.number();
  if (typeof value === 'string') return z.string();
  if (typeof value === 'boolean') return z.boolean();
  return Array.isArray(value) ? z.array(schemaLike(value[0])) : z.unknown();
}

export function customSchema(definition: SensorDefinition<object>): z.ZodObject {
  const { type, defaults = {} } = validate(definitionSchema, definition, 'registerSensor');
  const taken = Object.keys(defaults).find((key) => key === 'type' || key in SENSOR_KEYS);
  if (taken) throw new InputError(`registerSensor: every sensor has "${taken}", so it cannot be a setting`);
  const settings = Object.entries(defaults).map(([key, value]) => [key, schemaLike(value).optional()]);
  return z.strictObject({ type: z.literal(type), ...SENSOR_KEYS, ...Object.fromEntries(settings) });
}

function hitsOf(
  { floats, ids }: Echoes,
  first: number,
  count: number,
): Pick<Measurement<never>, 'range' | 'reflectance' | 'instance' | 'semantic'> {
  const wordOf = (ray: number): number => (first + ray) * ECHO_WORDS;
  const reflectance = new Float32Array(count).map((_, ray) => floats[wordOf(ray) + 1]);
  return {
    range: reflectance.map((strength, ray) => (strength > 0 ? floats[wordOf(ray)] : Infinity)),
    reflectance,
    instance: new Uint32Array(count).map((_, ray) => ids[wordOf(ray) + 2]),
    semantic: new Uint32Array(count).map((_, ray) => ids[wordOf(ray) + 3]),
  };
}

export function createCustom(
  definition: SensorDefinition<object>,
  spec: Record<string, unknown>,
  context: ModelContext,
): SensorModel {
  const settings = Object.fromEntries(
    Object.entries(definition.defaults ?? {}).map(([key, value]) => [key, spec[key] ?? value]),
  );
  const layouts = validate(channelsSchema, definition.channels(settings), 'its channels');
  const { directions, origins = [0, 0, 0] } = definition.rays(settings);
  const table = packRays({ origins, directions }, () => [0, 0, 0]);
  if (table.length < RAY_FLOATS) throw new InputError('it has no rays');
  const beams = new Beams(context, table);

  function measureAll({ states, channels, timestamp }: CaptureRequest, echoes: Echoes): Record<string, TensorData> {
    const tensors = [...channels].map(
      (name) => [name, Tensor.zeros(layouts[name].dtype, [states.length, ...layouts[name].shape]).data] as const,
    );
    states.forEach(({ pose, frameKey }, index) => {
      let draws = 0;
      const random = { normal: () => normal(frameKey, draws++), uniform: () => uniform(frameKey, 2 * draws++) };
      const hits = hitsOf(echoes, index * beams.stride, beams.count);
      const values = definition.measure({ ...hits, ...random, settings, ideal: spec.ideal === true, pose, timestamp });
      for (const [name, data] of tensors) {
        const size = elementCount(layouts[name].shape);
        if (values?.[name]?.length !== size)
          throw new InputError(
            `measure of "${definition.type}" must give ${size} values for ${name}, not ${values?.[name]?.length}`,
          );
        data.set(values[name], index * size);
      }
    });
    return Object.fromEntries(tensors);
  }

  return {
    info: { cameras: {}, minDepth: 0, maxDepth: Infinity },
    layouts,
    bytesPerEnv: beams.stride * ECHO_WORDS * 4,
    capture(request) {
      const all = beams.cast(request, { maxRange: 1e30 }).then((echoes) => measureAll(request, echoes));
      return Object.fromEntries([...request.channels].map((channel) => [channel, all.then((data) => data[channel])]));
    },
  };
}
