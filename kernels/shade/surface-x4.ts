// Vec3x4 neighbouring pixels of a scanline while they are shaded. Each vector holds one number of all four.
import { add, mul, splat, splatX, splatY, splatZ, sub, vec3 } from '../common/math';
import { Instance } from '../generated/layout';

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

/** The names are those of the scalar code, in surface.ts, material.ts and bsdf.ts. */
@unmanaged
export class SurfaceX4 {
  /** All bits set in the lanes that are shaded together. The others go through shade-fast.ts. */
  isPlain!: v128;
  /** The address of the lane's instance, if that cannot shadow its own lit side. */
  convex!: v128;
  hitDistance!: v128;
  clearance!: v128;
  instanceId!: v128;
  localScale!: v128;
  metallic!: v128;
  roughness!: v128;
  specular!: v128;
  coatHeadOn!: v128;
  alpha!: v128;
  viewVisibility!: v128;
  /** The share of the base colour that is diffuse. */
  below!: v128;

  // Of the lamp at hand.
  isLit!: v128;
  throughGlass!: v128;
  lampDistance!: v128;
  irradiance!: v128;

  get position(): Vec3x4 {
    return this.part<Vec3x4>(0);
  }
  get localPosition(): Vec3x4 {
    return this.part<Vec3x4>(1);
  }
  get faceNormal(): Vec3x4 {
    return this.part<Vec3x4>(2);
  }
  get normal(): Vec3x4 {
    return this.part<Vec3x4>(3);
  }
  get direction(): Vec3x4 {
    return this.part<Vec3x4>(4);
  }
  get toLight(): Vec3x4 {
    return this.part<Vec3x4>(5);
  }
  get departure(): Vec3x4 {
    return this.part<Vec3x4>(6);
  }
  get baseColor(): ColorX4 {
    return this.part<ColorX4>(7);
  }
  get lampColor(): ColorX4 {
    return this.part<ColorX4>(8);
  }
  /** What has been gathered so far. It starts as the emission. */
  get light(): ColorX4 {
    return this.part<ColorX4>(9);
  }

  private part<T>(index: i32): T {
    return changetype<T>(changetype<usize>(this) + offsetof<SurfaceX4>() + index * 64);
  }
}

export const SURFACE_X4_BYTES = i32(offsetof<SurfaceX4>()) + 10 * 64;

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

/** Sets one pixel's number in a member of a SurfaceX4. */
export function setLane<T>(surfaces: SurfaceX4, member: usize, lane: i32, value: T): void {
  store<T>(changetype<usize>(surfaces) + member + lane * 4, value);
}

export function laneOf<T>(surfaces: SurfaceX4, member: usize, lane: i32): T {
  return load<T>(changetype<usize>(surfaces) + member + lane * 4);
}
