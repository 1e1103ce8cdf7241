/** The procedural materials, by name. */
import { randomKey } from '../../core/random.js';
import { Recent } from '../../core/recent.js';
import type { Vec3 } from '../../core/vector.js';
import { bytesOfMaps, type TextureSet } from '../image-assets.js';
import { Dice } from './dice.js';
import { asphalt, concrete, facade, plaster, tiles } from './masonry.js';
import { cardboard, packaging } from './packaging.js';
import { Sheet } from './sheet.js';
import { fabric, metal, wood } from './stock.js';

const PATTERNS = { wood, cardboard, packaging, fabric, metal, concrete, tiles, plaster, asphalt, facade };

type PatternName = keyof typeof PATTERNS;
export const PATTERN_NAMES = Object.keys(PATTERNS) as PatternName[];
export const isPattern = (name: string | undefined): name is PatternName => Object.hasOwn(PATTERNS, name ?? '');

/** What is left out comes from the seed. The roughness and the infrared reflectance are means. */
export interface Variant {
  readonly seed: number;
  readonly resolution?: number;
  readonly color?: Vec3;
  readonly roughness?: number;
  readonly irReflectance?: number;
}

/** About 40 materials of 512 px, or 170 of 256 px. */
const drawn = new Recent<TextureSet>(128 * 2 ** 20, bytesOfMaps);

export async function drawPattern(
  name: PatternName,
  variant: Variant,
): Promise<TextureSet & { size: readonly [number, number] }> {
  const pattern = PATTERNS[name];
  const { seed, resolution = pattern.resolution, color, roughness, irReflectance } = variant;
  const maps = await drawn.get(JSON.stringify([name, seed, resolution, color, roughness, irReflectance]), () => {
    const dice = new Dice(randomKey(name, seed));
    const sheet = new Sheet(resolution, ...pattern.size, dice);
    const own = dice.shade(pattern.colors);
    pattern.draw(sheet, dice, color ?? own);
    return {
      baseColorTexture: { image: sheet.colorMap() },
      metallicRoughnessTexture: { image: sheet.finishMap(irReflectance, roughness) },
      normalTexture: { image: sheet.normalMap() },
      metallic: pattern.metallic ?? 0,
    };
  });
  return { ...maps, size: pattern.size };
}
