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

const elevation = z.number().min(-90).max(90);
const LASERS = { pointsPerSecond: positive, lasers: z.int().min(1).max(256) };
const waves = z
  .array(z.tuple([z.number(), z.number(), z.number()]).apply(readOnly))
  .max(32)
  .apply(readOnly);

const noddingSchema = z.strictObject({ ...LASERS, minElevationDeg: elevation, maxElevationDeg: elevation });
const wavesSchema = z.strictObject({
  ...LASERS,
  turnsPerSecond: z.number().optional().describe('Of the whole pattern about +z'),
  waves: waves.describe('Hertz, then degrees of azimuth by its sine and of elevation by its cosine. They add up'),
  laserWaves: waves.optional().describe('The same, times 1 for the first laser down to -1 for the last'),
});

export type NoddingPattern = z.output<typeof noddingSchema>;
export type WavePattern = z.output<typeof wavesSchema>;

export const lidarSettingsSchema = z
  .strictObject({
    elevationsDeg: anglesSchema(90).describe('The rows, in this order'),
    azimuthDeg: anglesSchema(720).describe('The columns, about +z'),
    azimuthOffsetsDeg: z.array(z.number()).apply(readOnly).describe("Added to each row's azimuths"),
    origins: z
      .array(vec3)
      .apply(readOnly)
      .describe("Where each row's beam starts, at azimuth 0. They turn with the head"),
    firingDelays: z
      .array(nonNegative.max(0.01))
      .apply(readOnly)
      .describe('Seconds after the start of its column at which each row fires. The head turns meanwhile'),
    destagger: z
      .boolean()
      .describe('Shifts each row by whole columns, so that the images line up despite azimuthOffsetsDeg'),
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
      .union([noddingSchema, wavesSchema])
      .describe('In place of rows and columns: a pattern that covers new ground in each frame'),
    minRange: nonNegative,
    maxRange: positive.max(1e5).describe('Nothing farther is reported'),
    brightRange: positive.max(1e5).describe('The reach on 80% reflectance. Default: maxRange'),
    darkRange: positive.describe('The reach on 10% reflectance. Default: as the inverse square law gives'),
    overlapRange: nonNegative
      .max(1e4)
      .describe('Nearer than this the signal stops growing, as the receiver sees only part of the spot'),
    blindRange: nonNegative.max(1e4).describe('Nearer than this the signal falls steeply'),
    fadeMargin: nonNegative.describe(
      'An echo of this many times the threshold is lost half of the time, and one of twice that a fifth',
    ),
    rangeNoise: nonNegative.describe('The standard deviation in metres'),
    weakRangeNoise: nonNegative.describe('That of the weakest echoes. Default: rangeNoise'),
    weakNoiseExponent: positive
      .max(4)
      .describe('The excess noise falls by this power of the signal: 0.5 for photon noise, 1 for an amplifier'),
    rangeNoisePerMetre: nonNegative.max(1).describe('More noise, in proportion to range'),
    noiseCorrelation: nonNegative.max(0.5).describe('Between the noise of neighbouring columns'),
    rangeUnit: nonNegative.describe('Range is a whole number of these; 0 for no rounding'),
    divergence: nonNegative.max(0.5).describe("The beam's full angle in radians"),
    beamRays: z.int().min(2).max(32).describe('The rays that stand for a beam that diverges'),
    returns: z.enum(['first', 'strongest', 'last', 'dual']),
    secondReturn: z.enum(['last', 'nextStrongest']).describe('What follows the strongest echo in dual returns'),
    separation: positive.describe('Echoes fewer metres apart than this are one'),
    dropout: share.describe('The share of returns that are lost at random'),
    fogVisibility: positive.nullable().describe('Metres through which 5% of light gets'),
    rainRate: nonNegative.max(500).describe('Millimetres an hour'),
    snowRate: nonNegative.max(50).describe('Millimetres of melted water an hour'),
    reflectivityScale: z
      .strictObject({
        white: positive.max(255).describe('The level of 100% diffuse reflectance'),
        perDoubling: nonNegative.describe('Levels for each doubling above that'),
      })
      .describe('Of the reflectivity channel'),
    photons: z
      .strictObject({
        signal: positive.describe('For white paper at 1 m, were it not for overlap and saturation'),
        saturation: positive.max(65_535).describe('The most signal that is counted'),
        ambient: nonNegative.describe('For an infrared radiance of 1'),
        dark: nonNegative.describe('The ambient count in darkness'),
      })
      .describe('What the receiver counts. It adds the signal and ambient channels'),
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
  overlapRange: 0,
  blindRange: 0,
  fadeMargin: 0,
  weakNoiseExponent: 0.5,
  rangeNoisePerMetre: 0,
  noiseCorrelation: 0,
  rangeUnit: 0,
  divergence: 0.003,
  beamRays: 3,
  returns: 'strongest',
  secondReturn: 'last',
  separation: 0.5,
  dropout: 0,
  rainRate: 0,
  snowRate: 0,
  reflectivityScale: { white: 100, perDoubling: 27 },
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

/** The reaches follow a new `maxRange`, unless it only cuts short a device whose own reach is known. */
function reachUnder({ maxRange, brightRange, darkRange }: LidarSettings, given: Given): Given {
  const cuts = brightRange !== undefined && (given.maxRange ?? 0) <= maxRange;
  const byLimit = cuts ? 1 : (given.maxRange ?? maxRange) / maxRange;
  const scale = given.brightRange ? given.brightRange / (brightRange ?? maxRange) : byLimit;
  return {
    brightRange: given.darkRange ? undefined : brightRange && brightRange * scale,
    darkRange: darkRange && darkRange * scale,
  };
}

/** Other rows have other offsets. They fire in the same order only if there are as many, as in a unit's calibration. */
function rowsUnder({ firingDelays }: LidarSettings, elevationsDeg: Angles): Given {
  return {
    azimuthOffsetsDeg: undefined,
    origins: undefined,
    firingDelays: firingDelays?.length === listOf(elevationsDeg).length ? firingDelays : undefined,
  };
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
    ...(given.elevationsDeg && rowsUnder(base, given.elevationsDeg)),
    ...((given.elevationsDeg ?? given.azimuthOffsetsDeg) && { destagger: undefined }),
    ...reachUnder(base, given),
    ...(given.rangeNoise !== undefined && { weakRangeNoise: undefined, rangeNoisePerMetre: 0 }),
    ...given,
  } as LidarSettings;
}

export async function loadLidarSettings(spec: z.output<typeof lidarSchema>, assets: Assets): Promise<LidarSettings> {
  const presets = spec.preset === undefined ? [] : await assets.preset('lidar', spec.preset);
  const settings = [...presets, await calibrationOf(spec, lidarSettingsSchema, assets), spec].reduce<LidarSettings>(
    layOver,
    DEFAULTS,
  );
  const { minRange, maxRange, brightRange, darkRange = 0, nonRepeating, beamsDeg, rate } = settings;
  if (minRange >= maxRange) throw new InputError('minRange must be below maxRange');
  if (darkRange > (brightRange ?? maxRange))
    throw new InputError(`darkRange must not be above ${brightRange ? 'brightRange' : 'maxRange'}`);
  const rows = listOf(settings.elevationsDeg).length;
  for (const key of ['azimuthOffsetsDeg', 'origins', 'firingDelays'] as const) {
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
