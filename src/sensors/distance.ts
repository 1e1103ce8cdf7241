import { z } from 'zod';
import { InputError } from '../core/errors.js';
import { override } from '../core/overrides.js';
import { normal } from '../core/random.js';
import { nonNegative, positive, readOnly } from '../core/validate.js';
import { clamp, radians } from '../core/vector.js';
import { RAY_FLOATS } from '../render/rays.js';
import { Beams, ECHO_WORDS } from './common/beams.js';
import { layoutsOf } from './common/channels.js';
import { SENSOR_KEYS, SOURCE_KEYS, type ModelContext, type SensorModel } from './common/model.js';
import { calibrationOf } from './common/settings.js';

const lookupTableSchema = z
  .array(z.tuple([nonNegative, z.number(), nonNegative]).apply(readOnly))
  .min(2)
  .refine((rows) => rows.every(([distance], row) => row === 0 || distance > rows[row - 1][0]), 'distances must rise')
  .apply(readOnly);

export const distanceSettingsSchema = z
  .strictObject({
    kind: z.enum(['laser', 'infrared', 'sonar']).describe('Default: laser'),
    apertureDeg: nonNegative.max(179).describe("The cone's full angle. Default: 0, 10 or 30 by kind"),
    rays: z.int().min(1).max(4096).describe('Across the cone. Default: 37'),
    minRange: nonNegative,
    maxRange: positive.max(1e5).describe("Default: the table's last distance, or 4"),
    rangeNoise: nonNegative.describe('The standard deviation in metres'),
    lookupTable: lookupTableSchema.describe('Rows of distance, response, and noise as a share of the response'),
    rate: SENSOR_KEYS.rate,
  })
  .partial();

export const distanceSchema = z.strictObject({
  ...distanceSettingsSchema.shape,
  type: z.literal('distance'),
  ...SENSOR_KEYS,
  ...SOURCE_KEYS,
});

type Settings = z.output<typeof distanceSettingsSchema>;
type LookupTable = z.output<typeof lookupTableSchema>;

const APERTURES_DEG = { laser: 0, infrared: 10, sonar: 30 };
const DEFAULTS = { rays: 37, maxRange: 4 };
/** Sound that strikes further off the normal than this is reflected away. */
const SONAR_INCIDENCE_DEG = 22.5;
/** An infrared sensor judges distance by brightness, and is right on paper of this reflectance. */
const CALIBRATED_REFLECTANCE = 0.9;
const GOLDEN_ANGLE = Math.PI * (3 - Math.sqrt(5));

/** A sunflower of rays that starts on the axis and ends on the cone. */
function coneOfRays(apertureDeg: number, count: number): Float32Array {
  const table = new Float32Array(count * RAY_FLOATS);
  for (let ray = 0; ray < count; ray++) {
    const [off, around] = [radians(apertureDeg / 2) * Math.sqrt(ray / Math.max(count - 1, 1)), ray * GOLDEN_ANGLE];
    table.set(
      [Math.cos(off), Math.sin(off) * Math.cos(around), Math.sin(off) * Math.sin(around), 1],
      ray * RAY_FLOATS + 4,
    );
  }
  return table;
}

/** The response and its noise's share, between the table's rows; beyond them, those of its ends. */
function lookUp(table: LookupTable, distance: number): [response: number, noise: number] {
  const above = table.findIndex(([rowDistance], row) => row > 0 && rowDistance >= distance);
  const [from, to] = above < 0 ? table.slice(-2) : table.slice(above - 1);
  const share = clamp((distance - from[0]) / (to[0] - from[0]), 0, 1);
  return [from[1] + (to[1] - from[1]) * share, from[2] + (to[2] - from[2]) * share];
}

/** One number from a cone of light or sound. */
export async function createDistance(
  spec: z.output<typeof distanceSchema>,
  context: ModelContext,
): Promise<SensorModel> {
  const presets = spec.preset === undefined ? [] : await context.assets.preset('distance', spec.preset);
  const layers: Settings[] = [...presets, await calibrationOf(spec, distanceSettingsSchema, context.assets), spec];
  const settings = layers.reduce<Settings>(override, {});
  const { kind = 'laser', apertureDeg = APERTURES_DEG[kind], minRange = 0, rangeNoise = 0, lookupTable } = settings;
  const { maxRange = lookupTable?.at(-1)?.[0] ?? DEFAULTS.maxRange, rays = DEFAULTS.rays } = settings;
  if (minRange >= maxRange) throw new InputError('minRange must be below maxRange');
  const table: LookupTable = lookupTable ?? [minRange, maxRange].map((end) => [end, end, 0]);
  const beams = new Beams(context, coneOfRays(apertureDeg, apertureDeg > 0 ? rays : 1));
  const minCosine = kind === 'sonar' && !spec.ideal ? Math.cos(radians(SONAR_INCIDENCE_DEG)) : 0;
  const noisy = Number(!spec.ideal);

  function rangeOf(echoes: Float32Array): number {
    const ranges = Array.from({ length: beams.count }, (_, ray) => {
      const [range, strength] = echoes.subarray(ray * ECHO_WORDS);
      if (strength === 0) return Infinity;
      return kind === 'infrared' && !spec.ideal ? range * Math.sqrt(CALIBRATED_REFLECTANCE / strength) : range;
    });
    const nearest = Math.min(...ranges);
    if (kind !== 'infrared' || nearest > maxRange) return nearest > maxRange ? Infinity : nearest;
    return ranges.reduce((sum, range) => sum + Math.min(range, maxRange), 0) / ranges.length;
  }

  return {
    settings,
    info: { cameras: {}, minDepth: minRange, maxDepth: maxRange, cone: { kind, apertureDeg } },
    layouts: layoutsOf(['range', 'value'], [1]),
    bytesPerEnv: beams.stride * ECHO_WORDS * 4,
    rate: settings.rate,

    capture(request) {
      const { states, channels } = request;
      const readings = beams.cast(request, { maxRange, minCosine }).then(({ floats }) =>
        states.map(({ frameKey }, index): Record<string, number> => {
          const range =
            rangeOf(floats.subarray(index * beams.stride * ECHO_WORDS)) + noisy * rangeNoise * normal(frameKey, 0);
          const [response, noise] = lookUp(table, range);
          return {
            range: range < minRange ? -Infinity : range,
            value: response * (1 + noisy * noise * normal(frameKey, 1)),
          };
        }),
      );
      const valuesOf = async (channel: string): Promise<Float32Array> =>
        Float32Array.from(await readings, (reading) => reading[channel]);
      return Object.fromEntries([...channels].map((channel) => [channel, valuesOf(channel)]));
    },
  };
}
