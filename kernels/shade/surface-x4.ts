// Four neighbouring pixels of a scanline while they are shaded. Each vector holds one number of all four.
import { ColorX4, Vec3x4 } from '../common/math-x4';

/** After its fields, a SurfaceX4 has this many vectors and colours, each with room for four channels. */
const PARTS = 15;
const PART_BYTES = 4 * 16;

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
  /** The address of the one clear instance in the way; 0 for none, and all bits set for several. */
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

  /** What an environment's map gives a matte surface, and a glossy one. */
  get matteSky(): ColorX4 {
    return this.part<ColorX4>(10);
  }
  get glossySky(): ColorX4 {
    return this.part<ColorX4>(11);
  }

  // For soft light: the environment's part, and the lamps' without and with their shadows.
  get surroundings(): ColorX4 {
    return this.part<ColorX4>(12);
  }
  get unshadowed(): ColorX4 {
    return this.part<ColorX4>(13);
  }
  get shadowed(): ColorX4 {
    return this.part<ColorX4>(14);
  }

  private part<T>(index: i32): T {
    return changetype<T>(changetype<usize>(this) + offsetof<SurfaceX4>() + index * PART_BYTES);
  }
}

export const SURFACE_X4_BYTES = i32(offsetof<SurfaceX4>()) + PARTS * PART_BYTES;

/** Sets one pixel's number in a member of a SurfaceX4. */
export function setLane<T>(surfaces: SurfaceX4, member: usize, lane: i32, value: T): void {
  store<T>(changetype<usize>(surfaces) + member + lane * 4, value);
}

export function laneOf<T>(surfaces: SurfaceX4, member: usize, lane: i32): T {
  return load<T>(changetype<usize>(surfaces) + member + lane * 4);
}
