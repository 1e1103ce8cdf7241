import { add, dot, mul, splat, splatX, splatY, splatZ, vec3, wOf, xOf, zero } from '../../common/math';
import { SOFT_NORMAL, SOFT_OCCLUSION, SOFT_POSITION, SOFT_SHADOW, SumCellsJob } from '../../generated/layout';
import { CellSums, sumsOf } from './cells';
import { byteOf, likenessAt, normalAlong, pixelIn, planeBytes, upperHalf } from './planes';

function bitsOf(words: v128, first: i32, mask: i32): v128 {
  return f32x4.convert_i32x4_s(v128.and(i32x4.shr_u(words, first), i32x4.splat(mask)));
}

export function sumCells(job: SumCellsJob, row: i32): void {
  const stride = planeBytes(job.width);
  const top = (row / job.cellRows) * job.height;
  const middle = 4 * (row % job.cellRows);
  for (let column = 0; column < job.columns; column++) {
    const own = pixelIn(job.planes, stride, min(4 * column, job.width - 1), top + min(middle, job.height - 1));
    const at = own + SOFT_POSITION * stride;
    const position = vec3(load<f32>(at), load<f32>(at + stride), load<f32>(at + 2 * stride));
    const packed = v128.load32_splat(own + SOFT_NORMAL * stride);
    const normal = vec3(xOf(normalAlong(packed, 0)), xOf(normalAlong(packed, 1)), xOf(normalAlong(packed, 2)));
    let shadow = zero();
    let occlusion = zero();
    let squares = zero();
    let behind = zero();
    for (let y = max(middle - 2, 0); y < min(middle + 2, job.height); y++) {
      const four = pixelIn(job.planes, stride, 4 * column - 2, top + y);
      const like = likenessAt(
        four,
        stride,
        splatX(position),
        splatY(position),
        splatZ(position),
        splatX(normal),
        splatY(normal),
        splatZ(normal),
      );
      const shares = v128.load(four + SOFT_SHADOW * stride);
      const counts = mul(like, byteOf(shares, 3));
      const red = byteOf(shares, 0);
      const green = byteOf(shares, 1);
      const blue = byteOf(shares, 2);
      const grey = add(add(red, green), blue);
      shadow = add(shadow, sumsOf(mul(red, counts), mul(green, counts), mul(blue, counts), counts));
      squares = add(squares, mul(mul(grey, grey), counts));

      const rays = v128.load(four + SOFT_OCCLUSION * stride);
      const light = mul(like, f32x4.abs(upperHalf(rays)));
      const open = v128.andnot(light, i32x4.shr_s(rays, 31));
      occlusion = add(
        occlusion,
        sumsOf(
          mul(light, bitsOf(rays, 0, 31)),
          mul(light, bitsOf(rays, 5, 63)),
          mul(light, bitsOf(rays, 11, 31)),
          open,
        ),
      );
      behind = add(behind, light);
    }
    const sums = changetype<CellSums>(job.sums + (row * job.columns + column) * offsetof<CellSums>());
    sums.position = position;
    sums.normal = normal;
    sums.shadow = mul(shadow, f32x4(1.0 / 255, 1.0 / 255, 1.0 / 255, 1));
    sums.occlusion = mul(occlusion, f32x4(1.0 / 31, 1.0 / 63, 1.0 / 31, 1));
    const grey = dot(sums.shadow, splat(1.0 / 3));
    const more = sumsOf(mul(squares, splat(1.0 / (765 * 765))), zero(), behind, zero());
    sums.more = f32x4.replace_lane(more, 1, (grey * grey) / (wOf(shadow) + 1e-9));
  }
}
