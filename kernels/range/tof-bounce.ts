// Light that reaches a surface by way of another. It changes slowly along a surface, so it is gathered on a lattice of
// nodes, each of which traces one cell of a spiral of directions and borrows the rest (Keller and Heidrich 2001).
import {
  addScaled,
  clampInt,
  cross,
  dot,
  FAR,
  length,
  most,
  mul,
  PI,
  reflect,
  scale,
  splat,
  splatX,
  splatY,
  splatZ,
  sub,
  tangentOf,
  wOf,
  xOf,
  yOf,
  zero,
  zOf,
} from '../common/math';
import { dotWith, dotX4 } from '../common/math-x4';
import { rowScratch } from '../common/thread';
import { storeTransposed } from '../common/transpose';
import { sin4 } from '../common/turns';
import { viewOfRow } from '../common/view';
import { BOUNCE_TILE, TofBounceJob, View } from '../generated/layout';
import { reflectance, scatter } from '../shade/bsdf';
import { roughness } from '../shade/material';
import { departure, faceNormal, normal } from '../trace/surface';
import { bindScene, hitDistance, trace } from '../trace/trace';
import { brightness, describeHit } from './echo';
import {
  addEcho,
  addPhasor,
  delay,
  FACING,
  lampProfile,
  PHASOR_BYTES,
  PLACE,
  scaleLight,
  SCOUT_BYTES,
  setLight,
  storeLight,
} from './tof-light';

/** The golden angle, in turns. */
const GOLDEN_TURN: f32 = 0.381966;
const CELLS = BOUNCE_TILE * BOUNCE_TILE;
/** Smoother surfaces have their highlight spread as a cosine to this power. */
const RESOLVED_ROUGHNESS: f32 = 0.4;
const LOBE_POWER = 8;
/** Two points of one surface have normals of at least this cosine, and rise from its plane by at most this sine. */
const LEAST_COSINE: f32 = 0.9;
const MOST_RISE: f32 = 0.25;
/** On a rough surface there may be no such node, and then one within this share of the range will do. */
const SAME_RANGE: f32 = 0.04;
/** The weight of a node that counts only where there is no better one. */
const LAST_RESORT: f32 = 1e-3;

function placeOf(scout: usize): v128 {
  return f32x4.replace_lane(v128.load(scout, PLACE), 3, 0);
}

/** 0 if it met nothing. */
function rangeOf(scout: usize): f32 {
  return load<f32>(scout, PLACE + 12);
}

/**
 * What the described surface passes on of the lamp's light. A sharper highlight than the directions can resolve would be
 * hit by chance and show as a blot, so its light is spread over a wide lobe (Kaplanyan and Dachsbacher 2013).
 */
function passedOn(direction: v128, toLamp: v128): f32 {
  if (roughness >= RESOLVED_ROUGHNESS) return brightness(toLamp);
  let lobe = most(dot(reflect(direction, normal), toLamp), 0);
  for (let power = 1; power < LOBE_POWER; power *= 2) lobe *= lobe;
  return PI * wOf(scatter(toLamp, 0)) + wOf(reflectance) * lobe * (0.5 * f32(LOBE_POWER + 1));
}

/** Adds the light that falls on a scout's surface along one cell's directions, in phase relative to that surface. */
function gatherCell(job: TofBounceJob, view: View, scout: usize, cell: i32): void {
  const up = f32x4.replace_lane(v128.load(scout, FACING), 3, 0);
  const across = tangentOf(up);
  const along = cross(up, across);
  const origin = placeOf(scout);
  const share: f32 = 1 / f32(job.bounces);
  for (let bounce = 0; bounce < job.bounces; bounce++) {
    const index = f32(bounce * CELLS + cell);
    const outward = ((index + 0.5) * share) / f32(CELLS);
    const turn = scale(sin4(f32x4(index * GOLDEN_TURN + 0.25, index * GOLDEN_TURN, 0, 0)), sqrt<f32>(outward));
    const direction = addScaled(addScaled(scale(across, xOf(turn)), along, yOf(turn)), up, sqrt<f32>(1 - outward));
    if (!trace(origin, direction, FAR, false)) continue;
    const between = hitDistance;
    let toLamp = sub(view.origin, addScaled(origin, direction, between));
    const distance = length(toLamp);
    toLamp = scale(toLamp, 1 / distance);
    if (-dot(toLamp, view.forward) < job.lampCosine) continue;
    describeHit(origin, direction, between);
    if (dot(toLamp, faceNormal) <= 0 || trace(departure(toLamp), toLamp, distance * 0.999, true)) continue;
    const light =
      (share * passedOn(direction, toLamp) * lampProfile(job.lampFalloff, view, toLamp)) / (distance * distance);
    addEcho(job.wavenumbers, 0.5 * (between + distance - rangeOf(scout)), light);
  }
}

