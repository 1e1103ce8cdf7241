import { fromViewFrame } from '../common/lens';
import { unitRays } from '../common/lens-x4';
import { add, addScaled, FAR, length, scale, splat, sub, wOf, zero } from '../common/math';
import { Vec3x4 } from '../common/math-x4';
import { rowScratch } from '../common/thread';
import { viewOfRow } from '../common/view';
import { TofReturnJob, View } from '../generated/layout';
import { diffuse } from '../shade/bsdf';
import { departure, describeShape, faceNormal, instance, position } from '../trace/surface';
import { bindScene, hitDistance, trace } from '../trace/trace';
import { brightness, describeHit, FAINTEST, leaveSurface, nextDirection, nextOrigin, nextShare } from './echo';
import {
  addEcho,
  cosines,
  FACING,
  isMasked,
  lampProfile,
  PHASOR_BYTES,
  PLACE,
  scaleLight,
  SCOUT_BYTES,
  setLight,
  SINES,
  sines,
  storeLight,
} from './tof-light';

/** The lamp's light passes this many clear surfaces. */
const PANES = 4;
/** Scouts may be off an even slope by these shares of their light and of their range. */
const LIGHT_TOLERANCE: f32 = 0.02;
const RANGE_TOLERANCE: f32 = 1e-3;

/** Of one of a pixel's four rays, in footprints. They lie on a rotated grid: no two share a row or a column. */
function offsetX(ray: i32): f32 {
  return (f32(ray) - 1.5) * 0.25;
}

function offsetY(ray: i32): f32 {
  return offsetX((0x2031 >> (ray * 4)) & 3);
}

/** Any square of four pixels has a scout for each of the four rays. */
function scoutingRay(job: TofReturnJob, x: i32, y: i32): i32 {
  return ((x & 1) + 2 * (y & 1)) & (job.rays - 1);
}

/** Whether the described surface sees a place on the lamp. It describes others on the way. */
function isLit(view: View, offset: v128): bool {
  let toLamp = sub(add(view.origin, offset), position);
  let distance = length(toLamp);
  toLamp = scale(toLamp, 1 / distance);
  // What is as near to the lamp as the lens is belongs to the device's housing or its mount.
  distance -= length(offset);
  for (let pane = 0; pane <= PANES; pane++) {
    const origin = departure(toLamp);
    if (distance <= 0 || !trace(origin, toLamp, distance, false)) return true;
    distance -= hitDistance;
    describeShape(origin, toLamp);
    if (!instance.transmissive) break;
  }
  return false;
}

/** The described surface's light from one of the points along the lamp. A scout takes only its shadow from there. */
function lampLight(job: TofReturnJob, view: View, ray: i32): f32 {
  const middle = fromViewFrame(view, job.lamp);
  const offset = addScaled(middle, view.right, ((f32(ray) + 0.5) / f32(job.rays) - 0.5) * wOf(job.lamp));
  const toLamp = sub(add(view.origin, job.scouting ? middle : offset), position);
  const perDistance: f32 = 1 / length(toLamp);
  const towards = scale(toLamp, perDistance);
  const light = brightness(towards) * lampProfile(job.lampFalloff, view, towards) * perDistance * perDistance;
  return light > 0 && isLit(view, offset) ? light : 0;
}

/**
 * Gathers the echoes along one of a pixel's rays, or for a `ray` of -1 none. Returns the range of the strongest.
 * A `scout` gets the first surface.
 */
