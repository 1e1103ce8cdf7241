/** Generates projector patterns. Positions are tangents of the angles from the projector's axis. */
import { z } from 'zod';
import { normal, randomKey, uniform } from '../../core/random.js';
import { nonNegative, readOnly, share } from '../../core/validate.js';
import { radians } from '../../core/vector.js';

export const dotsSchema = z.strictObject({
  layout: z.enum(['scattered', 'lattices']),
  spacing: z.number().min(0.003).max(0.5).describe('Radians between dots, or the pitch of each lattice'),
  latticeAnglesDeg: z.array(z.number()).min(1).max(4).apply(readOnly),
  sigma: z.number().min(0.0002).max(0.05).describe("A dot's Gaussian radius in radians"),
  variation: share.describe("The spread of the dots' brightness"),
  haze: share.describe("The light between the dots, as a share of a dot's peak"),
  falloff: nonNegative.max(16).describe('Light fades from the axis as the cosine to this power'),
  pincushion: share
    .optional()
    .describe('At 1, dots spread and grow away from the axis as a diffraction grating makes them'),
  seed: z.int(),
});

type Dots = z.output<typeof dotsSchema>;
type Point = readonly [number, number];

/** Fewer texels would show as squares; more only cost cache. */
const TEXELS_PER_SIGMA = 1.3;
/** Cameras take one sample a pixel, so a dot smaller than this many pixels is widened, keeping its energy. */
const MIN_SIGMA_PX = 0.6;
const MAX_TEXELS_A_SIDE = 4096;
/** Dart throwing keeps dots this share of their mean spacing apart, and tries this often for each dot. */
const MIN_DISTANCE = 0.81;
const THROWS_PER_DOT = 60;

/** Blue noise: evenly spread, and repeating nowhere. */
function scatteredDots({ spacing, seed }: Dots, [halfWidth, halfHeight]: Point): Point[] {
  const distance = MIN_DISTANCE * spacing;
  const cell = distance / Math.SQRT2;
  const [columns, rows] = [halfWidth, halfHeight].map((half) => Math.ceil((2 * half) / cell) + 5);
  const grid = new Int32Array(columns * rows).fill(-1);
  const key = randomKey(seed, 'scattered');
  const wanted = (4 * halfWidth * halfHeight) / spacing ** 2;
  const dots: Point[] = [];
  for (let dart = 0; dart < THROWS_PER_DOT * wanted && dots.length < wanted; dart++) {
    const x = (2 * uniform(key, 2 * dart) - 1) * halfWidth;
    const y = (2 * uniform(key, 2 * dart + 1) - 1) * halfHeight;
    const home = (Math.floor((y + halfHeight) / cell) + 2) * columns + Math.floor((x + halfWidth) / cell) + 2;
    let free = grid[home] < 0;
    for (let near = 0; near < 25 && free; near++) {
      const other = grid[home + (Math.floor(near / 5) - 2) * columns + (near % 5) - 2];
      free = other < 0 || (dots[other][0] - x) ** 2 + (dots[other][1] - y) ** 2 >= distance ** 2;
    }
    if (free) grid[home] = dots.push([x, y]) - 1;
  }
  return dots;
}

/** Square lattices turned against each other, as from a pair of projectors. Their moire repeats only far apart. */
function latticeDots({ spacing, latticeAnglesDeg, seed }: Dots, [halfWidth, halfHeight]: Point): Point[] {
  const reach = Math.ceil(Math.hypot(halfWidth, halfHeight) / spacing) + 1;
  const key = randomKey(seed, 'lattices');
  const dots: Point[] = [];
  latticeAnglesDeg.forEach((angle, lattice) => {
    const [cos, sin] = [Math.cos(radians(angle)) * spacing, Math.sin(radians(angle)) * spacing];
    for (let u = uniform(key, 2 * lattice) - reach; u < reach; u++) {
      for (let v = uniform(key, 2 * lattice + 1) - reach; v < reach; v++) {
        const [x, y] = [u * cos - v * sin, u * sin + v * cos];
        if (Math.abs(x) < halfWidth && Math.abs(y) < halfHeight) dots.push([x, y]);
      }
    }
  });
  return dots;
}

function addGaussian(light: Float32Array, width: number, [x, y]: Point, sigma: number, peak: number): void {
  const reach = Math.ceil(3.5 * sigma);
  const profile = (centre: number, size: number): { first: number; weights: number[] } => {
    const first = Math.max(Math.round(centre) - reach, 0);
    const count = Math.min(Math.round(centre) + reach + 1, size) - first;
    const weights: number[] = [];
    for (let index = 0; index < count; index++) weights.push(Math.exp(-0.5 * ((first + index - centre) / sigma) ** 2));
    return { first, weights };
  };
  const [across, down] = [profile(x, width), profile(y, light.length / width)];
  for (let row = 0; row < down.weights.length; row++) {
    const start = (down.first + row) * width + across.first;
    for (let column = 0; column < across.weights.length; column++) {
      light[start + column] += peak * down.weights[row] * across.weights[column];
    }
  }
}

export function drawDots(
  dots: Dots,
  fovDeg: number,
  verticalFovDeg: number,
  cameraFocal: number,
): { width: number; height: number; data: Uint8Array; peak: number; focal: number } {
  const half: Point = [Math.tan(radians(fovDeg) / 2), Math.tan(radians(verticalFovDeg) / 2)];
  const sigma = Math.max(
    dots.sigma,
    MIN_SIGMA_PX / cameraFocal,
    (TEXELS_PER_SIGMA * 2 * Math.max(...half)) / MAX_TEXELS_A_SIDE,
  );
  const focal = TEXELS_PER_SIGMA / sigma;
  const [width, height] = half.map((tangent) => Math.ceil(2 * tangent * focal) + 1);
  const [cx, cy] = [(width - 1) / 2, (height - 1) / 2];
  const fade = (x: number, y: number): number => (1 + x * x + y * y) ** (-dots.falloff / 2);

  const light = new Float32Array(width * height);
  const key = randomKey(dots.seed, 'brightness');
  (dots.layout === 'scattered' ? scatteredDots(dots, half) : latticeDots(dots, half)).forEach((dot, index) => {
    // A grating spaces its orders evenly in the sine of the angle, and the pattern is drawn in its tangent.
    const growth = 1 / (1 - (dots.pincushion ?? 0) * (dot[0] ** 2 + dot[1] ** 2));
    const [x, y] = dot.map((along) => along * Math.sqrt(growth));
    if (!(Math.abs(x) < half[0] && Math.abs(y) < half[1])) return;
    const brightness = Math.max(1 + dots.variation * normal(key, index), 0) * (dots.sigma / sigma) ** 2 * fade(x, y);
    addGaussian(light, width, [cx + x * focal, cy + y * focal], TEXELS_PER_SIGMA * growth, brightness);
  });
  let peak = 1e-9;
  for (let y = 0, haze = 0; y < height; y++) {
    for (let x = 0; x < width; x++) {
      // The haze changes too slowly to be worth a power for each texel.
      if (x % 8 === 0) haze = dots.haze * fade((x + 4 - cx) / focal, (y - cy) / focal);
      peak = Math.max(peak, (light[y * width + x] += haze));
    }
  }
  const data = new Uint8Array(light.length);
  for (let at = 0; at < data.length; at++) data[at] = 255 * Math.sqrt(light[at] / peak) + 0.5;
  return { width, height, data, peak, focal };
}