/** The scouts of four nodes, one in each lane. */
@unmanaged
class Nodes {
  x!: v128;
  y!: v128;
  z!: v128;
  range!: v128;
  facingX!: v128;
  facingY!: v128;
  facingZ!: v128;
  albedo!: v128;

  load(a: usize, b: usize, c: usize, d: usize): void {
    for (let slot = PLACE; slot <= FACING; slot += 16) {
      const lanes = changetype<usize>(this) + (slot - PLACE) * 4;
      storeTransposed(lanes, 16, v128.load(a + slot), v128.load(b + slot), v128.load(c + slot), v128.load(d + slot));
    }
  }

  areOnSurfaceOf(scout: usize): v128 {
    const place = v128.load(scout, PLACE);
    const facing = v128.load(scout, FACING);
    const x = sub(this.x, splatX(place));
    const y = sub(this.y, splatY(place));
    const z = sub(this.z, splatZ(place));
    const rises = dotWith(facing, x, y, z);
    const isLevel = f32x4.le(mul(rises, rises), scale(dotX4(x, y, z, x, y, z), MOST_RISE * MOST_RISE));
    const isParallel = f32x4.ge(dotWith(facing, this.facingX, this.facingY, this.facingZ), splat(LEAST_COSINE));
    return v128.and(v128.and(isLevel, isParallel), f32x4.gt(this.range, zero()));
  }
}

function nodesAtHand(): Nodes {
  return changetype<Nodes>(rowScratch());
}

/** Adds the weighted mean of four phasors, unless the weights are all 0. */
function addMean(a: usize, b: usize, c: usize, d: usize, weights: v128): bool {
  const total = dot(weights, splat(1)) + wOf(weights);
  if (total == 0) return false;
  const shares = scale(weights, 1 / total);
  addPhasor(a, xOf(shares));
  addPhasor(b, yOf(shares));
  addPhasor(c, zOf(shares));
  addPhasor(d, wOf(shares));
  return true;
}

/** Along one side of the image, the pixel that a node lies on. */
function pixelOfNode(job: TofBounceJob, node: i32, size: i32): i32 {
  return clampInt(node * job.spacing + (job.spacing >> 1), 0, size - 1);
}

function scoutOfNode(job: TofBounceJob, image: i32, x: i32, y: i32): usize {
  const row = image * job.height + pixelOfNode(job, y, job.height);
  return job.scouts + (row * job.width + pixelOfNode(job, x, job.width)) * SCOUT_BYTES;
}

function lightOfNode(job: TofBounceJob, image: i32, x: i32, y: i32): usize {
  return job.phasors + (job.firstNode + (image * job.nodeRows + y) * job.nodeColumns + x) * PHASOR_BYTES;
}

function cellOf(x: i32, y: i32): i32 {
  return (y & (BOUNCE_TILE - 1)) * BOUNCE_TILE + (x & (BOUNCE_TILE - 1));
}

/** 1 if, along one axis, there is a node `offset` from `node` and it is within half a tile. */
function nearness(node: i32, offset: i32, count: i32): f32 {
  return f32(u32(node + offset) < u32(count) && abs(offset) <= BOUNCE_TILE / 2);
}

/** Adds the cell of the node `right` and `down` from (x, y), from those within half a tile. False if none is on its surface. */
function borrowCell(job: TofBounceJob, scout: usize, image: i32, x: i32, y: i32, right: i32, down: i32): bool {
  const a = scoutOfNode(job, image, x + right, y + down);
  const b = scoutOfNode(job, image, x + right - BOUNCE_TILE, y + down);
  const c = scoutOfNode(job, image, x + right, y + down - BOUNCE_TILE);
  const d = scoutOfNode(job, image, x + right - BOUNCE_TILE, y + down - BOUNCE_TILE);
  const after = nearness(x, right, job.nodeColumns);
  const before = nearness(x, right - BOUNCE_TILE, job.nodeColumns);
  const below = nearness(y, down, job.nodeRows);
  const above = nearness(y, down - BOUNCE_TILE, job.nodeRows);
  const weights = mul(f32x4(after, before, after, before), f32x4(below, below, above, above));
  nodesAtHand().load(a, b, c, d);
  return addMean(a, b, c, d, v128.and(weights, nodesAtHand().areOnSurfaceOf(scout)));
}

