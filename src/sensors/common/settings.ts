/** A sensor's settings are layers: its preset, then its calibration file, then its own keys. */
import { z } from 'zod';
import { InputError } from '../../core/errors.js';
import type { IntrinsicsFields } from '../../core/intrinsics.js';
import { isMapping, override, overridesOf, type Overrides } from '../../core/overrides.js';
import { validate } from '../../core/validate.js';
import type { Assets, CalibrationRequest } from '../../scene/assets.js';
import { changeCamera, type ModalCamera } from './device-mode.js';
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

export interface DepthCameraSettings extends ModalCamera {
  readonly color?: ModalCamera | null;
}

/** Like `override`, but each camera's lens follows its size. A preset or a calibration `describesDevice`. */
export function changeSettings<Settings extends DepthCameraSettings>(
  base: Settings,
  changes: Overrides<Settings>,
  describesDevice = false,
): Settings {
  const merged = override(base, changes);
  const own = changes as Partial<DepthCameraSettings>;
  const color = merged.color && {
    ...merged.color,
    ...changeCamera(base.color ?? merged.color, own.color ?? {}, describesDevice),
  };
  return { ...merged, ...changeCamera(base, own, describesDevice), color };
}

/** For a camera whose presets give every field. */
export async function loadSettings<Settings extends DepthCameraSettings & { minDepth: number; maxDepth: number }>(
  spec: Sourced & Overrides<Settings>,
  schema: z.ZodObject & z.ZodType<Settings>,
  usualPreset: string,
  assets: Assets,
): Promise<Settings> {
  const { preset = usualPreset } = spec;
  const [base, ...layers] = await assets.preset(spec.type, preset);
  const change = (settings: Settings, layer: object, describesDevice: boolean): Settings => {
    // A colour camera that is new must be whole.
    const { color } = layer as DepthCameraSettings;
    if (color && !settings.color) validate(schema.shape.color as z.ZodType, color, 'color');
    return changeSettings(settings, layer as Overrides<Settings>, describesDevice);
  };
  const first: Settings = validate(schema, base, `preset ${preset}`);
  const model = [{}, ...layers].reduce<Settings>((settings, layer) => change(settings, layer, true), first);
  const sizes = { size: spec.intrinsics as Partial<IntrinsicsFields>, usualSize: model.intrinsics };
  const unit = change(model, await calibrationOf(spec, overridesOf(schema), assets, sizes), true);
  const settings = change(unit, spec, false);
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
