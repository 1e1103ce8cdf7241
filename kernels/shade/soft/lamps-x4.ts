// `splitFirstSurface` for the plain pixels of a scanline: each lamp's whole light, and one ray to a point of it.
import {
  add,
  addScaled,
  cross,
  FAR,
  largestOf3,
  length,
  mul,
  reciprocal,
  splat,
  splatX,
  splatY,
  splatZ,
  sub,
  zero,
} from '../../common/math';
import { dotWith, dotX4, highestOf, inverseOf, lowestOf } from '../../common/math-x4';
import { cullList, cullVolume, MOST_CULLED } from '../../common/thread';
import { Light, LIGHT_AREA, LIGHT_DIRECTIONAL } from '../../generated/layout';
import { cullInstances } from '../../trace/cull';
import { MAX_X, MAX_Y, MAX_Z, MIN_X, MIN_Y, MIN_Z } from '../../trace/node';
import { ambient, strength } from '../context';
import { LOWEST_RAY } from '../lights';
import { addLamp, aimAt, endOfSurfaces, faceLamp, surfacesOf, switchOn } from '../shade-x4';
import { high, low, meetBlockers, SLACK, startRays } from '../shadows-x4';
import { SurfaceX4 } from '../surface-x4';
import { placeInTile, planeOfLamp, TILE_PLANE_BYTES } from './first-surface';

/** As `areaLight` has it in colour. */
const AREA_SIDE = 4;

/** The times at which a Beam overlaps each of four boxes, along the axes so far. */
let enters: v128 = zero();
let leaves: v128 = zero();

/** Keeps the times at which `speed` times the time is at most `gaps`. */
function keepWithin(gaps: v128, perSpeed: v128): void {
  const times = mul(gaps, perSpeed);
  const recedes = f32x4.lt(perSpeed, zero());
  enters = f32x4.pmax(enters, v128.and(times, recedes));
  leaves = f32x4.pmin(leaves, v128.bitselect(leaves, times, recedes));
}

/** A box whose opposite corners move at different speeds, so that it holds rays that spread. */
@unmanaged
class Beam {
  from!: v128;
  /** Its last lane holds how long they move. */
  to!: v128;
  perSlowest!: v128;
  /** Negated. */
  perFastest!: v128;

  touches(node: usize): v128 {
    enters = zero();
    leaves = f32x4.shuffle(this.to, this.to, 3, 3, 3, 3);
    keepWithin(sub(v128.load(node, MAX_X), splatX(this.from)), splatX(this.perSlowest));
    keepWithin(sub(v128.load(node, MAX_Y), splatY(this.from)), splatY(this.perSlowest));
    keepWithin(sub(v128.load(node, MAX_Z), splatZ(this.from)), splatZ(this.perSlowest));
    keepWithin(sub(splatX(this.to), v128.load(node, MIN_X)), splatX(this.perFastest));
    keepWithin(sub(splatY(this.to), v128.load(node, MIN_Y)), splatY(this.perFastest));
    keepWithin(sub(splatZ(this.to), v128.load(node, MIN_Z)), splatZ(this.perFastest));
    return f32x4.le(enters, mul(leaves, splat(1 + SLACK)));
  }
}

function findBlockers(count: i32): i32 {
  let slowest = splat(FAR);
  let fastest = splat(-FAR);
  let reach = zero();
  for (let ray = 0; ray < count; ray += 4) {
    const surfaces = surfacesOf(ray);
    if (!v128.any_true(surfaces.isLit)) continue;
    const x = surfaces.toLight.x;
    const y = surfaces.toLight.y;
    const z = surfaces.toLight.z;
    const lit = surfaces.isLit;
    const far = splat(FAR);
    slowest = f32x4.pmin(
      slowest,
      lowestOf(v128.bitselect(x, far, lit), v128.bitselect(y, far, lit), v128.bitselect(z, far, lit)),
    );
    const near = splat(-FAR);
    fastest = f32x4.pmax(
      fastest,
      highestOf(v128.bitselect(x, near, lit), v128.bitselect(y, near, lit), v128.bitselect(z, near, lit)),
    );
    reach = f32x4.pmax(reach, v128.and(surfaces.lampDistance, lit));
  }
  const margin = splat(SLACK * largestOf3(f32x4.pmax(f32x4.abs(low), f32x4.abs(high))));
  const beam = changetype<Beam>(cullVolume());
  beam.from = sub(low, margin);
  beam.to = f32x4.replace_lane(add(high, margin), 3, strength(reach));
  beam.perSlowest = reciprocal(slowest);
  beam.perFastest = reciprocal(f32x4.neg(fastest));
  return cullInstances<Beam>(beam, cullList(), MOST_CULLED);
}

