// Fills a Quad from the hits of its four rays.
import { Instance, Material, SHAPE_BOX, SHAPE_MESH, SHAPE_PLANE } from '../generated/layout';
import { baseColor, describeMaterial, emissive, material, metallic, roughness, withInfrared } from './material';
import { add, mul, splat, splatX, splatY, splatZ, sub, zero } from '../common/math';
import { dotWith, Four, Quad, setLane } from './surface-x4';
import { BLURRED_ROUGHNESS } from './shade-fast';
import { beamSpread, job, view } from './context';
import { loadQuad, stripDirection, takeHit } from '../trace/scanline';
import {
  CLEARANCE,
  clearance,
  describeShape,
  entering,
  faceNormal,
  instance,
  localPosition,
  normal,
  position,
} from '../trace/surface';
import { hitDistance, hitInstance, world } from '../trace/trace';
import { frameOf } from '../common/view';

function materialOf(instance: Instance): Material {
  return changetype<Material>(world + instance.material * 16);
}

/** No ray goes on from such a surface. */
function isPlain(material: Material): bool {
  return material.roughness >= BLURRED_ROUGHNESS && material.transmission == 0 && material.retroreflection == 0;
}

function largestSize(points: Four): v128 {
  return f32x4.pmax(f32x4.pmax(f32x4.abs(points.x), f32x4.abs(points.y)), f32x4.abs(points.z));
}

function signsWhere(mask: v128, values: v128): v128 {
  return v128.and(mask, v128.or(splat(1), v128.and(values, splat(-0.0))));
}

/** Leaves the outward normals, in the box's frame, in `normals`. */
function boxNormals(size: v128, points: Four, normals: Four): void {
  const x = sub(f32x4.abs(points.x), splatX(size));
  const y = sub(f32x4.abs(points.y), splatY(size));
  const isCap = f32x4.ge(sub(f32x4.abs(points.z), splatZ(size)), f32x4.pmax(x, y));
  const isEnd = v128.andnot(f32x4.ge(x, y), isCap);
  normals.set(
    signsWhere(isEnd, points.x),
    signsWhere(v128.not(v128.or(isCap, isEnd)), points.y),
    signsWhere(isCap, points.z),
  );
}

/** All four rays have hit one plane or box, of one colour. */
function describeFlat(quad: Quad, instance: Instance, material: Material): void {
  const frame = frameOf(instance);
  const direction = quad.direction;
  const distances = quad.hitDistance;
  const x = add(splatX(view.origin), mul(direction.x, distances));
  const y = add(splatY(view.origin), mul(direction.y, distances));
  const z = add(splatZ(view.origin), mul(direction.z, distances));
  quad.position.set(x, y, z);
  quad.localPosition.setLocalPoint(frame, x, y, z);
  const reach = add(largestSize(quad.position), mul(largestSize(quad.localPosition), splat(1 / instance.localScale)));
  quad.clearance = mul(splat(CLEARANCE), add(reach, distances));

  const local = quad.normal;
  if (instance.shape == SHAPE_BOX) boxNormals(instance.size, quad.localPosition, local);
  else local.set(zero(), zero(), splat(1));
  const outX = dotWith(frame.localX, local.x, local.y, local.z);
  const outY = dotWith(frame.localY, local.x, local.y, local.z);
  const outZ = dotWith(frame.localZ, local.x, local.y, local.z);
  const enters = f32x4.lt(direction.dot(outX, outY, outZ), zero());
  const flip = v128.andnot(splat(-0.0), enters);
  quad.faceNormal.set(v128.xor(outX, flip), v128.xor(outY, flip), v128.xor(outZ, flip));
  quad.normal.set(v128.xor(outX, flip), v128.xor(outY, flip), v128.xor(outZ, flip));

  if (instance.shape == SHAPE_BOX) quad.convex = v128.and(quad.convex, enters);
  quad.isPlain = i32x4.splat(-1);
  quad.instanceId = i32x4.splat(instance.instanceId);
  quad.localScale = splat(instance.localScale);
  quad.metallic = splat(material.metallic);
  quad.roughness = splat(material.roughness);
  quad.specular = splat(material.specular);
  quad.coatHeadOn = splat(material.coatHeadOn);
  quad.baseColor.fill(withInfrared(material.baseColor));
  quad.light.fill(material.emissive);
}

function describeLane(quad: Quad, lane: i32, ray: i32): void {
  if (!takeHit(ray) || !isPlain(materialOf(hitInstance))) return;
  const direction = stripDirection(ray);
  describeShape(view.origin, direction);
  describeMaterial(direction, (hitDistance * beamSpread) / sqrt<f32>(f32(job.samples)));
  if (roughness < BLURRED_ROUGHNESS) return;
  quad.position.setLane(lane, position);
  quad.localPosition.setLane(lane, localPosition);
  quad.faceNormal.setLane(lane, faceNormal);
  quad.normal.setLane(lane, normal);
  quad.baseColor.setLane(lane, baseColor);
  quad.light.setLane(lane, emissive);
  if (instance.shape == SHAPE_MESH || !(entering || instance.shape == SHAPE_PLANE))
    setLane<u32>(quad, offsetof<Quad>('convex'), lane, 0);
  setLane<i32>(quad, offsetof<Quad>('isPlain'), lane, -1);
  setLane<f32>(quad, offsetof<Quad>('clearance'), lane, clearance);
  setLane<u32>(quad, offsetof<Quad>('instanceId'), lane, instance.instanceId);
  setLane<f32>(quad, offsetof<Quad>('localScale'), lane, instance.localScale);
  setLane<f32>(quad, offsetof<Quad>('metallic'), lane, metallic);
  setLane<f32>(quad, offsetof<Quad>('roughness'), lane, roughness);
  setLane<f32>(quad, offsetof<Quad>('specular'), lane, material.specular);
  setLane<f32>(quad, offsetof<Quad>('coatHeadOn'), lane, material.coatHeadOn);
}

/** `ray` is the number in the strip of its first. */
export function describeQuad(quad: Quad, ray: i32): void {
  const instances = loadQuad(quad, ray);
  const first = i32x4.extract_lane(instances, 0);
  quad.convex = instances;
  if (first && i32x4.all_true(i32x4.eq(instances, splatX(instances)))) {
    const instance = changetype<Instance>(first);
    const material = materialOf(instance);
    if ((instance.shape == SHAPE_PLANE || instance.shape == SHAPE_BOX) && !material.textured && isPlain(material)) {
      describeFlat(quad, instance, material);
      return;
    }
  }
  quad.isPlain = zero();
  for (let lane = 0; lane < 4; lane++) describeLane(quad, lane, ray + lane);
}
