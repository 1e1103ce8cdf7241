// Rays through glass or from a mirror mostly end on a plain surface. Those ends wait here, and are then shaded four at
// a time, as a scanline's own surfaces are.
import { add, mul, zero } from '../common/math';
import { deferredScratch, SCANLINE_RAYS } from '../common/thread';
import { instance } from '../trace/surface';
import { keepDescribed } from './describe-x4';
import { shadedRadiance, shadeSurfaces, surfacesOf } from './shade-x4';
import { setLane, SurfaceX4 } from './surface-x4';

// Arrays of the scratch memory: the light of each of the scanline's rays, then each waiting end's weight and ray.
const WEIGHTS = SCANLINE_RAYS * 16;
const OWNERS = 2 * SCANLINE_RAYS * 16;
/** A ray seldom has more ends than this leaves room for. Any more are shaded at once. */
const NEARLY_FULL = SCANLINE_RAYS - 4;

let waiting = 0;
/** The ray whose ends may wait, or -1. */
let owner = -1;

export function mayDefer(): bool {
  return owner >= 0 && waiting < SCANLINE_RAYS;
}

/** Takes the described surface. The scanline's own must have been read, since it takes their place. */
export function defer(direction: v128, weight: v128, travelled: f32): void {
  const surfaces = surfacesOf(waiting);
  const lane = waiting & 3;
  if (lane == 0) surfaces.isPlain = zero();
  surfaces.direction.setLane(lane, direction);
  setLane<f32>(surfaces, offsetof<SurfaceX4>('hitDistance'), lane, travelled);
  setLane<u32>(surfaces, offsetof<SurfaceX4>('convex'), lane, changetype<u32>(instance));
  keepDescribed(surfaces, lane);
  v128.store(deferredScratch() + waiting * 16, weight, WEIGHTS);
  store<i32>(deferredScratch() + waiting * 4, owner, OWNERS);
  waiting++;
}

export function shadeDeferred(): void {
  if (waiting) shadeSurfaces(waiting);
  for (let end = 0; end < waiting; end++) {
    const sum = deferredScratch() + load<i32>(deferredScratch() + end * 4, OWNERS) * 16;
    v128.store(sum, add(v128.load(sum), mul(shadedRadiance(end), v128.load(deferredScratch() + end * 16, WEIGHTS))));
  }
  waiting = 0;
}

export function beginDeferring(ray: i32): void {
  if (waiting > NEARLY_FULL) shadeDeferred();
  owner = ray;
}

/** `light` is all that the ray has but for its waiting ends. */
export function endDeferring(light: v128): void {
  v128.store(deferredScratch() + owner * 16, light);
  owner = -1;
}

/** After `shadeDeferred`. */
export function lightOfRay(ray: i32): v128 {
  return v128.load(deferredScratch() + ray * 16);
}
