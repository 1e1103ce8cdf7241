// Fills a SurfaceX4 from the hits of its four rays.
import { add, mul, splat, splatX, splatY, splatZ, sub, zero } from '../common/math';
import { dotWith, Vec3x4 } from '../common/math-x4';
import { frameOf } from '../common/view';
import { Instance, Material, SHAPE_BOX, SHAPE_MESH, SHAPE_PLANE } from '../generated/layout';
import {
  DISTANCES,
  INSTANCES,
  scanlineDirection,
  scanlineX4,
  takeScanlineHit,
  XS,
  YS,
  ZS,
} from '../trace/scanline-rays';
import {
  clearance,
  CLEARANCE,
  entering,
  faceNormal,
  instance,
  localPosition,
  normal,
  position,
} from '../trace/surface';
import { hitDistance, hitInstance, materialOf } from '../trace/trace';
import { beamSpread, describeHit, view } from './context';
import {
  baseColor,
  BLURRED_ROUGHNESS,
  emissive,
  isPlain,
  material,
  metallic,
  roughness,
  withInfrared,
} from './material';
import { setLane, SurfaceX4 } from './surface-x4';

function largestSize(points: Vec3x4): v128 {
  return f32x4.pmax(f32x4.pmax(f32x4.abs(points.x), f32x4.abs(points.y)), f32x4.abs(points.z));
}

function signsWhere(mask: v128, values: v128): v128 {
  return v128.and(mask, v128.or(splat(1), v128.and(values, splat(-0.0))));
}

/** Leaves the outward normals, in the box's frame, in `normals`. */
function boxNormals(size: v128, points: Vec3x4, normals: Vec3x4): void {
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
function describeFlat(surfaces: SurfaceX4, instance: Instance, material: Material): void {
  const frame = frameOf(instance);
  const direction = surfaces.direction;
  const distances = surfaces.hitDistance;
  const x = add(splatX(view.origin), mul(direction.x, distances));
  const y = add(splatY(view.origin), mul(direction.y, distances));
  const z = add(splatZ(view.origin), mul(direction.z, distances));
  surfaces.position.set(x, y, z);
  surfaces.localPosition.setLocalPoint(frame, x, y, z);
  const reach = add(
    largestSize(surfaces.position),
    mul(largestSize(surfaces.localPosition), splat(1 / instance.localScale)),
  );
  surfaces.clearance = mul(splat(CLEARANCE), add(reach, distances));

  const local = surfaces.normal;
  if (instance.shape == SHAPE_BOX) boxNormals(instance.size, surfaces.localPosition, local);
  else local.set(zero(), zero(), splat(1));
  const outX = dotWith(frame.localX, local.x, local.y, local.z);
  const outY = dotWith(frame.localY, local.x, local.y, local.z);
  const outZ = dotWith(frame.localZ, local.x, local.y, local.z);
  const enters = f32x4.lt(direction.dot(outX, outY, outZ), zero());
  const flip = v128.andnot(splat(-0.0), enters);
  surfaces.faceNormal.set(v128.xor(outX, flip), v128.xor(outY, flip), v128.xor(outZ, flip));
  surfaces.normal.set(v128.xor(outX, flip), v128.xor(outY, flip), v128.xor(outZ, flip));

  if (instance.shape == SHAPE_BOX) surfaces.convex = v128.and(surfaces.convex, enters);
  surfaces.isPlain = i32x4.splat(-1);
  surfaces.instanceId = i32x4.splat(instance.instanceId);
  surfaces.localScale = splat(instance.localScale);
  surfaces.metallic = splat(material.metallic);
  surfaces.roughness = splat(material.roughness);
  surfaces.specular = splat(material.specular);
  surfaces.coatHeadOn = splat(material.coatHeadOn);
  surfaces.baseColor.fill(withInfrared(material.baseColor));
  surfaces.light.fill(material.emissive);
}

function describeLane(surfaces: SurfaceX4, lane: i32, ray: i32): void {
  if (!takeScanlineHit(ray) || !isPlain(materialOf(hitInstance))) return;
  describeHit(view.origin, scanlineDirection(ray), hitDistance * beamSpread);
  if (roughness >= BLURRED_ROUGHNESS) keepDescribed(surfaces, lane);
}

/** Makes the described surface a plain lane. */
export function keepDescribed(surfaces: SurfaceX4, lane: i32): void {
  surfaces.position.setLane(lane, position);
  surfaces.localPosition.setLane(lane, localPosition);
  surfaces.faceNormal.setLane(lane, faceNormal);
  surfaces.normal.setLane(lane, normal);
  surfaces.baseColor.setLane(lane, baseColor);
  surfaces.light.setLane(lane, emissive);
  if (instance.shape == SHAPE_MESH || !(entering || instance.shape == SHAPE_PLANE))
    setLane<u32>(surfaces, offsetof<SurfaceX4>('convex'), lane, 0);
  setLane<i32>(surfaces, offsetof<SurfaceX4>('isPlain'), lane, -1);
  setLane<f32>(surfaces, offsetof<SurfaceX4>('clearance'), lane, clearance);
  setLane<u32>(surfaces, offsetof<SurfaceX4>('instanceId'), lane, instance.instanceId);
  setLane<f32>(surfaces, offsetof<SurfaceX4>('localScale'), lane, instance.localScale);
  setLane<f32>(surfaces, offsetof<SurfaceX4>('metallic'), lane, metallic);
  setLane<f32>(surfaces, offsetof<SurfaceX4>('roughness'), lane, roughness);
  setLane<f32>(surfaces, offsetof<SurfaceX4>('specular'), lane, material.specular);
  setLane<f32>(surfaces, offsetof<SurfaceX4>('coatHeadOn'), lane, material.coatHeadOn);
}

/** Gives `surfaces` the directions and distances of four rays. Returns their instances. */
function loadRaysX4(surfaces: SurfaceX4, first: i32): v128 {
  surfaces.direction.set(scanlineX4(XS, first), scanlineX4(YS, first), scanlineX4(ZS, first));
  surfaces.hitDistance = scanlineX4(DISTANCES, first);
  return scanlineX4(INSTANCES, first);
}

/** `ray` is the number in the scanline of its first. */
export function describeX4(surfaces: SurfaceX4, ray: i32): void {
  const instances = loadRaysX4(surfaces, ray);
  const first = i32x4.extract_lane(instances, 0);
  surfaces.convex = instances;
  if (first && i32x4.all_true(i32x4.eq(instances, splatX(instances)))) {
    const instance = changetype<Instance>(first);
    const material = materialOf(instance);
    if ((instance.shape == SHAPE_PLANE || instance.shape == SHAPE_BOX) && !material.textured && isPlain(material)) {
      describeFlat(surfaces, instance, material);
      return;
    }
  }
  surfaces.isPlain = zero();
  for (let lane = 0; lane < 4; lane++) describeLane(surfaces, lane, ray + lane);
}
