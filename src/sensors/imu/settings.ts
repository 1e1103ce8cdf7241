import { z } from 'zod';
import { override } from '../../core/overrides.js';
import { bounded, readOnly, vec3 } from '../../core/validate.js';
import type { Assets } from '../../scene/assets.js';
import { SENSOR_KEYS, SOURCE_KEYS } from '../common/model.js';
import { calibrationOf } from '../common/settings.js';

const amount = z.number().min(0).max(1e6);
const perAxis = (one: z.ZodNumber): z.ZodType<PerAxis, PerAxis> =>
  z.union([one, z.tuple([one, one, one]).apply(readOnly)]);

/** One number for all axes, or x, y and z. */
export type PerAxis = number | readonly [number, number, number];

const triadSchema = z
  .strictObject({
    noiseDensity: perAxis(amount).describe('White noise, in its unit over the root of a hertz, as in Kalibr'),
    randomWalk: perAxis(amount).describe("The bias's standard deviation after a second, as in Kalibr"),
    bias: perAxis(bounded).describe('A known constant offset'),
    biasSpread: perAxis(amount).describe('The standard deviation of a further offset, drawn once for each unit'),
    scaleError: perAxis(z.number().min(-1).max(1)).describe('A known error of gain: 0.01 reads 1% high'),
    scaleSpread: perAxis(amount.max(1)).describe('The standard deviation of a further one, drawn once for each unit'),
    matrix: z.tuple([vec3, vec3, vec3]).apply(readOnly).describe('Rows of a scale and misalignment matrix'),
    range: perAxis(z.number().positive()).describe('Readings saturate here, either way'),
    resolution: perAxis(amount).describe('Readings are whole numbers of these; 0 for no rounding'),
  })
  .partial();

export const imuSettingsSchema = z
  .strictObject({
    accelerometer: triadSchema.describe('In metres a second squared'),
    gyroscope: triadSchema.describe('In radians a second'),
    gravity: vec3.describe("In the world frame. Default: that of the scene's physics"),
    rate: SENSOR_KEYS.rate,
  })
  .partial();

export const imuSchema = z.strictObject({
  ...imuSettingsSchema.shape,
  type: z.literal('imu'),
  ...SENSOR_KEYS,
  ...SOURCE_KEYS,
});

export type TriadSettings = z.output<typeof triadSchema>;
export type ImuSettings = z.output<typeof imuSettingsSchema>;

/** An IMU that says nothing of its errors has the noise of an ordinary MEMS part. */
const USUAL = {
  accelerometer: { noiseDensity: 1.5e-3, randomWalk: 1e-4 },
  gyroscope: { noiseDensity: 2.4e-4, randomWalk: 1e-5 },
};
const USUAL_RATE = 200;

export async function loadImuSettings(
  spec: z.output<typeof imuSchema>,
  assets: Assets,
): Promise<ImuSettings & Required<Omit<ImuSettings, 'gravity'>>> {
  const presets = spec.preset === undefined ? [] : await assets.preset('imu', spec.preset);
  const layers: ImuSettings[] = [...presets, await calibrationOf(spec, imuSettingsSchema, assets), spec];
  const settings = layers.reduce<ImuSettings>(override, {});
  const { accelerometer = USUAL.accelerometer, gyroscope = USUAL.gyroscope, rate = USUAL_RATE } = settings;
  return { ...settings, accelerometer, gyroscope, rate };
}
