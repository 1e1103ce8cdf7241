// Four pixels at a time. The depth image's camera is at the world's origin and looks along +x, with z up.
import {
  add,
  addScaled,
  mul,
  PI,
  scale,
  splat,
  splatX,
  splatY,
  splatZ,
  sub,
  wOf,
  xOf,
  yOf,
  zero,
  zOf,
} from '../common/math';
import { dotWith, dotX4, inverseOf, mixX4, Vec3x4 } from '../common/math-x4';
import { rowScratch } from '../common/thread';
import { viewAt } from '../common/view';
import { ShadeFacetsJob, View } from '../generated/layout';
import { patternTowards, sampleBytes, speckleAt } from '../shade/projector-x4';
import { FACET_BYTES } from './fit-facets';

/** A facet shadows a point only if it is higher by this factor, which keeps rough surfaces from shadowing themselves. */
const SHADOW_CLEARANCE: f32 = 1.01;
/** A ray that runs along a facet meets it as if at this small angle. */
const MIN_APPROACH: f32 = 0.01;
const CAMERA = 0;
const PROJECTOR = 1;

/** Where four rays meet the height field. */
@unmanaged
class Hits {
  heights!: v128;
  /** The facets' slopes, by the column and by the row. */
  across!: v128;
  down!: v128;
}

/** Also turns NaN into `low`. */
function clampX4(values: v128, low: f32, high: f32): v128 {
  return f32x4.pmin(splat(high), f32x4.pmax(splat(low), values));
}

/** For whole numbers from 0 to 2^23, and far quicker than a conversion that saturates. */
function toIndices(values: v128): v128 {
  return v128.xor(add(values, splat(8388608)), splat(8388608));
}

/** The columns of the facets that lie in the directions `us` from a viewpoint. */
function columnsSeen(job: ShadeFacetsJob, side: i32, shift: f32, us: v128, rows: v128): v128 {
  if (shift == 0) return toIndices(clampX4(us, 0, f32(job.fieldWidth - 1)));
  const places = sub(scale(add(us, splat(job.margin + 0.5)), job.cellsAPixel), splat(0.5));
  const cells = i32x4.add(i32x4.mul(rows, i32x4.splat(job.cells)), toIndices(clampX4(places, 0, f32(job.cells - 1))));
  const seen = job.seen + side * job.fieldHeight * job.cells * 4;
  return i32x4(
    load<i32>(seen + i32x4.extract_lane(cells, 0) * 4),
    load<i32>(seen + i32x4.extract_lane(cells, 1) * 4),
    load<i32>(seen + i32x4.extract_lane(cells, 2) * 4),
    load<i32>(seen + i32x4.extract_lane(cells, 3) * 4),
  );
}

/** (us, vs) are the pixels at which the rays vanish. A ray passes pixel u + shift * height at each height. */
function meetFacets(job: ShadeFacetsJob, side: i32, shift: f32, us: v128, vs: v128, hits: Hits): void {
  const rows = toIndices(clampX4(vs, 0, f32(job.fieldHeight - 1)));
  const columns = columnsSeen(job, side, shift, us, rows);
  const pixels = i32x4.add(i32x4.mul(rows, i32x4.splat(job.fieldWidth)), columns);
  const a = v128.load(job.facets + i32x4.extract_lane(pixels, 0) * FACET_BYTES);
  const b = v128.load(job.facets + i32x4.extract_lane(pixels, 1) * FACET_BYTES);
  const c = v128.load(job.facets + i32x4.extract_lane(pixels, 2) * FACET_BYTES);
  const d = v128.load(job.facets + i32x4.extract_lane(pixels, 3) * FACET_BYTES);
  const ab = f32x4.shuffle(a, b, 0, 4, 1, 5);
  const cd = f32x4.shuffle(c, d, 0, 4, 1, 5);
  const across = f32x4.shuffle(ab, cd, 2, 3, 6, 7);
  const down = f32x4.shuffle(f32x4.shuffle(a, b, 2, 6, 2, 6), f32x4.shuffle(c, d, 2, 6, 2, 6), 0, 1, 4, 5);
  const below = clampX4(sub(vs, f32x4.convert_i32x4_s(rows)), -0.5, 0.5);
  const middles = add(f32x4.shuffle(ab, cd, 0, 1, 4, 5), mul(down, below));
  const approach = f32x4.pmax(addScaled(splat(1), across, -shift), splat(MIN_APPROACH));
  const along = f32x4.div(addScaled(sub(us, f32x4.convert_i32x4_s(columns)), middles, shift), approach);
  // Where a facet stands in for what the image does not show, it goes on level.
  hits.heights = add(middles, mul(across, clampX4(along, -1, 1)));
  hits.across = across;
  hits.down = down;
}

function texelsAt(places: v128, pixels: i32, texels: i32): v128 {
  return clampX4(addScaled(splat(-0.5), add(places, splat(0.5)), f32(texels) / f32(pixels)), 0, f32(texels - 1));
}

