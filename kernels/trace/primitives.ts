// Exact shapes in their own frames. All are convex, so a ray is inside each over one span of distances.
import {
  add,
  addScaled,
  dot,
  FAR,
  largestOf3,
  least,
  length,
  most,
  mul,
  normalize,
  PI,
  reciprocal,
  smallestOf3,
  sub,
  vec3,
  xOf,
  yOf,
  zOf,
} from '../common/math';
import { SHAPE_BOX, SHAPE_CAPSULE, SHAPE_CYLINDER, SHAPE_PLANE, SHAPE_SPHERE } from '../generated/layout';

/** A plane this wide is endless, and its texture repeats each metre. */
const ENDLESS: f32 = 1e5;

/** A span is (entry, exit, 0, 0). */
function span(entry: f32, exit: f32): v128 {
  return vec3(entry, exit, 0);
}

function flatten(a: v128): v128 {
  return f32x4.replace_lane(a, 2, 0);
}

/** Measured from the ray's closest approach, which stays exact for small spheres far away (Haines et al. 2019). */
function sphereSpan(origin: v128, direction: v128, radius: f32): v128 {
  const speedSquared = most(dot(direction, direction), 1e-30);
  const middle = -dot(origin, direction) / speedSquared;
  const closest = addScaled(origin, direction, middle);
  const halfSquared = (radius * radius - dot(closest, closest)) / speedSquared;
  if (halfSquared < 0) return span(FAR, -FAR);
  const half = sqrt<f32>(halfSquared);
  return span(middle - half, middle + half);
}

function boxSpan(origin: v128, direction: v128, size: v128): v128 {
  const inverse = reciprocal(direction);
  const a = mul(sub(size, origin), inverse);
  const b = f32x4.neg(mul(add(size, origin), inverse));
  return span(largestOf3(f32x4.pmin(a, b)), smallestOf3(f32x4.pmax(a, b)));
}

function cylinderSpan(origin: v128, direction: v128, size: v128): v128 {
  const tube = sphereSpan(flatten(origin), flatten(direction), xOf(size));
  const inverse = zOf(reciprocal(direction));
  const top = (zOf(size) - zOf(origin)) * inverse;
  const bottom = (-zOf(size) - zOf(origin)) * inverse;
  const entry = most(xOf(tube), least(top, bottom));
  const exit = least(yOf(tube), most(top, bottom));
  return entry <= exit ? span(entry, exit) : span(FAR, -FAR);
}

function capsuleSpan(origin: v128, direction: v128, size: v128): v128 {
  const end = vec3(0, 0, zOf(size));
  const body = cylinderSpan(origin, direction, size);
  const top = sphereSpan(sub(origin, end), direction, xOf(size));
  const bottom = sphereSpan(add(origin, end), direction, xOf(size));
  return span(xOf(f32x4.pmin(body, f32x4.pmin(top, bottom))), yOf(f32x4.pmax(body, f32x4.pmax(top, bottom))));
}

/** The distance to the first crossing farther than `after`, or FAR. */
export function intersectPrimitive(shape: u32, size: v128, origin: v128, direction: v128, after: f32): f32 {
  if (shape == SHAPE_PLANE) {
    const distance = -zOf(origin) / zOf(direction);
    const within = i32x4.bitmask(f32x4.le(f32x4.abs(addScaled(origin, direction, distance)), size));
    return distance > after && (within & 3) == 3 ? distance : FAR;
  }
  let inside: v128;
  if (shape == SHAPE_BOX) inside = boxSpan(origin, direction, size);
  else if (shape == SHAPE_SPHERE) inside = sphereSpan(origin, direction, xOf(size));
  else if (shape == SHAPE_CYLINDER) inside = cylinderSpan(origin, direction, size);
  else inside = capsuleSpan(origin, direction, size);
  if (xOf(inside) > yOf(inside) || yOf(inside) <= after) return FAR;
  return xOf(inside) > after ? xOf(inside) : yOf(inside);
}

/** The outward unit normal at a point of the surface. */
export function primitiveNormal(shape: u32, size: v128, point: v128): v128 {
  if (shape == SHAPE_PLANE) return vec3(0, 0, 1);
  if (shape == SHAPE_SPHERE) return normalize(point);
  if (shape == SHAPE_CAPSULE) return normalize(sub(point, vec3(0, 0, least(most(zOf(point), -zOf(size)), zOf(size)))));
  const outside = sub(f32x4.abs(point), size);
  const cap = vec3(0, 0, copysign<f32>(1, zOf(point)));
  if (shape == SHAPE_CYLINDER) {
    return zOf(outside) > length(flatten(point)) - xOf(size) ? cap : normalize(flatten(point));
  }
  if (zOf(outside) >= most(xOf(outside), yOf(outside))) return cap;
  if (xOf(outside) >= yOf(outside)) return vec3(copysign<f32>(1, xOf(point)), 0, 0);
  return vec3(0, copysign<f32>(1, yOf(point)), 0);
}

/** (u, v, texture widths in a metre). Each flat face has the whole texture, upright as seen from outside. */
export function primitiveUv(shape: u32, size: v128, point: v128, normal: v128): v128 {
  if (shape == SHAPE_PLANE && xOf(size) >= ENDLESS) return vec3(xOf(point), -yOf(point), 1);
  const share = f32x4.div(point, add(size, size));
  const density: f32 = 0.5 / sqrt<f32>(xOf(size) * yOf(size));
  const round = shape == SHAPE_SPHERE || shape == SHAPE_CAPSULE;
  if (!round && zOf(normal) != 0) return vec3(0.5 + xOf(share) * zOf(normal), 0.5 - yOf(share), density);
  if (shape == SHAPE_BOX) {
    const across = yOf(share) * xOf(normal) - xOf(share) * yOf(normal);
    const width = xOf(normal) != 0 ? yOf(size) : xOf(size);
    return vec3(0.5 + across, 0.5 - zOf(share), 0.5 / sqrt<f32>(width * zOf(size)));
  }
  const around: f32 = 0.5 + Mathf.atan2(yOf(point), xOf(point)) / (2 * PI);
  if (shape == SHAPE_SPHERE) return vec3(around, Mathf.acos(most(least(zOf(normal), 1), -1)) / PI, density / 2);
  const halfHeight = shape == SHAPE_CAPSULE ? zOf(size) + xOf(size) : zOf(size);
  return vec3(around, 0.5 - (0.5 * zOf(point)) / halfHeight, density / 2);
}
