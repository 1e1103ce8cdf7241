/** A sensor's settings are layers: its preset, then its calibration file, then its own keys. */
import { z } from 'zod';
import { InputError } from '../../core/errors.js';
import { changeIntrinsics, Intrinsics, type IntrinsicsFields } from '../../core/intrinsics.js';
import { isMapping, override, overridesOf, type Overrides } from '../../core/overrides.js';
import { validate } from '../../core/validate.js';
import type { Assets, CalibrationRequest } from '../../scene/assets.js';
import { SENSOR_KEYS, SOURCE_KEYS } from './model.js';

type Loosened<Settings> = {
  [K in keyof Settings]-?: z.ZodOptional<z.ZodType<Overrides<Settings>[K], Overrides<Settings>[K]>>;
};

/** A scene's entry for a type of sensor: the common keys, and any part of its settings. */
export function presetSensorSchema<Type extends string, Settings extends z.ZodObject>(
  type: Type,
  settings: Settings,
): z.ZodObject<
  { type: z.ZodLiteral<Type> } & typeof SENSOR_KEYS & typeof SOURCE_KEYS & Loosened<Omit<z.output<Settings>, 'rate'>>,
  z.core.$strict
> {
  return z.strictObject({
    ...overridesOf(settings).shape,
    type: z.literal(type),
    ...SENSOR_KEYS,
    ...SOURCE_KEYS,
  }) as never;
}

interface Sourced {
  readonly type: string;
  readonly preset?: string;
  readonly calibration?: string;
  readonly device?: string;
}

export async function calibrationOf(
  { type, calibration: file, device }: Sourced,
  schema: z.ZodObject,
  assets: Assets,
  sizes: Pick<CalibrationRequest, 'size' | 'usualSize' | 'colorSize'> = {},
): Promise<object> {
  if (file === undefined && device !== undefined)
    throw new InputError('device names a part of a file; add calibration');
  return file === undefined ? {} : validate(schema, await assets.calibration({ file, type, device, ...sizes }), file);
}

/** Like `override`, but a change of image size carries the focal length with it. */
export function changeSettings<Settings extends { intrinsics: IntrinsicsFields }>(
  base: Settings,
  changes: Overrides<Settings>,
): Settings {
  const intrinsics = changeIntrinsics(new Intrinsics(base.intrinsics), changes.intrinsics as Partial<IntrinsicsFields>);
  return { ...override(base, changes), intrinsics: { ...intrinsics } };
}

/** For a camera whose presets give every field. */
export async function loadSettings<
  Settings extends { intrinsics: IntrinsicsFields; minDepth: number; maxDepth: number },
>(
  spec: Sourced & Overrides<Settings>,
  schema: z.ZodObject & z.ZodType<Settings>,
  usualPreset: string,
  assets: Assets,
): Promise<Settings> {
  const { preset = usualPreset } = spec;
  const [base, ...layers] = await assets.preset(spec.type, preset);
  const first: Settings = validate(schema, base, `preset ${preset}`);
  const sizes = { size: spec.intrinsics as Partial<IntrinsicsFields>, usualSize: first.intrinsics };
  const all = [...layers, await calibrationOf(spec, overridesOf(schema), assets, sizes), spec] as Overrides<Settings>[];
  const settings = all.reduce<Settings>(changeSettings, first);
  if (settings.minDepth >= settings.maxDepth) throw new InputError('minDepth must be below maxDepth');
  return settings;
}

/** Ways to say one thing, as the keys of each way. */
const ALTERNATIVES: readonly (readonly (readonly string[])[])[] = [
  [['fx', 'fy'], ['fovDeg']],
  [['elevationsDeg', 'azimuthDeg', 'azimuthOffsetsDeg', 'origins'], ['beamsDeg'], ['nonRepeating']],
];

function withoutDisplaced(base: unknown, changes: unknown): unknown {
  if (!isMapping(base) || !isMapping(changes)) return base;
  const isGiven = (way: readonly string[]): boolean => changes[way[0]] !== undefined || changes[way[1]] !== undefined;
  const displaced = ALTERNATIVES.filter((ways) => ways.some(isGiven)).flatMap((ways) =>
    ways.filter((way) => !isGiven(way)).flat(),
  );
  const kept = Object.entries(base).filter(([key]) => !displaced.includes(key));
  return Object.fromEntries(kept.map(([key, value]) => [key, withoutDisplaced(value, changes[key])]));
}

/** A scene's entry for a sensor, with changes. One that says a thing in another way, as `fovDeg` does `fx`, replaces it. */
export function changeSpec(spec: object, changes: object): object {
  return override(withoutDisplaced(spec, changes) as object, changes);
}
