// Soft light keeps apart those parts of a pixel's first surface whose shadows are smoothed over the image.
import { add, mul, zero } from '../../common/math';
import { Light, LIGHT_AREA, SOFT_TILE, TILE_DISC, TILE_SQUARE } from '../../generated/layout';
import { clearance, faceNormal, position } from '../../trace/surface';
import { ambient, job, lighting } from '../context';
import { lampLight, lightAt, softShadow } from '../lights';
import { setLane, SurfaceX4 } from '../surface-x4';

export const TILE_PLANE_BYTES = SOFT_TILE * SOFT_TILE * 4;

// Where the pixel at hand is kept, and its address in the tile of rays.
let surfaces: SurfaceX4 = changetype<SurfaceX4>(0);
let lane: i32 = 0;
let inTile: usize = 0;

export function placeInTile(x: i32, y: i32): usize {
  return job.pattern + ((y & (SOFT_TILE - 1)) * SOFT_TILE + (x & (SOFT_TILE - 1))) * 4;
}

/** From a place in the tile to the first of the two planes that give a point on this lamp. */
export function planeOfLamp(light: Light): i32 {
  return (light.kind == LIGHT_AREA ? TILE_SQUARE : TILE_DISC) * TILE_PLANE_BYTES;
}

/** Leaves the pixel's lane as for a ray that meets nothing. */
export function beginPixel(into: SurfaceX4, x: i32, y: i32): void {
  surfaces = into;
  lane = x & 3;
  inTile = placeInTile(x, y);
  surfaces.position.setLane(lane, zero());
  surfaces.faceNormal.setLane(lane, zero());
  surfaces.surroundings.setLane(lane, zero());
  surfaces.unshadowed.setLane(lane, zero());
  surfaces.shadowed.setLane(lane, zero());
}

/** `surroundings` is what the described surface reflects of the environment. */
export function splitFirstSurface(weight: v128, surroundings: v128, gloss: f32): void {
  surfaces.position.setLane(lane, position);
  surfaces.faceNormal.setLane(lane, faceNormal);
  setLane<f32>(surfaces, offsetof<SurfaceX4>('clearance'), lane, clearance);
  weight = mul(weight, ambient);
  surfaces.surroundings.setLane(lane, mul(surroundings, weight));
  if (!job.softShadows) return;
  let unshadowed = zero();
  let shadowed = zero();
  for (let index: u32 = 0; index < lighting.lightCount; index++) {
    const light = lightAt(lighting, index);
    let lit = lampLight(light, mul(light.color, weight), gloss, false);
    unshadowed = add(unshadowed, lit);
    const at = inTile + planeOfLamp(light);
    if (light.castsShadows && v128.any_true(lit))
      lit = mul(lit, softShadow(light, load<f32>(at), load<f32>(at + TILE_PLANE_BYTES)));
    shadowed = add(shadowed, lit);
  }
  surfaces.unshadowed.setLane(lane, unshadowed);
  surfaces.shadowed.setLane(lane, shadowed);
}
