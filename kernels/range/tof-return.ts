import { fromViewFrame, pixelRay } from '../common/lens';
import {
  add,
  addScaled,
  cross,
  dot,
  FAR,
  length,
  mul,
  normalize,
  PI,
  scale,
  splat,
  sub,
  tangentOf,
  wOf,
  xOf,
  yOf,
  zero,
} from '../common/math';
import { viewOfRow } from '../common/view';
import { BOUNCE_TILE, TofReturnJob, View } from '../generated/layout';
import { diffuse } from '../shade/bsdf';
import { departure, describeShape, faceNormal, instance, position } from '../trace/surface';
import { bindScene, hitDistance, trace } from '../trace/trace';
import { brightness, describeHit, echoOf, FAINTEST, nextDirection, nextOrigin, nextShare } from './echo';

/** The golden angle, in turns. */
const GOLDEN_TURN: f32 = 0.381966;
const CELLS = BOUNCE_TILE * BOUNCE_TILE;
/** The lamp's light passes this many clear surfaces. */
const PANES = 4;

let cosines: v128 = zero();
let sines: v128 = zero();

/** The sines of four angles given in turns, to 4e-6. */
export function sin4(turns: v128): v128 {
  const wrapped = sub(turns, f32x4.nearest(turns));
  const sign = v128.and(wrapped, splat(-0.0));
  const size = f32x4.abs(wrapped);
  const x = scale(f32x4.pmin(size, sub(splat(0.5), size)), 2 * PI);
  const x2 = mul(x, x);
  const tail = add(splat(1.0 / 120), mul(x2, addScaled(splat(-1.0 / 5040), x2, 1.0 / 362880)));
  return v128.xor(sign, mul(x, add(splat(1), mul(x2, add(splat(-1.0 / 6), mul(x2, tail))))));
}

/** The fourth wavenumber is 0, so the fourth cosine adds up all the light. */
function gather(job: TofReturnJob, range: f32, light: f32): void {
  const turns = scale(job.wavenumbers, range / (2 * PI));
  cosines = addScaled(cosines, sin4(add(turns, splat(0.25))), light);
  sines = addScaled(sines, sin4(turns), light);
}

/** The lamp's light along a direction, as a share of that along its axis: a flat top that falls off steeply. */
function lampProfile(job: TofReturnJob, view: View, direction: v128): f32 {
  const across = dot(direction, view.right) * xOf(job.lampFalloff);
  const down = dot(direction, view.down) * yOf(job.lampFalloff);
  return Mathf.exp(-Mathf.LN2 * (across * across * across * across + down * down * down * down));
}

/** Whether the described surface sees the lamp. It describes others on the way. */
function isLit(toLamp: v128, distance: f32): bool {
  for (let pane = 0; pane <= PANES; pane++) {
    const origin = departure(toLamp);
    if (distance <= 0 || !trace(origin, toLamp, distance, false)) return true;
    distance -= hitDistance;
    describeShape(origin, toLamp);
    if (!instance.transmissive) break;
  }
  return false;
}

/** The described surface's light from one of the points along the lamp. */
function lampLight(job: TofReturnJob, view: View, ray: i32): f32 {
  const along = ((f32(ray) + 0.5) / f32(job.rays) - 0.5) * wOf(job.lamp);
  const offset = addScaled(fromViewFrame(view, job.lamp), view.right, along);
  const toLamp = sub(add(view.origin, offset), position);
  const distance = length(toLamp);
  const towards = scale(toLamp, 1 / distance);
  const light = (brightness(towards) * lampProfile(job, view, towards)) / (distance * distance);
  // What is as near to the lamp as the lens is belongs to the device's housing or its mount.
  return light > 0 && isLit(towards, distance - length(offset)) ? light : 0;
}

