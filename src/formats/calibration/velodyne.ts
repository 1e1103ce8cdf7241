/** The YAML of ROS's Velodyne driver. Its distance corrections undo faults that the simulation does not have. */
import { z } from 'zod';
import { validate, type Locate } from '../../core/validate.js';
import { degrees } from '../../core/vector.js';
import type { Settings } from './rig.js';

const laserSchema = z.object({
  vert_correction: z.number(),
  rot_correction: z.number().default(0),
  vert_offset_correction: z.number().default(0),
  horiz_offset_correction: z.number().default(0),
});
const schema = z.object({ lasers: z.array(laserSchema).min(1), distance_resolution: z.number().optional() });

export const isVelodyne = (file: Record<string, unknown>): boolean => 'lasers' in file;

/** Rows run from the lowest beam up, as the driver numbers its rings. */
export function decodeVelodyne(file: Record<string, unknown>, locate: Locate): Settings {
  const { lasers, distance_resolution: rangeUnit } = validate(schema, file, locate);
  const rings = lasers.toSorted((a, b) => a.vert_correction - b.vert_correction);
  return {
    elevationsDeg: rings.map((laser) => degrees(laser.vert_correction)),
    azimuthOffsetsDeg: rings.map((laser) => degrees(laser.rot_correction)),
    origins: rings.map(({ vert_correction: elevation, vert_offset_correction: up, horiz_offset_correction: left }) => [
      -up * Math.sin(elevation),
      left,
      up * Math.cos(elevation),
    ]),
    clockwise: true,
    rangeUnit,
  };
}