function visitNodes(job: TofBounceJob, view: View, image: i32, y: i32): void {
  for (let x = 0; x < job.nodeColumns; x++) {
    const scout = scoutOfNode(job, image, x, y);
    setLight(zero(), zero());
    if (job.phase == 0) {
      if (rangeOf(scout) > 0) gatherCell(job, view, scout, cellOf(x, y));
      storeLight(scout);
      continue;
    }
    for (let cell = 0; cell < CELLS && rangeOf(scout) > 0; cell++) {
      const right = cell % BOUNCE_TILE;
      const down = cell / BOUNCE_TILE;
      if (!borrowCell(job, scout, image, x, y, right, down)) gatherCell(job, view, scout, cellOf(x + right, y + down));
    }
    scaleLight(1 / f32(CELLS));
    storeLight(lightOfNode(job, image, x, y));
  }
}

function tent(nodes: v128, place: f32): v128 {
  return sub(splat(1 + LAST_RESORT), f32x4.abs(sub(nodes, splat(place))));
}

/** The pixels of a row between the nodes of column `left` and of the next blend those that are on their surface. */
function blendSpan(job: TofBounceJob, view: View, image: i32, y: i32, left: i32): void {
  const perSpacing: f32 = 1 / f32(job.spacing);
  const down = f32(y - (job.spacing >> 1)) * perSpacing;
  const x0 = max(left, 0);
  const x1 = min(left + 1, job.nodeColumns - 1);
  const y0 = max(i32(floor<f32>(down)), 0);
  const y1 = min(i32(floor<f32>(down)) + 1, job.nodeRows - 1);
  const nodes = nodesAtHand();
  nodes.load(
    scoutOfNode(job, image, x0, y0),
    scoutOfNode(job, image, x1, y0),
    scoutOfNode(job, image, x0, y1),
    scoutOfNode(job, image, x1, y1),
  );
  const above = lightOfNode(job, image, x0, y0);
  const below = lightOfNode(job, image, x0, y1);
  const toRight = (x1 - x0) * PHASOR_BYTES;
  const columns = f32x4.convert_i32x4_s(i32x4(x0, x1, x0, x1));
  const rowWeights = tent(f32x4.convert_i32x4_s(i32x4(y0, y0, y1, y1)), down);
  const first = left * job.spacing + (job.spacing >> 1);
  for (let x = max(first, 0), end = min(first + job.spacing, job.width); x < end; x++) {
    const pixel = (image * job.height + y) * job.width + x;
    const scout = job.scouts + pixel * SCOUT_BYTES;
    const range = rangeOf(scout);
    const albedo = wOf(v128.load(scout, FACING));
    if (range == 0 || albedo == 0) continue;
    const weights = mul(rowWeights, tent(columns, f32(x - (job.spacing >> 1)) * perSpacing));
    const isNear = f32x4.le(f32x4.abs(sub(nodes.range, splat(range))), splat(SAME_RANGE * range));
    const fitting = v128.bitselect(weights, v128.and(scale(weights, LAST_RESORT), isNear), nodes.areOnSurfaceOf(scout));
    setLight(zero(), zero());
    // What is too thin for any node gathers for itself.
    if (!addMean(above, above + toRight, below, below + toRight, fitting)) gatherCell(job, view, scout, cellOf(x, y));
    scaleLight(albedo);
    delay(job.wavenumbers, range);
    addPhasor(job.phasors + pixel * PHASOR_BYTES, 1);
    storeLight(job.phasors + pixel * PHASOR_BYTES);
  }
}

export function tofBounce(job: TofBounceJob, row: i32): void {
  const rows = job.phase == 2 ? job.height : job.nodeRows;
  const image = row / rows;
  const view = viewOfRow(job.views, image * job.height, job.height);
  bindScene(job.geometry, job.attributes, job.texels, job.world, view);
  if (job.phase < 2) visitNodes(job, view, image, row % rows);
  else for (let left = -1; left < job.nodeColumns; left++) blendSpan(job, view, image, row % rows, left);
}
