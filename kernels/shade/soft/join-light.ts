// The last step of soft light, four pixels at a time. They lie between the same four cells.
import { add, loadVec3, mul, splat, splatX, splatY, splatZ, storeVec3, sub, zero } from '../../common/math';
import { ColorX4, inverseOf, mixX4, oneMinus, Vec3x4 } from '../../common/math-x4';
import { surfaceScratch } from '../../common/thread';
import { JoinLightJob, SOFT_LIGHT, SOFT_NORMAL, SOFT_PLANES, SOFT_POSITION, SOFT_SHADOW } from '../../generated/layout';
import { SurfaceX4 } from '../surface-x4';
import { Cell } from './cells';
import {
  byteOf,
  likeness,
  likenessAt,
  lowerHalf,
  normalAlong,
  pixelIn,
  planeBytes,
  tapWeight,
  upperHalf,
} from './planes';

/** A pixel that is like none of its cells, as on a thin thing, takes their occlusion by this weight. */
const UNLIKE: f32 = 0.005;

function addWeighted(sum: ColorX4, color: v128, weights: v128): void {
  sum.setChannel(0, add(sum.channel(0), mul(splatX(color), weights)));
  sum.setChannel(1, add(sum.channel(1), mul(splatY(color), weights)));
  sum.setChannel(2, add(sum.channel(2), mul(splatZ(color), weights)));
}

/** Mixes the mean of the nearest 16 rays into `shadow`, by `shares`. */
function sharpenShadow(
  shadow: ColorX4,
  shares: v128,
  at: usize,
  stride: i32,
  above: i32,
  below: i32,
  position: Vec3x4,
  normal: Vec3x4,
): void {
  let red = zero();
  let green = zero();
  let blue = zero();
  let count = splat(1e-9);
  for (let down = -above; down <= below; down++) {
    for (let across = -2; across <= 2; across++) {
      const other = at + down * SOFT_PLANES * stride + across * 4;
      const words = v128.load(other + SOFT_SHADOW * stride);
      const like = likenessAt(other, stride, position.x, position.y, position.z, normal.x, normal.y, normal.z);
      const weights = mul(like, mul(byteOf(words, 3), splat(tapWeight(down) * tapWeight(across))));
      red = add(red, mul(byteOf(words, 0), weights));
      green = add(green, mul(byteOf(words, 1), weights));
      blue = add(blue, mul(byteOf(words, 2), weights));
      count = add(count, weights);
    }
  }
  const unit = inverseOf(mul(count, splat(255)));
  shadow.setChannel(0, mixX4(shadow.channel(0), mul(red, unit), shares));
  shadow.setChannel(1, mixX4(shadow.channel(1), mul(green, unit), shares));
  shadow.setChannel(2, mixX4(shadow.channel(2), mul(blue, unit), shares));
}

export function joinLight(job: JoinLightJob, row: i32): void {
  const stride = planeBytes(job.columns);
  const y = row % job.height;
  const firstCell = ((row / job.height) * job.cellRows + (y >> 2)) * job.cellColumns;
  const lower = (f32(y & 3) + 0.5) * 0.25;
  const rights = f32x4(0.125, 0.375, 0.625, 0.875);
  const pixels = changetype<SurfaceX4>(surfaceScratch());
  const position = pixels.position;
  const normal = pixels.normal;
  const shadow = pixels.shadowed;
  const occlusion = pixels.surroundings;
  for (let x = 0; x < job.columns; x += 4) {
    const at = pixelIn(job.planes, stride, x, row);
    const packed = v128.load(at + SOFT_NORMAL * stride);
    const place = at + SOFT_POSITION * stride;
    position.set(v128.load(place), v128.load(place + stride), v128.load(place + 2 * stride));
    normal.set(normalAlong(packed, 0), normalAlong(packed, 1), normalAlong(packed, 2));
    shadow.fill(zero());
    occlusion.fill(zero());
    let total = zero();
    let smooth = zero();
    for (let corner = 0; corner < 4; corner++) {
      const index = firstCell + (x >> 2) + (corner & 1) + (corner >> 1) * job.cellColumns;
      const cell = changetype<Cell>(job.cells + index * offsetof<Cell>());
      const near = mul(corner & 1 ? rights : oneMinus(rights), splat(corner >> 1 ? lower : 1 - lower));
      const like = likeness(
        sub(splatX(cell.position), position.x),
        sub(splatY(cell.position), position.y),
        sub(splatZ(cell.position), position.z),
        normal.x,
        normal.y,
        normal.z,
        splatX(cell.normal),
        splatY(cell.normal),
        splatZ(cell.normal),
      );
      const weights = mul(near, add(like, splat(UNLIKE)));
      const smoothly = mul(mul(near, like), oneMinus(f32x4.shuffle(cell.shadow, cell.shadow, 3, 3, 3, 3)));
      addWeighted(occlusion, cell.occlusion, weights);
      addWeighted(shadow, cell.shadow, smoothly);
      total = add(total, weights);
      smooth = add(smooth, smoothly);
    }
    const perTotal = inverseOf(total);
    const perSmooth = inverseOf(add(smooth, splat(1e-20)));
    for (let channel = 0; channel < 3; channel++) shadow.setChannel(channel, mul(shadow.channel(channel), perSmooth));
    // What the unlike share alone would leave sharp is rounded away, so that most pixels need nothing more.
    const sharp = f32x4.pmax(oneMinus(mul(mul(smooth, perTotal), splat(1.1))), zero());
    if (v128.any_true(v128.and(f32x4.gt(sharp, zero()), v128.load(at + SOFT_SHADOW * stride))))
      sharpenShadow(shadow, sharp, at, stride, min(y, 2), min(job.height - 1 - y, 2), position, normal);

    for (let channel = 0; channel < 3; channel++) {
      const light = v128.load(at + (SOFT_LIGHT + channel) * stride);
      const soft = add(
        mul(upperHalf(light), mul(occlusion.channel(channel), perTotal)),
        mul(lowerHalf(light), shadow.channel(channel)),
      );
      pixels.light.setChannel(channel, mul(add(v128.load(at + channel * stride), soft), splat(1 / f32(job.samples))));
    }
    let to = job.radiance + ((job.firstView * job.height + row) * job.columns + x) * 12;
    for (let lane = 0; lane < min(4, job.columns - x); lane++, to += 12) {
      const light = changetype<Vec3x4>(pixels.light).lane(lane);
      storeVec3(to, job.sample ? add(loadVec3(to), light) : light);
    }
  }
}