/** Light that reaches the described surface by way of another, along this cell's share of a spiral of directions. */
function gatherBounces(job: TofReturnJob, view: View, cell: i32, range: f32): void {
  const up = faceNormal;
  const across = tangentOf(up);
  const origin = departure(up);
  const share: f32 = 1 / f32(job.bounces);
  for (let bounce = 0; bounce < job.bounces; bounce++) {
    const index = f32(bounce * CELLS + cell);
    const outward = (index + 0.5) / f32(job.bounces * CELLS);
    const turn = scale(sin4(f32x4(index * GOLDEN_TURN + 0.25, index * GOLDEN_TURN, 0, 0)), sqrt<f32>(outward));
    const sideways = addScaled(
      scale(across, f32x4.extract_lane(turn, 0)),
      cross(up, across),
      f32x4.extract_lane(turn, 1),
    );
    const direction = addScaled(sideways, up, sqrt<f32>(1 - outward));
    if (!trace(origin, direction, FAR, false)) continue;
    const between = hitDistance;
    describeHit(origin, direction, between);
    const distance = length(sub(view.origin, position));
    const toLamp = scale(sub(view.origin, position), 1 / distance);
    if (-dot(toLamp, view.forward) < job.lampCosine || dot(toLamp, faceNormal) <= 0) continue;
    const light = (share * brightness(toLamp) * lampProfile(job, view, toLamp)) / (distance * distance);
    if (!trace(departure(toLamp), toLamp, distance * 0.999, true))
      gather(job, 0.5 * (between + distance - range), light);
  }
}

/** Gathers the echoes along one of a pixel's rays, or for a `ray` of -1 none. Returns the range of the strongest. */
function follow(job: TofReturnJob, view: View, x: f32, y: f32, ray: i32): f32 {
  let direction = pixelRay(view, x, y);
  if (!v128.any_true(direction)) return 0;
  direction = normalize(direction);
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
    const echo = (share * echoOf(origin, direction, range / view.fx)) / (range * range);
    if (echo > strongest) {
      strongest = echo;
      strongestRange = range;
    }
    // The device corrects range for the lamp's place. Through glass and mirrors, the light is taken to retrace the ray.
    if (isLampApart && surface == 0 && !instance.transmissive) gather(job, range, lampLight(job, view, ray));
    else if (ray >= 0) gather(job, range, echo * lampProfile(job, view, aimed));
    share *= nextShare;
    origin = nextOrigin;
    direction = nextDirection;
  }
  return strongestRange;
}

/** A pixel's `own` range, or 0 if there is a step between it and one of the device's four pixels around it. */
function expectedRange(job: TofReturnJob, view: View, x: f32, y: f32, own: f32): f32 {
  for (let side = 0; side < 4; side++) {
    const step = side & 1 ? job.pitch : -job.pitch;
    const other = follow(job, view, side < 2 ? x + step : x, side < 2 ? y : y + step, -1);
    if (other > 0 && abs(other - own) > job.jump * max(own, other) && (other < own || job.nearSide)) return 0;
  }
  return own;
}

export function tofReturn(job: TofReturnJob, row: i32): void {
  const view = viewOfRow(job.views, row, job.height);
  bindScene(job.geometry, job.attributes, job.texels, job.world, view);
  for (let x = 0; x < job.columns; x++) {
    cosines = zero();
    sines = zero();
    const y = row % job.height;
    let nearestRange: f32 = 0;
    for (let ray = 0; ray < job.rays; ray++) {
      // A rotated grid: no two of the four share a row or a column.
      const offsetX: f32 = (f32(ray) - 1.5) * 0.25 * job.footprint;
      const offsetY: f32 = (f32((0x2031 >> (ray * 4)) & 3) - 1.5) * 0.25 * job.footprint;
      const range = follow(job, view, f32(x) + offsetX, f32(y) + offsetY, ray);
      if (range > 0 && (nearestRange == 0 || range < nearestRange)) nearestRange = range;
    }
    if (job.pitch > 0)
      store<f32>(job.expected + (row * job.columns + x) * 4, expectedRange(job, view, f32(x), f32(y), nearestRange));
    const output = job.phasors + (row * job.columns + x) * 64;
    v128.store(output, scale(cosines, 1 / f32(job.rays)));
    v128.store(output, scale(sines, 1 / f32(job.rays)), 16);

    cosines = zero();
    sines = zero();
    const centre = pixelRay(view, f32(x), f32(y));
    let albedo: f32 = 0;
    if (job.bounces && v128.any_true(centre) && trace(view.origin, normalize(centre), FAR, false)) {
      const range = hitDistance;
      describeHit(view.origin, normalize(centre), range / view.fx);
      albedo = wOf(diffuse);
      store<f32>(output, range, 28);
      gatherBounces(job, view, (y % BOUNCE_TILE) * BOUNCE_TILE + (x % BOUNCE_TILE), range);
    }
    v128.store(output, cosines, 32);
    v128.store(output, f32x4.replace_lane(sines, 3, albedo), 48);
  }
}
