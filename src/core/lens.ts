/** Pixels to rays and back, with OpenCV's models of distortion. kernels/common/lens.ts does the same on the device. */
import { z } from 'zod';
import type { Intrinsics } from './intrinsics.js';
import { readOnly } from './validate.js';
import { add, length, scale, type Vec3 } from './vector.js';

const MOST_COEFFICIENTS = { brown: 5, rational: 8, fisheye: 4, equidistant: 4 };

export const distortionSchema = z
  .strictObject({
    model: z.enum(['brown', 'rational', 'fisheye', 'equidistant']).describe('The last two are the same'),
    coefficients: z.array(z.number()).apply(readOnly).default([]).describe("In OpenCV's order; the rest are 0"),
  })
  .superRefine(({ model, coefficients }, context) => {
    const message = `the ${model} model has ${MOST_COEFFICIENTS[model]} coefficients, not ${coefficients.length}`;
    if (coefficients.length > MOST_COEFFICIENTS[model])
      context.addIssue({ code: 'custom', path: ['coefficients'], message });
  });

export const projectionSchema = z.enum(['perspective', 'equirectangular', 'orthographic']);

export interface Lens {
  /** An equirectangular view has `fx` pixels for a radian, and an orthographic one for a metre. */
  readonly intrinsics: Intrinsics;
  readonly projection?: z.output<typeof projectionSchema>;
  readonly distortion?: z.output<typeof distortionSchema>;
}

export type LensKind = 'pinhole' | 'brown' | 'fisheye' | 'equirectangular' | 'orthographic';

export function kindOf({ projection = 'perspective', distortion }: Omit<Lens, 'intrinsics'>): LensKind {
  if (projection !== 'perspective') return projection;
  if (distortion?.model === 'fisheye' || distortion?.model === 'equidistant') return 'fisheye';
  return distortion?.coefficients.some(Boolean) ? 'brown' : 'pinhole';
}

/** Such a lens can see behind itself, where depth means nothing and only range does. */
export const isWide = (lens: Omit<Lens, 'intrinsics'>): boolean =>
  ['fisheye', 'equirectangular'].includes(kindOf(lens));

const NEWTON_STEPS = 30;
const NUDGE = 1e-7;

/** From the plane z = 1, or for a fisheye from the angle off the axis, to the image plane. */
function distort(lens: Lens, x: number, y: number): [number, number] {
  const [k1 = 0, k2 = 0, p1 = 0, p2 = 0, k3 = 0, k4 = 0, k5 = 0, k6 = 0] = lens.distortion?.coefficients ?? [];
  const r2 = x * x + y * y;
  if (kindOf(lens) === 'fisheye') {
    const factor = 1 + r2 * (k1 + r2 * (k2 + r2 * (p1 + r2 * p2)));
    return [x * factor, y * factor];
  }
  const factor = (1 + r2 * (k1 + r2 * (k2 + r2 * k3))) / (1 + r2 * (k4 + r2 * (k5 + r2 * k6)));
  return [x * factor + 2 * p1 * x * y + p2 * (r2 + 2 * x * x), y * factor + p1 * (r2 + 2 * y * y) + 2 * p2 * x * y];
}

function undistort(lens: Lens, right: number, down: number): [number, number] | undefined {
  let [x, y] = [right, down];
  for (let step = 0; step < NEWTON_STEPS; step++) {
    const [u, v] = distort(lens, x, y);
    const [[a, c], [b, d]] = [distort(lens, x + NUDGE, y), distort(lens, x, y + NUDGE)].map(([nextU, nextV]) => [
      (nextU - u) / NUDGE,
      (nextV - v) / NUDGE,
    ]);
    const determinant = a * d - b * c;
    // Past where the image folds back on itself, a solution is not the lens's.
    if (Math.hypot(u - right, v - down) < 1e-13) return determinant > 0 && a + d > 0 ? [x, y] : undefined;
    x -= (d * (u - right) - b * (v - down)) / determinant;
    y -= (a * (v - down) - c * (u - right)) / determinant;
  }
  return undefined;
}

/** The ray of a pixel in the optical frame, with a unit direction; undefined if the lens has none there. */
export function rayThrough(lens: Lens, u: number, v: number): { origin: Vec3; direction: Vec3 } | undefined {
  const [right, down] = lens.intrinsics.unproject(u, v, 1);
  const kind = kindOf(lens);
  if (kind === 'orthographic') return { origin: [right, down, 0], direction: [0, 0, 1] };
  const origin: Vec3 = [0, 0, 0];
  if (kind === 'equirectangular')
    return { origin, direction: [Math.cos(down) * Math.sin(right), Math.sin(down), Math.cos(down) * Math.cos(right)] };
  const flat = undistort(lens, right, down);
  if (!flat) return undefined;
  const radius = Math.hypot(...flat);
  const angle = kind === 'fisheye' ? radius : Math.atan(radius);
  const across = radius === 0 ? 0 : Math.sin(angle) / radius;
  return angle > Math.PI ? undefined : { origin, direction: [flat[0] * across, flat[1] * across, Math.cos(angle)] };
}

export function pointAtDepth(lens: Lens, u: number, v: number, depth: number): Vec3 | undefined {
  const ray = rayThrough(lens, u, v);
  return ray && depth / ray.direction[2] >= 0
    ? add(ray.origin, scale(ray.direction, depth / ray.direction[2]))
    : undefined;
}

/** The pixel of a point of the optical frame, which may lie outside the image; undefined if the lens cannot see it. */
export function pixelOf(lens: Lens, point: Vec3): [number, number] | undefined {
  const [x, y, z] = point;
  const kind = kindOf(lens);
  if (!isWide(lens) && z <= 0) return undefined;
  if (kind === 'orthographic') return lens.intrinsics.project([x, y, 1]);
  if (kind === 'equirectangular')
    return lens.intrinsics.project([Math.atan2(x, z), Math.atan2(y, Math.hypot(x, z)), 1]);
  const across = Math.hypot(x, y);
  const factor = kind === 'fisheye' && across > 0 ? Math.atan2(across, z) / across : 1 / z;
  const pixel = lens.intrinsics.project([...distort(lens, x * factor, y * factor), 1]);
  if (kind === 'pinhole') return pixel;
  // A polynomial folds far-off points back into the image.
  const back = rayThrough(lens, ...pixel)?.direction;
  return back && length(add(back, scale(point, -1 / length(point)))) < 1e-6 ? pixel : undefined;
}
