/** Environment maps that are drawn from a seed. */
import { z } from 'zod';
import type { Image } from '../../core/image.js';
import { randomKey } from '../../core/random.js';
import { Recent } from '../../core/recent.js';
import { share } from '../../core/validate.js';
import { radians, type Vec3 } from '../../core/vector.js';
import { Dice } from './dice.js';
import { drawRoom } from './room.js';
import { drawSky, type Sky } from './sky.js';

const settingsSchema = z
  .object({
    procedural: z.enum(['room', 'sky']).describe('In place of file: a map that is drawn from the seed'),
    seed: z.int().min(0).describe('Default: 0'),
    azimuthDeg: z.number().describe('Where the windows or the sun are, from +X towards +Y. Default: by the seed'),
    sunElevationDeg: z.number().min(0).max(90).describe('Default: by the seed, from 15 to 65'),
    cloudCover: share.describe('Default: by the seed'),
  })
  .partial();

export const proceduralEnvironmentFields = settingsSchema.shape;
type Settings = z.output<typeof settingsSchema>;

export function checkProceduralEnvironment(light: Settings & { file?: string }, context: z.RefinementCtx): void {
  const { procedural } = light;
  const rules = [
    [procedural, ['file'], 'give either file or procedural'],
    [!procedural, ['seed', 'azimuthDeg'], 'needs procedural: room or sky'],
    [procedural !== 'sky', ['sunElevationDeg', 'cloudCover'], 'needs procedural: sky'],
  ] as const;
  for (const [applies, keys, message] of rules)
    for (const key of keys)
      if (applies && light[key] !== undefined) context.addIssue({ code: 'custom', path: [key], message });
}

const drawn = new Recent<{ map: Image<Float32Array>; sun?: Sky['sun'] }>(
  16 * 2 ** 20,
  ({ map }) => map.data.byteLength,
);

/** With the glare around it. */
const SUN_WIDTH_DEG = 1;

/** The map, and the settings of a directional lamp for its sun, which turns and brightens with it. */
export async function drawEnvironment(
  light: Settings & { color: Vec3; intensity: number; infrared: number; rotationDeg: number },
): Promise<{ map: Image<Float32Array>; sun?: object }> {
  const { procedural = 'room', seed = 0, azimuthDeg, sunElevationDeg, cloudCover } = light;
  const { map, sun } = await drawn.get(
    JSON.stringify([procedural, seed, azimuthDeg, sunElevationDeg, cloudCover]),
    () => {
      const dice = new Dice(randomKey(procedural, seed));
      const usual = [dice.between(0, 360), dice.between(15, 65), dice.between(0, 1) ** 1.5];
      const azimuth = radians(azimuthDeg ?? usual[0]);
      if (procedural === 'room') return { map: drawRoom(dice, azimuth) };
      return drawSky(dice, azimuth, radians(sunElevationDeg ?? usual[1]), cloudCover ?? usual[2]);
    },
  );
  if (!sun?.intensity) return { map };
  const [[x, y, up], turn] = [sun.towards, radians(light.rotationDeg)];
  const lamp = {
    type: 'directional',
    direction: [y * Math.sin(turn) - x * Math.cos(turn), -x * Math.sin(turn) - y * Math.cos(turn), -up],
    color: sun.color.map((part, channel) => part * light.color[channel]),
    intensity: sun.intensity * light.intensity,
    infrared: light.infrared,
    angleDeg: SUN_WIDTH_DEG,
  };
  return { map, sun: lamp };
}
