/** Image-based lighting: a map's brightest parts become lamps, and the rest is blurred for each roughness. */
import { CONSTANTS } from '../compute/layout.js';
import { memoize } from '../core/memoize.js';
import { add, dot, length, normalize, scale, type Vec3 } from '../core/vector.js';
import { pixelDirections, resample, type RadianceImage } from './environment-map.js';

const { PREFILTERED_SIDE: SIDE, PREFILTERED_LEVELS: LEVELS } = CONSTANTS;
/** Fine enough to place a sun within a degree. */
const WIDTH = 256;
/** Each key light costs a shadow ray for every pixel. */
const MOST_KEYS = 3;
/** A key light is what exceeds this many times the map's mean, within a cone, if that is this share of its power. */
const KEY = { brightness: 3, cosine: Math.cos(Math.PI / 6), share: 0.1 };

export interface KeyLight {
  /** In the map's frame. */
  readonly towards: Vec3;
  readonly irradiance: Vec3;
  /** Of the disc that spreads its light as widely. */
  readonly angleDeg: number;
}

interface BrightPixel {
  readonly pixel: number;
  readonly direction: Vec3;
  /** The share of its radiance that is above the threshold, and the power of that. */
  readonly excess: number;
  readonly power: number;
}

function brightPixels({ width, height, data }: RadianceImage): {
  bright: BrightPixel[];
  total: number;
  angles: Float32Array;
} {
  const directions = pixelDirections(width, height);
  const angles = new Float32Array(width * height).map((_, pixel) => directions[4 * pixel + 3]);
  const grey = angles.map((_, pixel) => data[3 * pixel] + data[3 * pixel + 1] + data[3 * pixel + 2]);
  const total = grey.reduce((sum, value, pixel) => sum + value * angles[pixel], 0);
  const threshold = (KEY.brightness * total) / (4 * Math.PI);
  const bright: BrightPixel[] = [];
  grey.forEach((value, pixel) => {
    if (value <= threshold) return;
    const direction: Vec3 = [directions[4 * pixel], directions[4 * pixel + 1], directions[4 * pixel + 2]];
    bright.push({ pixel, direction, excess: 1 - threshold / value, power: (value - threshold) * angles[pixel] });
  });
  return { bright, total, angles };
}

const powerOf = (pixels: readonly BrightPixel[]): number => pixels.reduce((sum, { power }) => sum + power, 0);
const pullOf = (pixels: readonly BrightPixel[]): Vec3 =>
  pixels.reduce<Vec3>((sum, { direction, power }) => add(sum, scale(direction, power)), [0, 0, 0]);

/** Takes them out of `map`. */
function takeKeyLights(map: RadianceImage): KeyLight[] {
  const { total, angles, ...found } = brightPixels(map);
  let { bright } = found;
  const around = (axis: Vec3): BrightPixel[] => bright.filter(({ direction }) => dot(direction, axis) > KEY.cosine);
  const keys: KeyLight[] = [];
  // The brightest spot may be too small to matter, so a few more are tried than can be kept.
  for (let turn = 0; turn < 3 * MOST_KEYS && keys.length < MOST_KEYS && bright.length > 0; turn++) {
    let cone = [bright.reduce((best, pixel) => (pixel.excess > best.excess ? pixel : best))];
    for (let shift = 0; shift < 4; shift++) cone = around(normalize(pullOf(cone)));
    const taken = new Set(cone);
    bright = bright.filter((pixel) => !taken.has(pixel));
    if (powerOf(cone) < KEY.share * total) continue;
    const irradiance: [number, number, number] = [0, 0, 0];
    for (const { pixel, excess } of cone) {
      for (let channel = 0; channel < 3; channel++) {
        irradiance[channel] += map.data[3 * pixel + channel] * excess * angles[pixel];
        map.data[3 * pixel + channel] *= 1 - excess;
      }
    }
    // Over an even disc, the mean cosine is halfway between 1 and that of its rim.
    const meanCosine = Math.min(length(pullOf(cone)) / powerOf(cone), 1);
    const angleDeg = (360 / Math.PI) * Math.acos(2 * meanCosine - 1);
    keys.push({ towards: normalize(pullOf(cone)), irradiance: scale(irradiance, meanCosine), angleDeg });
  }
  return keys;
}

/** The texels lie on the corners of a grid, so those on the two sides of a seam are alike. */
function octahedralDirection(texel: number): Vec3 {
  const [x, y] = [texel % SIDE, Math.floor(texel / SIDE)].map((at) => (2 * at) / (SIDE - 1) - 1);
  const z = 1 - Math.abs(x) - Math.abs(y);
  const fold = Math.max(-z, 0);
  return normalize([x - Math.sign(x) * fold, y - Math.sign(y) * fold, z]);
}

/** By GGX's lobe as a viewer along the normal has it (Karis 2013). At roughness 1 that is the cosine. */
function blur(map: RadianceImage, roughness: number, target: Float32Array): void {
  const width = roughness < 0.5 ? 64 : 32;
  const { data } = resample(map, width, width / 2);
  const directions = pixelDirections(width, width / 2);
  const slope = (roughness ** 4 - 1) / 2;
  for (let texel = 0; texel < SIDE * SIDE; texel++) {
    const [x, y, z] = octahedralDirection(texel);
    let [red, green, blue, total] = [0, 0, 0, 0];
    for (let from = 0, at = 0; from < directions.length; from += 4, at += 3) {
      const cosine = x * directions[from] + y * directions[from + 1] + z * directions[from + 2];
      if (cosine <= 0) continue;
      const root = 1 + (1 + cosine) * slope;
      const weight = (cosine * directions[from + 3]) / (root * root);
      red += weight * data[at];
      green += weight * data[at + 1];
      blue += weight * data[at + 2];
      total += weight;
    }
    target.set([red / total, green / total, blue / total, Math.max(red, green, blue) / total], 4 * texel);
  }
}

export const prefilter = memoize((source: RadianceImage): { keys: KeyLight[]; levels: Float32Array } => {
  const map = resample(source, WIDTH, WIDTH / 2);
  map.data.forEach((value, at) => (map.data[at] = value > 0 && value < 1e30 ? value : 0));
  const keys = takeKeyLights(map);
  const [levels, small] = [new Float32Array(LEVELS * SIDE * SIDE * 4), resample(map, 64, 32)];
  for (let level = 0; level < LEVELS; level++)
    blur(small, (level + 1) / LEVELS, levels.subarray(level * SIDE * SIDE * 4));
  return { keys, levels };
});
