/** An IMU's noise as Kalibr takes and writes it, and as EuRoC's and OpenVINS's files give it. */
import { z } from 'zod';
import { InputError } from '../../core/errors.js';
import { isMapping } from '../../core/overrides.js';
import { nonNegative, positive, unknownName, validate, type Locate } from '../../core/validate.js';
import { matrixSchema, type Settings, type Warn } from './rig.js';

const matrix = matrixSchema.pipe(z.array(z.number()).length(9)).optional();
const schema = z.object({
  accelerometer_noise_density: nonNegative,
  accelerometer_random_walk: nonNegative,
  gyroscope_noise_density: nonNegative,
  gyroscope_random_walk: nonNegative,
  update_rate: positive.optional(),
  rate_hz: positive.optional(),
  accelerometers: z.object({ M: matrix }).optional(),
  gyroscopes: z.object({ M: matrix, C_gyro_i: matrix, A: matrix }).optional(),
});
const IDENTITY = [1, 0, 0, 0, 1, 0, 0, 0, 1];

const hasNoise = (value: unknown): boolean =>
  isMapping(value) && Object.keys(value).some((key) => /_noise_density$/.test(key));

export const isImuNoise = (file: Record<string, unknown>): boolean =>
  hasNoise(file) || Object.values(file).some(hasNoise);

const productOf = (a = IDENTITY, b = IDENTITY): number[][] =>
  [0, 3, 6].map((row) =>
    [0, 1, 2].map((column) => a[row] * b[column] + a[row + 1] * b[column + 3] + a[row + 2] * b[column + 6]),
  );

export function decodeImuNoise(
  file: Record<string, unknown>,
  locate: Locate,
  device: string | undefined,
  warn: Warn,
): Settings {
  const names = Object.keys(file).filter((name) => hasNoise(file[name]));
  if (device !== undefined && !names.includes(device))
    throw new InputError(`device: ${unknownName('IMU', device, names)}`);
  const name = device ?? names.at(0);
  const fields = validate(schema, name ? file[name] : file, (path) => locate(name ? [name, ...path] : path));
  const { accelerometers, gyroscopes } = fields;
  if (gyroscopes?.A?.some(Boolean)) warn("the gyroscopes' sensitivity to acceleration, A, is not simulated");
  return {
    accelerometer: {
      noiseDensity: fields.accelerometer_noise_density,
      randomWalk: fields.accelerometer_random_walk,
      matrix: accelerometers && productOf(accelerometers.M),
    },
    gyroscope: {
      noiseDensity: fields.gyroscope_noise_density,
      randomWalk: fields.gyroscope_random_walk,
      matrix: gyroscopes && productOf(gyroscopes.M, gyroscopes.C_gyro_i),
    },
    rate: fields.update_rate ?? fields.rate_hz,
  };
}
