import { add, addScaled, dot, mul, scale, smoothstep, splat, sub, wOf, xOf, yOf, zero, zOf } from '../../common/math';
import { SmoothCellsJob } from '../../generated/layout';
import { Cell, CellSums } from './cells';
import { likenessOfOne, tapWeight } from './planes';

/** A blocker is taken to have this share of open surroundings, and for the rest to be as hidden as the point itself. */
const BLOCKER_OPEN: f32 = 0.35;
/** A shadow is smooth if little of its variance is between cells, and sharp if much is. */
const SMOOTH_SHARE: f32 = 0.1;
const SHARP_SHARE: f32 = 0.25;
/** A variance that is too faint to have an edge. */
const FAINT: f32 = 0.001;

/** Light that bounces between the point and its blockers is a geometric series. White ones so hide nothing. */
function arrivingShare(occlusion: v128, behind: f32): v128 {
  if (!(behind > 0)) return splat(1);
  const bounced = scale(occlusion, 1 / behind);
  const first = addScaled(splat(wOf(bounced)), bounced, BLOCKER_OPEN);
  return f32x4.div(first, sub(splat(1), scale(bounced, 1 - BLOCKER_OPEN)));
}

export function smoothCells(job: SmoothCellsJob, row: i32): void {
  const y = row % job.cellRows;
  for (let x = 0; x < job.columns; x++) {
    const index = row * job.columns + x;
    const own = changetype<CellSums>(job.sums + index * offsetof<CellSums>());
    let shadow = zero();
    let occlusion = zero();
    let more = zero();
    for (let down = max(-2, -y); down <= min(2, job.cellRows - 1 - y); down++) {
      for (let across = max(-2, -x); across <= min(2, job.columns - 1 - x); across++) {
        const other = changetype<CellSums>(job.sums + (index + down * job.columns + across) * offsetof<CellSums>());
        const like = likenessOfOne(sub(other.position, own.position), own.normal, other.normal);
        const weight = splat(like * tapWeight(down) * tapWeight(across));
        shadow = add(shadow, mul(other.shadow, weight));
        occlusion = add(occlusion, mul(other.occlusion, weight));
        more = add(more, mul(other.more, weight));
      }
    }
    const perCount: f32 = 1 / (wOf(shadow) + 1e-9);
    const grey = dot(shadow, splat(perCount / 3));
    const between = (yOf(more) * perCount - grey * grey) / (xOf(more) * perCount - grey * grey + FAINT);
    // With few rays of its own, a cell knows less than the pixels do.
    const sharpness: f32 = wOf(shadow) < 16 ? 1 : smoothstep(SMOOTH_SHARE, SHARP_SHARE, between);
    const cell = changetype<Cell>(job.cells + index * offsetof<Cell>());
    cell.position = own.position;
    cell.normal = own.normal;
    cell.shadow = f32x4.replace_lane(scale(shadow, perCount), 3, sharpness);
    cell.occlusion = arrivingShare(occlusion, zOf(more));
  }
}