function follow(job: TofReturnJob, view: View, local: v128, ray: i32, scout: usize): f32 {
  if (!v128.any_true(f32x4.ne(local, zero()))) return 0;
  let direction = fromViewFrame(view, local);
  const isLampApart = ray >= 0 && v128.any_true(f32x4.ne(job.lamp, zero()));
  const aimed = direction;
  let origin = view.origin;
  let share: f32 = 1;
  let range: f32 = 0;
  let strongest: f32 = 0;
  let strongestRange: f32 = 0;
  for (let surface = 0; surface < job.surfaces && share >= FAINTEST; surface++) {
    if (!trace(origin, direction, FAR, false)) break;
    range += hitDistance;
    describeHit(origin, direction, range / view.fx);
    if (scout && surface == 0) {
      v128.store(scout, f32x4.replace_lane(departure(faceNormal), 3, range), PLACE);
      v128.store(scout, f32x4.replace_lane(faceNormal, 3, wOf(diffuse)), FACING);
    }
    const medium = leaveSurface(direction);
    // The device corrects range for the lamp's place. Through glass and mirrors, the light is taken to retrace the ray.
    const isLitAside = isLampApart && surface == 0 && !instance.transmissive;
    const needsEcho = !isLitAside || job.pitch > 0;
    const echo: f32 = needsEcho ? (share * medium * brightness(f32x4.neg(direction))) / (range * range) : 0;
    if (echo > strongest) {
      strongest = echo;
      strongestRange = range;
    }
    if (ray >= 0) {
      const light = isLitAside ? lampLight(job, view, ray) : echo * lampProfile(job.lampFalloff, view, aimed);
      addEcho(job.wavenumbers, range, light);
    }
    share *= nextShare;
    origin = nextOrigin;
    direction = nextDirection;
  }
  return strongestRange;
}

/** The rays through four places beside a pixel. They last until the next call. */
function raysBeside(view: View, x: i32, y: i32, rights: v128, downs: v128): Vec3x4 {
  const rays = changetype<Vec3x4>(rowScratch());
  unitRays(view, add(splat(f32(x)), rights), add(splat(f32(y)), downs), rays);
  return rays;
}

/** A pixel's `own` range, or 0 if there is a step between it and one of the device's four pixels around it. */
function expectedRange(job: TofReturnJob, view: View, x: i32, y: i32, own: f32): f32 {
  const rays = raysBeside(view, x, y, scale(f32x4(-1, 1, 0, 0), job.pitch), scale(f32x4(0, 0, -1, 1), job.pitch));
  for (let side = 0; side < 4; side++) {
    const other = follow(job, view, rays.lane(side), -1, 0);
    if (other > 0 && abs(other - own) > job.jump * max(own, other) && (other < own || job.nearSide)) return 0;
  }
  return own;
}

function followAll(job: TofReturnJob, view: View, x: i32, y: i32): void {
  setLight(zero(), zero());
  let nearestRange: f32 = 0;
  const rights = scale(f32x4(offsetX(0), offsetX(1), offsetX(2), offsetX(3)), job.footprint);
  const rays = raysBeside(
    view,
    x,
    y,
    rights,
    scale(f32x4(offsetY(0), offsetY(1), offsetY(2), offsetY(3)), job.footprint),
  );
  for (let ray = 0; ray < job.rays; ray++) {
    const range = follow(job, view, rays.lane(ray), ray, 0);
    if (range > 0 && (nearestRange == 0 || range < nearestRange)) nearestRange = range;
  }
  scaleLight(1 / f32(job.rays));
  if (job.pitch > 0) setLight(cosines, f32x4.replace_lane(sines, 3, expectedRange(job, view, x, y, nearestRange)));
}