function reflectancesAt(job: ShadeFacetsJob, us: v128, vs: v128): v128 {
  if (job.reflectance >= 0) return splat(job.reflectance);
  const columns = texelsAt(us, job.fieldWidth, job.reflectanceWidth);
  const rows = texelsAt(vs, job.fieldHeight, job.reflectanceHeight);
  const roots = sampleBytes(job.reflectances, job.reflectanceWidth + 1, columns, rows, i32x4.splat(-1));
  return scale(mul(roots, roots), 1 / f32(255 * 255));
}

/** The projector's irradiance, with its speckle but not its shadows. */
function dotsOn(job: ShadeFacetsJob, view: View, points: Vec3x4, normals: Vec3x4): v128 {
  const x = sub(splatX(view.projectorOrigin), points.x);
  const y = sub(splatY(view.projectorOrigin), points.y);
  const z = sub(splatZ(view.projectorOrigin), points.z);
  const squares = dotX4(x, y, z, x, y, z);
  const distances = f32x4.sqrt(squares);
  const facing = f32x4.div(f32x4.pmax(normals.dot(x, y, z), zero()), mul(squares, distances));
  const dots = patternTowards(job.pattern, job.patternWidth, job.patternHeight, job.patternFocal, view, points);
  const speckle = speckleAt(job.speckle, i32x4.splat(view.speckleKey), points, splat(1), scale(distances, 1 / view.fx));
  return mul(mul(dots, speckle), scale(facing, job.projectorPower));
}

export function shadeFacets(job: ShadeFacetsJob, row: i32): void {
  const view = viewAt(job.views, row / job.height);
  const lens = job.lens;
  const shift: f32 = yOf(view.origin) == 0 ? 0 : job.cameraShift;
  const points = changetype<Vec3x4>(rowScratch());
  const normals = changetype<Vec3x4>(rowScratch() + offsetof<Vec3x4>());
  const hits = changetype<Hits>(rowScratch() + 2 * offsetof<Vec3x4>());
  const down = (f32(row % job.height) - view.cy) / view.fy;
  const stride = scale(view.right, 1 / view.fx);
  const firstRay = addScaled(addScaled(view.forward, view.down, down), stride, -view.cx - view.skew * down);

  for (let x = 0; x < job.columns; x += 4) {
    const xs = add(splat(f32(x)), f32x4(0, 1, 2, 3));
    const perDepth = inverseOf(add(splatX(firstRay), mul(splatX(stride), xs)));
    const lefts = mul(add(splatY(firstRay), mul(splatY(stride), xs)), perDepth);
    const ups = mul(add(splatZ(firstRay), mul(splatZ(stride), xs)), perDepth);
    const vanishing = addScaled(addScaled(splat(zOf(lens)), lefts, -xOf(lens)), ups, -job.skew);
    const vs = addScaled(splat(wOf(lens)), ups, -yOf(lens));
    meetFacets(job, CAMERA, shift, vanishing, vs, hits);

    const heights = hits.heights;
    const depths = inverseOf(heights);
    points.set(depths, add(splatY(view.origin), mul(lefts, depths)), mul(ups, depths));
    const toLeft = scale(hits.across, xOf(lens));
    const toTop = addScaled(scale(hits.down, yOf(lens)), hits.across, job.skew);
    const ahead = f32x4.neg(mul(heights, add(splat(1), add(mul(toLeft, points.y), mul(toTop, points.z)))));
    const unit = inverseOf(f32x4.sqrt(dotX4(ahead, toLeft, toTop, ahead, toLeft, toTop)));
    normals.set(mul(ahead, unit), mul(toLeft, unit), mul(toTop, unit));

    const us = addScaled(vanishing, heights, shift);
    let irradiance = f32x4.pmax(dotWith(job.toSun, normals.x, normals.y, normals.z), zero());
    if (job.projectorPower > 0) {
      const dots = dotsOn(job, view, points, normals);
      meetFacets(job, PROJECTOR, job.projectorShift, addScaled(us, heights, -job.projectorShift), vs, hits);
      irradiance = add(irradiance, v128.and(dots, f32x4.le(hits.heights, scale(heights, SHADOW_CLEARANCE))));
    }
    const around = mixX4(splat(job.ground), splat(job.sky), addScaled(splat(0.5), normals.z, 0.5));
    const lit = addScaled(mul(addScaled(around, irradiance, 1 / PI), reflectancesAt(job, us, vs)), around, job.sheen);
    const empty = v128.bitselect(splat(job.sky), splat(job.ground), f32x4.gt(ups, zero()));
    const radiance = v128.bitselect(lit, empty, f32x4.gt(heights, zero()));

    const target = job.radiance + (row * job.columns + x) * 4;
    if (x + 4 <= job.columns) v128.store(target, radiance);
    else {
      // Another thread may own the next row.
      hits.heights = radiance;
      memory.copy(target, changetype<usize>(hits), (job.columns - x) * 4);
    }
  }
}
