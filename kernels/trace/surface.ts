// Describes the point that the last `trace` hit.
import { addScaled, cross, dot, largestOf3, loadVec3, normalize, scale, sub, vec3, zero } from '../common/math';
import { frameOf } from '../common/view';
import { Instance, MESH_HAS_NORMALS, SHAPE_MESH, VERTEX_WORDS } from '../generated/layout';
import { cornerOf, triangleNumberOf } from './node';
import { primitiveNormal } from './primitives';
import { attributes, hitDistance, hitInstance, hitTriangle, hitWeight1, hitWeight2, toLocalPoint } from './trace';

/** Rays leave a surface this far from it, as a share of the coordinates' size: some 30 rounding errors. */
export const CLEARANCE: f32 = 4e-6;

// Set by `describeShape`. It is apart from the hit, which the surface's own shadow rays overwrite.
export let instance: Instance = changetype<Instance>(0);
export let position: v128 = zero();
export let localPosition: v128 = zero();
/** Both normals are unit vectors on the side that the ray came from. */
export let faceNormal: v128 = zero();
export let normal: v128 = zero();
export let entering: bool = false;
export let clearance: f32 = 0;
export let localNormal: v128 = zero();

export function corner(index: i32): v128 {
  return cornerOf(hitTriangle, index);
}

export function vertexNumber(index: i32): u32 {
  return load<u32>(attributes + (instance.indices + triangleNumberOf(hitTriangle) * 3 + index) * 4);
}

export function vertex(index: i32): usize {
  return attributes + (instance.vertices + vertexNumber(index) * VERTEX_WORDS) * 4;
}

export function interpolate(a: v128, b: v128, c: v128): v128 {
  return addScaled(addScaled(a, sub(b, a), hitWeight1), sub(c, a), hitWeight2);
}

/** By the transpose of localFromWorld, which keeps normals outward under a negative scale. */
export function toWorldNormal(local: v128): v128 {
  const frame = frameOf(hitInstance);
  return vec3(dot(frame.localX, local), dot(frame.localY, local), dot(frame.localZ, local));
}

/** For a triangle, its length is twice the area. */
function localNormalAtHit(localPoint: v128): v128 {
  if (hitInstance.shape != SHAPE_MESH) return primitiveNormal(hitInstance.shape, hitInstance.size, localPoint);
  return cross(sub(corner(1), corner(0)), sub(corner(2), corner(0)));
}

function toUnitWorldNormal(local: v128): v128 {
  const outward = toWorldNormal(local);
  if (hitInstance.shape != SHAPE_MESH) return outward;
  // Scaled first, since the square of a tiny triangle's area would underflow.
  return normalize(scale(outward, 1 / largestOf3(f32x4.abs(outward))));
}

/** The outward normal of the last hit, for a caller that must leave the described surface as it is. */
export function outwardAtHit(point: v128): v128 {
  return toUnitWorldNormal(localNormalAtHit(toLocalPoint(hitInstance, point)));
}

/** Takes `candidate` for shading, unless the ray would meet it from behind. */
export function shadeWith(candidate: v128, direction: v128): void {
  const unit = normalize(dot(candidate, faceNormal) < 0 ? f32x4.neg(candidate) : candidate);
  if (dot(unit, direction) < 0) normal = unit;
}

export function describeShape(origin: v128, direction: v128): void {
  instance = hitInstance;
  position = addScaled(origin, direction, hitDistance);
  localPosition = toLocalPoint(instance, position);
  const reach = largestOf3(f32x4.abs(position)) + largestOf3(f32x4.abs(localPosition)) / instance.localScale;
  clearance = CLEARANCE * (reach + hitDistance);
  localNormal = localNormalAtHit(localPosition);
  const outward = toUnitWorldNormal(localNormal);
  entering = dot(outward, direction) < 0;
  faceNormal = entering ? outward : f32x4.neg(outward);
  normal = faceNormal;
  if (instance.meshFlags & MESH_HAS_NORMALS) {
    shadeWith(toWorldNormal(interpolate(loadVec3(vertex(0)), loadVec3(vertex(1)), loadVec3(vertex(2)))), direction);
  }
}

/** Where a ray along `direction` should start so as not to hit this surface again. */
export function departure(direction: v128): v128 {
  return addScaled(position, faceNormal, copysign<f32>(clearance, dot(direction, faceNormal)));
}
