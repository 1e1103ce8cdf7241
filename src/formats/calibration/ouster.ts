/** An Ouster's metadata, in the flat layout or the nested one. */
import { z } from 'zod';
import { isMapping } from '../../core/overrides.js';
import { validate, type Locate } from '../../core/validate.js';
import type { Settings, Warn } from './rig.js';

const schema = z.object({
  beam_altitude_angles: z.array(z.number()).min(1),
  beam_azimuth_angles: z.array(z.number()),
  lidar_mode: z
    .string()
    .regex(/^\d{1,4}x\d{1,2}$/, 'must be like 1024x10')
    .optional(),
  columns_per_frame: z.int().min(1).default(1024),
  fps: z.number().positive().default(10),
  prod_line: z.string().default(''),
  azimuth_window: z.tuple([z.number(), z.number()]).optional(),
  lidar_origin_to_beam_origin_mm: z.number().optional(),
  beam_to_lidar_transform: z.array(z.number()).length(16).optional(),
  lidar_to_sensor_transform: z.array(z.number()).length(16).optional(),
});

/** Older firmware leaves these millimetres out, and Ouster's SDK then takes them by the product line. */
const BEAM_ORIGINS: Readonly<Record<string, number | undefined>> = { 'OS-0-': 27.67, 'OS-1-': 15.806, 'OS-2-': 13.762 };
const [FIRST_BEAM_ORIGIN, LIDAR_HEIGHT] = [12.163, 36.18];

export const isOuster = (file: Record<string, unknown>): boolean =>
  'beam_intrinsics' in file || 'beam_altitude_angles' in file;

/** In its sensor frame, with the top beam first. A sweep starts and ends at the back, where the connector is. */
export function decodeOuster(file: Record<string, unknown>, locate: Locate, warn: Warn): Settings {
  const parts = [
    'sensor_info',
    'data_format',
    'lidar_data_format',
    'config_params',
    'beam_intrinsics',
    'lidar_intrinsics',
  ];
  // Old firmware answers with a sentence for a part that it does not have.
  const fields = validate(
    schema,
    Object.assign({}, file, ...parts.map((part) => file[part]).filter(isMapping)),
    locate,
  );
  const [count, rate] = fields.lidar_mode?.split('x').map(Number) ?? [fields.columns_per_frame, fields.fps];
  const usual = BEAM_ORIGINS[fields.prod_line.slice(0, 5)] ?? FIRST_BEAM_ORIGIN;
  const outward = fields.beam_to_lidar_transform?.[3] ?? fields.lidar_origin_to_beam_origin_mm ?? usual;
  const up = (fields.beam_to_lidar_transform?.[11] ?? 0) + (fields.lidar_to_sensor_transform?.[11] ?? LIDAR_HEIGHT);
  const [from, to] = fields.azimuth_window ?? [0, 0];
  if ((to - from) % 360_000 !== 0) warn('its azimuth window is not applied; azimuthDeg sets one');
  return {
    elevationsDeg: fields.beam_altitude_angles,
    azimuthDeg: { min: -180 + 360 / count, max: 180, count },
    azimuthOffsetsDeg: fields.beam_azimuth_angles.map((angle) => -angle),
    origins: fields.beam_altitude_angles.map(() => [outward / 1000, 0, up / 1000]),
    clockwise: true,
    rate,
  };
}
