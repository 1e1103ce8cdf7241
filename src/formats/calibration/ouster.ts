/** An Ouster's metadata, in the flat layout or the nested one. */
import { z } from 'zod';
import { validate, type Locate } from '../../core/validate.js';
import type { Settings } from './rig.js';

const schema = z.object({
  beam_altitude_angles: z.array(z.number()).min(1),
  beam_azimuth_angles: z.array(z.number()),
  lidar_mode: z
    .string()
    .regex(/^\d{1,4}x\d{1,2}$/, 'must be like 1024x10')
    .default('1024x10'),
  lidar_origin_to_beam_origin_mm: z.number().default(0),
  beam_to_lidar_transform: z.array(z.number()).length(16).optional(),
  lidar_to_sensor_transform: z.array(z.number()).length(16).optional(),
});

export const isOuster = (file: Record<string, unknown>): boolean =>
  'beam_intrinsics' in file || 'beam_altitude_angles' in file;

/** In its sensor frame, with the top beam first. A sweep starts and ends at the back, where the connector is. */
export function decodeOuster(file: Record<string, unknown>, locate: Locate): Settings {
  const flat: unknown = Object.assign({}, file, file.config_params, file.beam_intrinsics, file.lidar_intrinsics);
  const fields = validate(schema, flat, locate);
  const [count, rate] = fields.lidar_mode.split('x').map(Number);
  const outward = fields.beam_to_lidar_transform?.[3] ?? fields.lidar_origin_to_beam_origin_mm;
  const up = (fields.beam_to_lidar_transform?.[11] ?? 0) + (fields.lidar_to_sensor_transform?.[11] ?? 0);
  return {
    elevationsDeg: fields.beam_altitude_angles,
    azimuthDeg: { min: -180 + 360 / count, max: 180, count },
    azimuthOffsetsDeg: fields.beam_azimuth_angles.map((angle) => -angle),
    origins: fields.beam_altitude_angles.map(() => [outward / 1000, 0, up / 1000]),
    clockwise: true,
    rate,
  };
}
