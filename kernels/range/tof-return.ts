import { pixelRay } from '../common/lens';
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
  zero,
} from '../common/math';
import { viewOfRow } from '../common/view';
import { BOUNCE_TILE, TofReturnJob, View } from '../generated/layout';
import { diffuse } from '../shade/bsdf';
import { departure, faceNormal, position } from '../trace/surface';
import { bindScene, hitDistance, trace } from '../trace/trace';
import { brightness, describeHit, echoOf, FAINTEST, nextDirection, nextOrigin, nextShare } from './echo';

/** The golden angle, in turns. */
const GOLDEN_TURN: f32 = 0.381966;
const CELLS = BOUNCE_TILE * BOUNCE_TILE;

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
    const light = (share * brightness(toLamp)) / (distance * distance);
    if (!trace(departure(toLamp), toLamp, distance * 0.999, true))
      gather(job, 0.5 * (between + distance - range), light);
  }
}

function follow(job: TofReturnJob, view: View, direction: v128): void {
  let origin = view.origin;
  let share: f32 = 1;
  let range: f32 = 0;
  for (let surface = 0; surface < job.surfaces && share >= FAINTEST; surface++) {
    if (!trace(origin, direction, FAR, false)) return;
    range += hitDistance;
    gather(job, range, (share * echoOf(origin, direction, range / view.fx)) / (range * range));
    share *= nextShare;
    origin = nextOrigin;
    direction = nextDirection;
  }
}

export function tofReturn(job: TofReturnJob, row: i32): void {
  const view = viewOfRow(job.views, row, job.height);
  bindScene(job.geometry, job.attributes, job.texels, job.world, view);
  for (let x = 0; x < job.columns; x++) {
    cosines = zero();
    sines = zero();
    for (let ray = 0; ray < job.rays; ray++) {
      // A rotated grid: no two of the four share a row or a column.
      const offsetX: f32 = (f32(ray) - 1.5) * 0.25 * job.footprint;
      const offsetY: f32 = (f32((0x2031 >> (ray * 4)) & 3) - 1.5) * 0.25 * job.footprint;
      const direction = pixelRay(view, f32(x) + offsetX, f32(row % job.height) + offsetY);
      if (v128.any_true(direction)) follow(job, view, normalize(direction));
    }
    const output = job.phasors + (row * job.columns + x) * 64;
    v128.store(output, scale(cosines, 1 / f32(job.rays)));
    v128.store(output, scale(sines, 1 / f32(job.rays)), 16);

    cosines = zero();
    sines = zero();
    const y = row % job.height;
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
