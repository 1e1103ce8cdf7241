import { z } from 'zod';
import { InputError } from '../../core/errors.js';
import { nonNegative, positive, readOnly, share, vec3 } from '../../core/validate.js';
import type { Assets } from '../../scene/assets.js';
import { SENSOR_KEYS, SOURCE_KEYS } from '../common/model.js';
import { calibrationOf } from '../common/settings.js';

const MOST_BEAMS = 2 ** 22;

function anglesSchema(limit: number): z.ZodType<Angles, Angles> {
  const angle = z.number().min(-limit).max(limit);
  const even = z
    .strictObject({ min: angle, max: angle, count: z.int().min(1).max(65_535) })
    .refine(({ min, max }) => min <= max, 'min must not be above max');
  return z.union([z.array(angle).min(1).max(65_535).apply(readOnly), even]);
}

/** A list, or evenly spaced with both ends included. */
export type Angles = readonly number[] | { min: number; max: number; count: number };

export const lidarSettingsSchema = z
  .strictObject({
    elevationsDeg: anglesSchema(90).describe('The rows, in this order'),
    azimuthDeg: anglesSchema(720).describe('The columns, about +z'),
    azimuthOffsetsDeg: z.array(z.number()).apply(readOnly).describe("Added to each row's azimuths"),
    origins: z
      .array(vec3)
      .apply(readOnly)
      .describe("Where each row's beam starts, at azimuth 0. They turn with the head"),
    clockwise: z.boolean().describe('Seen from above, so the last column is measured first'),
    beamsDeg: z
      .array(z.tuple([z.number(), z.number().min(-90).max(90), share.optional()]).apply(readOnly))
      .min(1)
      .max(MOST_BEAMS)
      .apply(readOnly)
      .describe(
        'In place of rows and columns: azimuth, elevation, and optionally the share of the frame when it fires',
      ),
    nonRepeating: z
      .strictObject({
        pointsPerSecond: positive,
        lasers: z.int().min(1).max(256),
        minElevationDeg: z.number().min(-90).max(90),
        maxElevationDeg: z.number().min(-90).max(90),
      })
      .describe('In place of rows and columns: a pattern that covers new ground in each frame'),
    minRange: nonNegative,
    maxRange: positive.max(1e5).describe('For 80% reflectance, and for anything'),
    darkRange: positive.describe('For 10% reflectance. Default: as the inverse square law gives'),
    rangeNoise: nonNegative.describe('The standard deviation in metres'),
    weakRangeNoise: nonNegative.describe('That of the weakest echoes. Default: rangeNoise'),
    rangeUnit: nonNegative.describe('Range is a whole number of these; 0 for no rounding'),
    divergence: nonNegative.max(0.5).describe("The beam's full angle in radians"),
    beamRays: z.int().min(2).max(32).describe('The rays that stand for a beam that diverges'),
    returns: z.enum(['first', 'strongest', 'last', 'dual']),
    separation: positive.describe('Echoes fewer metres apart than this are one'),
    dropout: share.describe('The share of returns that are lost at random'),
    fogVisibility: positive.nullable().describe('Metres through which 5% of light gets'),
    rate: SENSOR_KEYS.rate,
  })
  .partial();

export const lidarSchema = z.strictObject({
  ...lidarSettingsSchema.shape,
  type: z.literal('lidar'),
  ...SENSOR_KEYS,
  ...SOURCE_KEYS,
});

type Given = z.output<typeof lidarSettingsSchema>;

const DEFAULTS = {
  elevationsDeg: [0],
  azimuthDeg: { min: -180, max: 179.5, count: 720 },
  clockwise: false,
  minRange: 0.05,
  maxRange: 100,
  rangeNoise: 0.02,
  rangeUnit: 0,
  divergence: 0.003,
  beamRays: 3,
  returns: 'strongest',
  separation: 0.5,
  dropout: 0,
  rate: 10,
} satisfies Given;

export type LidarSettings = Given & Required<{ [K in keyof typeof DEFAULTS]: NonNullable<Given[K]> }>;

export function listOf(angles: Angles): readonly number[] {
  if (!('count' in angles)) return angles;
  const { min, max, count } = angles;
  return Array.from({ length: count }, (_, index) =>
    count === 1 ? (min + max) / 2 : min + ((max - min) * index) / (count - 1),
  );
}

/** A layer that gives a scan pattern drops what belongs to the pattern below it. */
function layOver(base: LidarSettings, layer: Given): LidarSettings {
  const given: Given = Object.fromEntries(Object.entries(layer).filter(([, value]) => value !== undefined));
  const isGrid = given.elevationsDeg ?? given.azimuthDeg;
  if ([isGrid, given.beamsDeg, given.nonRepeating].filter(Boolean).length > 1)
    throw new InputError('give only one of rows and columns, beamsDeg and nonRepeating');
  return {
    ...base,
    ...((isGrid ?? given.beamsDeg ?? given.nonRepeating) && { beamsDeg: undefined, nonRepeating: undefined }),
    ...(given.elevationsDeg && { azimuthOffsetsDeg: undefined, origins: undefined }),
    ...(given.maxRange && base.darkRange && { darkRange: (base.darkRange * given.maxRange) / base.maxRange }),
    ...(given.rangeNoise !== undefined && { weakRangeNoise: undefined }),
    ...given,
  } as LidarSettings;
}

export async function loadLidarSettings(spec: z.output<typeof lidarSchema>, assets: Assets): Promise<LidarSettings> {
  const presets = spec.preset === undefined ? [] : await assets.preset('lidar', spec.preset);
  const settings = [...presets, await calibrationOf(spec, lidarSettingsSchema, assets), spec].reduce<LidarSettings>(
    layOver,
    DEFAULTS,
  );
  const { minRange, maxRange, darkRange = 0, nonRepeating, beamsDeg, rate } = settings;
  if (minRange >= maxRange) throw new InputError('minRange must be below maxRange');
  if (darkRange > maxRange) throw new InputError('darkRange must not be above maxRange');
  const rows = listOf(settings.elevationsDeg).length;
  for (const key of ['azimuthOffsetsDeg', 'origins'] as const) {
    const { length } = settings[key] ?? { length: rows };
    if (length !== rows) throw new InputError(`${key} has ${length} items for ${rows} rows`);
  }
  const beams =
    beamsDeg?.length ??
    (nonRepeating ? nonRepeating.pointsPerSecond / rate : rows * listOf(settings.azimuthDeg).length);
  if (beams > MOST_BEAMS)
    throw new InputError(`${Math.round(beams)} beams are past the limit of ${MOST_BEAMS} in a frame`);
  return settings;
}
