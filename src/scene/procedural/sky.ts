/** A sky with clouds, over a horizon of trees and bare ground. It is drawn to look right, and is no model of the atmosphere. */
import type { Image } from '../../core/image.js';
import { add, dot, mix, scale, type Vec3 } from '../../core/vector.js';
import type { Dice } from './dice.js';
import { noise, smoothstep } from './noise.js';
import { panorama, withTableAt } from './panorama.js';

const CLOUD_SIDE = 256;
/** The radiance of a white table under a high sun, or under a full cover of cloud. */
const WHITE_TABLE = 1.2;
/** The share of that which comes from a clear sky. */
const CLEAR_SKY_SHARE = 0.22;
/** What the air takes from red, green and blue, straight up. */
const OPTICAL_DEPTH: Vec3 = [0.06, 0.11, 0.2];

export interface Sky {
  readonly map: Image<Float32Array>;
  /** It is not in the map. */
  readonly sun: { readonly towards: Vec3; readonly color: Vec3; readonly intensity: number };
}

function sample(values: Float32Array, x: number, y: number): number {
  const [left, top, last] = [Math.floor(x), Math.floor(y), CLOUD_SIDE - 1];
  const along = (row: number): number => {
    const start = (row & last) * CLOUD_SIDE;
    return values[start + (left & last)] * (1 + left - x) + values[start + ((left + 1) & last)] * (x - left);
  };
  return along(top) * (1 + top - y) + along(top + 1) * (y - top);
}

export function drawSky(dice: Dice, azimuth: number, elevation: number, cloudCover: number): Sky {
  const toSun: Vec3 = [Math.cos(elevation), 0, Math.sin(elevation)];
  const airMass = 1 / (toSun[2] + 0.05);
  const color = OPTICAL_DEPTH.map((depth) => Math.exp((OPTICAL_DEPTH[0] - depth) * airMass)) as unknown as Vec3;
  const sunShare = 1 - smoothstep(0.5, 0.95, cloudCover);
  const clouds = noise(CLOUD_SIDE, dice.key(), 6, 4, 0.5);
  const haze = mix([0.72, 0.82, 0.95], color, 0.25);
  const [zenith, cloudColor]: Vec3[] = [[0.16, 0.32, 0.72], mix([1, 1, 1.04], color, 0.3 * sunShare)];
  const ground = scale(
    dice.shade([
      [0.2, 0.2, 0.18],
      [0.14, 0.18, 0.09],
      [0.26, 0.22, 0.16],
    ]),
    1 + 1.5 * sunShare * toSun[2],
  );
  const trees = mix([0.06, 0.1, 0.05], haze, 0.2);
  const threshold = 1.1 - 2.4 * cloudCover;
  const map = panorama(512, azimuth, 1, (direction) => {
    const [x, y, up] = direction;
    if (up < 0) return mix(trees, ground, smoothstep(0, 0.06, -up));
    const nearSun = Math.max(dot(direction, toSun), 0) ** 8;
    const clear = add(mix(zenith, haze, Math.exp(-4.5 * up)), scale(color, 0.6 * nearSun));
    // The clouds are a flat layer, which crowds together towards the horizon.
    const thickness = sample(clouds, (45 * x) / (up + 0.18), (45 * y) / (up + 0.18)) - threshold;
    const cloud = scale(cloudColor, 1.35 + nearSun - 0.5 * smoothstep(0.2, 1.6, thickness));
    const sky = mix(clear, cloud, smoothstep(-0.15, 0.4, thickness));
    return up > 0.1
      ? sky
      : mix(trees, sky, smoothstep(-0.008, 0.008, up - 0.03 - 0.025 * sample(clouds, 120 * x, 120 * y)));
  });
  const skyShare = CLEAR_SKY_SHARE + (1 - CLEAR_SKY_SHARE) * (0.25 * cloudCover * sunShare + 1 - sunShare);
  const intensity = Math.PI * WHITE_TABLE * (1 - skyShare) * Math.exp(-OPTICAL_DEPTH[0] * airMass);
  const towards: Vec3 = [toSun[0] * Math.cos(azimuth), toSun[0] * Math.sin(azimuth), toSun[2]];
  return { map: withTableAt(WHITE_TABLE * skyShare, map), sun: { towards, color, intensity } };
}