/** One slot of a scout, moved to its pixel's centre along the slope of the eight around it. NaN if they are uneven. */
function centred(job: TofReturnJob, slot: usize, ray: i32, tolerance: v128): v128 {
  const rowBytes = job.columns * SCOUT_BYTES;
  const own = v128.load(slot);
  // Opposite neighbours have the same ray, so they are exactly two pixels apart.
  const across = scale(sub(v128.load(slot + SCOUT_BYTES), v128.load(slot - SCOUT_BYTES)), 0.5);
  const down = scale(sub(v128.load(slot + rowBytes), v128.load(slot - rowBytes)), 0.5);
  const wide = scale(across, job.footprint);
  const high = scale(down, job.footprint);
  const centre = addScaled(addScaled(own, wide, -offsetX(ray)), high, -offsetY(ray));
  const beside = add(addScaled(addScaled(centre, wide, offsetX(ray ^ 1)), high, offsetY(ray ^ 1)), across);
  const below = add(addScaled(addScaled(centre, wide, offsetX(ray ^ 2)), high, offsetY(ray ^ 2)), down);
  const corner = addScaled(addScaled(centre, wide, offsetX(ray ^ 3)), high, offsetY(ray ^ 3));
  let misfit = f32x4.pmax(gapOf(slot + SCOUT_BYTES, beside), gapOf(slot + rowBytes, below));
  for (let side = -1; side < 2; side += 2) {
    const middle = addScaled(corner, down, f32(side));
    misfit = f32x4.pmax(misfit, gapOf(slot + side * rowBytes + SCOUT_BYTES, add(middle, across)));
    misfit = f32x4.pmax(misfit, gapOf(slot + side * rowBytes - SCOUT_BYTES, sub(middle, across)));
  }
  return v128.or(centre, f32x4.gt(misfit, tolerance));
}

function gapOf(slot: usize, expected: v128): v128 {
  return f32x4.abs(sub(v128.load(slot), expected));
}

/** Takes the pixel's light from its scout. False if it needs all its rays. */
function takeScout(job: TofReturnJob, scout: usize, x: i32, y: i32): bool {
  if (job.rays == 1) {
    setLight(v128.load(scout), v128.load(scout, SINES));
    return true;
  }
  if (x == 0 || y == 0 || x == job.columns - 1 || y == job.height - 1) return false;
  const ray = scoutingRay(job, x, y);
  const tolerance = splat(LIGHT_TOLERANCE * load<f32>(scout, 12) + job.faint);
  const withRange = f32x4.replace_lane(tolerance, 3, RANGE_TOLERANCE * load<f32>(scout, SINES + 12));
  setLight(centred(job, scout, ray, tolerance), centred(job, scout + SINES, ray, withRange));
  return !v128.any_true(v128.or(f32x4.ne(cosines, cosines), f32x4.ne(sines, sines)));
}

/** The scouts of four pixels, from an even column on. */
function scoutFour(job: TofReturnJob, view: View, row: i32, first: i32): void {
  const y = row % job.height;
  const even = scoutingRay(job, 0, y);
  const odd = scoutingRay(job, 1, y);
  const rights = addScaled(
    f32x4(0, 1, 2, 3),
    f32x4(offsetX(even), offsetX(odd), offsetX(even), offsetX(odd)),
    job.footprint,
  );
  const downs = scale(f32x4(offsetY(even), offsetY(odd), offsetY(even), offsetY(odd)), job.footprint);
  const rays = raysBeside(view, first, y, rights, downs);
  for (let x = first; x < min(first + 4, job.columns); x++) {
    const scout = job.scouts + (row * job.columns + x) * SCOUT_BYTES;
    setLight(zero(), zero());
    v128.store(scout, zero(), PLACE);
    if (!isMasked(job.mask, job.maskFrame, x, y))
      follow(job, view, rays.lane(x - first), scoutingRay(job, x, y), scout);
    setLight(cosines, f32x4.replace_lane(sines, 3, load<f32>(scout, PLACE + 12)));
    storeLight(scout);
  }
}

export function tofReturn(job: TofReturnJob, row: i32): void {
  const view = viewOfRow(job.views, row, job.height);
  bindScene(job.geometry, job.attributes, job.texels, job.world, view);
  if (job.scouting) {
    for (let x = 0; x < job.columns; x += 4) scoutFour(job, view, row, x);
    return;
  }
  const y = row % job.height;
  for (let x = 0, pixel = row * job.columns; x < job.columns; x++, pixel++) {
    if (isMasked(job.mask, job.maskFrame, x, y)) setLight(zero(), zero());
    else if (!(job.trustsScouts && takeScout(job, job.scouts + pixel * SCOUT_BYTES, x, y))) followAll(job, view, x, y);
    storeLight(job.phasors + pixel * PHASOR_BYTES);
  }
}