/** Leaves the lamp's light without its shadow in `matteSky`, which the environment no longer needs. */
function shineWhole(surfaces: SurfaceX4, light: Light, color: v128): void {
  const sum = surfaces.matteSky;
  sum.fill(zero());
  if (light.kind != LIGHT_AREA) {
    faceLamp(surfaces, light, color);
    addLamp(surfaces, sum);
    return;
  }
  const area = splat((-4 * length(cross(light.halfU, light.halfV))) / f32(AREA_SIDE * AREA_SIDE));
  let isLit = zero();
  for (let cell = 0; cell < AREA_SIDE * AREA_SIDE; cell++) {
    const u = f32((cell % AREA_SIDE) * 2 + 1) / f32(AREA_SIDE) - 1;
    const v = f32((cell / AREA_SIDE) * 2 + 1) / f32(AREA_SIDE) - 1;
    aimAt(surfaces, addScaled(addScaled(light.position, light.halfU, u), light.halfV, v));
    const cosines = dotWith(light.direction, surfaces.toLight.x, surfaces.toLight.y, surfaces.toLight.z);
    surfaces.irradiance = mul(surfaces.irradiance, mul(cosines, area));
    switchOn(surfaces, color);
    addLamp(surfaces, sum);
    isLit = v128.or(isLit, surfaces.isLit);
  }
  surfaces.isLit = isLit;
}

/** Aims as `softShadow` of lights.ts does. */
function aimAtPoints(surfaces: SurfaceX4, light: Light, us: v128, vs: v128): void {
  const isFar = light.kind == LIGHT_DIRECTIONAL;
  let x = surfaces.toLight.x;
  let y = surfaces.toLight.y;
  let z = surfaces.toLight.z;
  if (light.kind == LIGHT_AREA) {
    x = add(
      sub(splatX(light.position), surfaces.position.x),
      add(mul(splatX(light.halfU), us), mul(splatX(light.halfV), vs)),
    );
    y = add(
      sub(splatY(light.position), surfaces.position.y),
      add(mul(splatY(light.halfU), us), mul(splatY(light.halfV), vs)),
    );
    z = add(
      sub(splatZ(light.position), surfaces.position.z),
      add(mul(splatZ(light.halfU), us), mul(splatZ(light.halfV), vs)),
    );
  } else {
    // `tangentOf` and its cross product, multiplied out.
    const side = v128.or(splat(1), v128.and(z, splat(-0.0)));
    const u = mul(us, splat(light.radius));
    const v = mul(mul(vs, side), splat(light.radius));
    const across = add(mul(u, x), mul(v, y));
    const along = sub(isFar ? splat(1) : surfaces.lampDistance, f32x4.div(across, add(splat(1), f32x4.abs(z))));
    x = add(mul(x, along), u);
    y = add(mul(y, along), v);
    z = sub(mul(z, isFar ? splat(1) : surfaces.lampDistance), mul(side, across));
  }
  const distances = f32x4.sqrt(dotX4(x, y, z, x, y, z));
  const normal = surfaces.faceNormal;
  const lift = f32x4.pmax(sub(mul(distances, splat(LOWEST_RAY)), normal.dot(x, y, z)), zero());
  x = add(x, mul(normal.x, lift));
  y = add(y, mul(normal.y, lift));
  z = add(z, mul(normal.z, lift));
  const inverse = inverseOf(f32x4.sqrt(dotX4(x, y, z, x, y, z)));
  surfaces.toLight.set(mul(x, inverse), mul(y, inverse), mul(z, inverse));
  if (!isFar) surfaces.lampDistance = distances;
}

/** For the `count` rays from pixel (x, y). */
export function splitLamp(light: Light, x: i32, y: i32, count: i32): void {
  const color = mul(light.color, ambient);
  if (!v128.any_true(color)) return;
  for (let ray = 0; ray < count; ray += 4) {
    const surfaces = surfacesOf(ray);
    const at = placeInTile(x + ray, y) + planeOfLamp(light);
    shineWhole(surfaces, light, color);
    aimAtPoints(surfaces, light, v128.load(at), v128.load(at + TILE_PLANE_BYTES));
    surfaces.lampColor.fill(splat(1));
  }
  if (light.castsShadows && startRays(endOfSurfaces(count))) meetBlockers(endOfSurfaces(count), findBlockers(count));
  for (let ray = 0; ray < count; ray += 4) {
    const surfaces = surfacesOf(ray);
    for (let channel = 0; channel < 3; channel++) {
      const whole = surfaces.matteSky.channel(channel);
      const passed = v128.and(mul(whole, surfaces.lampColor.channel(channel)), surfaces.isLit);
      surfaces.unshadowed.setChannel(channel, add(surfaces.unshadowed.channel(channel), whole));
      surfaces.shadowed.setChannel(channel, add(surfaces.shadowed.channel(channel), passed));
    }
  }
}
