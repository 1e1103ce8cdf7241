// Vectors for four rays or pixels at once (structure of arrays). Each v128 holds one number of all four.
import { Instance } from '../generated/layout';
import { add, mul, splat, splatX, splatY, splatZ, sub, vec3 } from './math';

/** A point or a direction for each of four pixels. */
@unmanaged
export class Vec3x4 {
  x!: v128;
  y!: v128;
  z!: v128;

  set(x: v128, y: v128, z: v128): void {
    this.x = x;
    this.y = y;
    this.z = z;
  }

  dot(x: v128, y: v128, z: v128): v128 {
    return dotX4(this.x, this.y, this.z, x, y, z);
  }

  lane(lane: i32): v128 {
    const at = changetype<usize>(this) + lane * 4;
    return vec3(load<f32>(at), load<f32>(at, 16), load<f32>(at, 32));
  }

  setLane(lane: i32, value: v128): void {
    const at = changetype<usize>(this) + lane * 4;
    v128.store32_lane(at, value, 0);
    v128.store32_lane(at, value, 1, 16);
    v128.store32_lane(at, value, 2, 32);
  }

  /** `frame` is from `frameOf`. */
  setLocalDirection(frame: Instance, x: v128, y: v128, z: v128): void {
    const alongX = frame.localX;
    const alongY = frame.localY;
    const alongZ = frame.localZ;
    this.x = dotX4(splatX(alongX), splatX(alongY), splatX(alongZ), x, y, z);
    this.y = dotX4(splatY(alongX), splatY(alongY), splatY(alongZ), x, y, z);
    this.z = dotX4(splatZ(alongX), splatZ(alongY), splatZ(alongZ), x, y, z);
  }

  setLocalPoint(frame: Instance, x: v128, y: v128, z: v128): void {
    const origin = frame.localOrigin;
    this.setLocalDirection(frame, x, y, z);
    this.set(add(this.x, splatX(origin)), add(this.y, splatY(origin)), add(this.z, splatZ(origin)));
  }
}

/** A colour for each of four pixels. */
@unmanaged
export class ColorX4 {
  channel(channel: i32): v128 {
    return v128.load(changetype<usize>(this) + channel * 16);
  }

  setChannel(channel: i32, values: v128): void {
    v128.store(changetype<usize>(this) + channel * 16, values);
  }

  lane(lane: i32): v128 {
    return f32x4.replace_lane(
      changetype<Vec3x4>(this).lane(lane),
      3,
      load<f32>(changetype<usize>(this) + lane * 4, 48),
    );
  }

  setLane(lane: i32, color: v128): void {
    changetype<Vec3x4>(this).setLane(lane, color);
    v128.store32_lane(changetype<usize>(this) + lane * 4, color, 3, 48);
  }

  fill(color: v128): void {
    changetype<Vec3x4>(this).set(splatX(color), splatY(color), splatZ(color));
    this.setChannel(3, f32x4.shuffle(color, color, 3, 3, 3, 3));
  }
}

export function dotX4(ax: v128, ay: v128, az: v128, bx: v128, by: v128, bz: v128): v128 {
  return add(add(mul(ax, bx), mul(ay, by)), mul(az, bz));
}

/** One vector with four. */
export function dotWith(vector: v128, x: v128, y: v128, z: v128): v128 {
  return dotX4(splatX(vector), splatY(vector), splatZ(vector), x, y, z);
}

/** The lowest corner of the box around four points. */
export function lowestOf(xs: v128, ys: v128, zs: v128): v128 {
  const xy = f32x4.pmin(f32x4.shuffle(xs, ys, 0, 4, 1, 5), f32x4.shuffle(xs, ys, 2, 6, 3, 7));
  const zz = f32x4.pmin(zs, f32x4.shuffle(zs, zs, 2, 3, 0, 1));
  return f32x4.pmin(f32x4.shuffle(xy, zz, 0, 1, 4, 4), f32x4.shuffle(xy, zz, 2, 3, 5, 5));
}

export function highestOf(xs: v128, ys: v128, zs: v128): v128 {
  return f32x4.neg(lowestOf(f32x4.neg(xs), f32x4.neg(ys), f32x4.neg(zs)));
}

export function mixX4(a: v128, b: v128, shares: v128): v128 {
  return add(a, mul(sub(b, a), shares));
}

export function inverseOf(values: v128): v128 {
  return f32x4.div(splat(1), values);
}

export function oneMinus(values: v128): v128 {
  return sub(splat(1), values);
}

export function smoothstepX4(from: v128, to: v128, values: v128): v128 {
  const t = f32x4.pmin(f32x4.pmax(f32x4.div(sub(values, from), sub(to, from)), splat(0)), splat(1));
  return mul(mul(t, t), sub(splat(3), add(t, t)));
}
