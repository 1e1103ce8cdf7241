// Quality `fast` for a scanline's rough, opaque surfaces, which are most of an image: four pixels in each instruction,
// and each step for the whole scanline before the next, so that the processor never waits for one pixel's result.
import { add, FAR, mul, PI, reflect, splat, splatX, splatY, splatZ, sub, zero } from '../common/math';
import { ColorX4, dotWith, dotX4, inverseOf, mixX4, oneMinus, smoothstepX4 } from '../common/math-x4';
import { surfaceScratch } from '../common/thread';
import { Light, LIGHT_AREA, LIGHT_DIRECTIONAL, Lighting } from '../generated/layout';
import { KEY_BLUR, MIN_ALPHA } from './bsdf';
import { ambient, band, job, lighting, view } from './context';
import { describeX4 } from './describe-x4';
import { environmentDiffuse, environmentRadiance } from './environment';
import { lightAt } from './lights';
import { intensitiesTowards, speckleGains } from './projector-x4';
import { castShadows } from './shadows-x4';
import { laneOf, SURFACE_X4_BYTES, SurfaceX4 } from './surface-x4';

let firstChannel = 0;
let endChannel = 0;

function fifthPowers(values: v128): v128 {
  const squares = mul(values, values);
  return mul(mul(squares, squares), values);
}

function visibilities(alphas: v128, cosines: v128): v128 {
  const squares = mul(alphas, alphas);
  return inverseOf(add(cosines, f32x4.sqrt(add(squares, mul(oneMinus(squares), mul(cosines, cosines))))));
}

function lookUpMap(surfaces: SurfaceX4): void {
  for (let lanes = i32x4.bitmask(surfaces.isPlain); lanes; lanes &= lanes - 1) {
    const lane = ctz(lanes);
    const normal = surfaces.normal.lane(lane);
    const roughness = laneOf<f32>(surfaces, offsetof<SurfaceX4>('roughness'), lane);
    const reflected = reflect(surfaces.direction.lane(lane), normal);
    surfaces.matteSky.setLane(lane, environmentDiffuse(lighting, normal));
    surfaces.glossySky.setLane(lane, environmentRadiance(lighting, reflected, roughness));
  }
}

/** Adds to `sum`, and prepares the BSDF too. */
export function addEnvironment(surfaces: SurfaceX4, sum: ColorX4): void {
  const isMapped = lighting.radianceMap != 0;
  if (isMapped) lookUpMap(surfaces);
  const direction = surfaces.direction;
  const facing = f32x4.neg(surfaces.normal.dot(direction.x, direction.y, direction.z));
  const cosView = f32x4.pmax(facing, splat(1e-4));
  const roughness = surfaces.roughness;
  const slant = fifthPowers(oneMinus(cosView));
  const coat = mixX4(
    surfaces.coatHeadOn,
    f32x4.pmax(mul(surfaces.specular, oneMinus(roughness)), surfaces.coatHeadOn),
    slant,
  );
  surfaces.alpha = f32x4.pmax(mul(roughness, roughness), splat(MIN_ALPHA));
  surfaces.viewVisibility = visibilities(surfaces.alpha, cosView);
  surfaces.below = mul(oneMinus(surfaces.metallic), oneMinus(coat));

  const blur = add(roughness, splat(1e-4));
  const skyInMirror = smoothstepX4(
    f32x4.neg(blur),
    blur,
    add(direction.z, mul(surfaces.normal.z, add(facing, facing))),
  );
  const skyAbove = add(splat(0.5), mul(splat(0.5), surfaces.normal.z));
  for (let channel = firstChannel; channel < endChannel; channel++) {
    const sky = v128.load32_splat(changetype<usize>(lighting) + channel * 4, offsetof<Lighting>('sky'));
    const ground = v128.load32_splat(changetype<usize>(lighting) + channel * 4, offsetof<Lighting>('ground'));
    const base = surfaces.baseColor.channel(channel);
    const matte = mul(
      mul(base, surfaces.below),
      isMapped ? surfaces.matteSky.channel(channel) : mixX4(ground, sky, skyAbove),
    );
    const glossy = mul(
      mixX4(coat, mixX4(base, splat(1), slant), surfaces.metallic),
      isMapped ? surfaces.glossySky.channel(channel) : mixX4(ground, sky, skyInMirror),
    );
    sum.setChannel(channel, mul(add(add(sum.channel(channel), matte), glossy), splat(job.ambient)));
  }
}

/** Leaves the fall-off with distance in `irradiance`. */
export function aimAt(surfaces: SurfaceX4, lamp: v128): void {
  const x = sub(splatX(lamp), surfaces.position.x);
  const y = sub(splatY(lamp), surfaces.position.y);
  const z = sub(splatZ(lamp), surfaces.position.z);
  surfaces.lampDistance = f32x4.sqrt(dotX4(x, y, z, x, y, z));
  const inverse = inverseOf(surfaces.lampDistance);
  surfaces.toLight.set(mul(x, inverse), mul(y, inverse), mul(z, inverse));
  surfaces.irradiance = mul(inverse, inverse);
}

export function switchOn(surfaces: SurfaceX4, color: v128): void {
  const toLight = surfaces.toLight;
  const faces = f32x4.pmin(
    surfaces.faceNormal.dot(toLight.x, toLight.y, toLight.z),
    surfaces.normal.dot(toLight.x, toLight.y, toLight.z),
  );
  surfaces.isLit = v128.and(surfaces.isPlain, v128.and(f32x4.gt(faces, zero()), f32x4.gt(surfaces.irradiance, zero())));
  surfaces.lampColor.fill(color);
}

/** `scatter` of bsdf.ts, times the lamp's light, added to `sum`. */
export function addLamp(surfaces: SurfaceX4, sum: ColorX4): void {
  if (!v128.any_true(surfaces.isLit)) return;
  const normal = surfaces.normal;
  const cosLight = normal.dot(surfaces.toLight.x, surfaces.toLight.y, surfaces.toLight.z);
  const matte = mul(surfaces.below, splat(1 / PI));
  const grazing = add(surfaces.specular, mul(oneMinus(surfaces.specular), surfaces.metallic));
  let facets = zero();
  let slant = zero();
  if (v128.any_true(grazing)) {
    const x = sub(surfaces.toLight.x, surfaces.direction.x);
    const y = sub(surfaces.toLight.y, surfaces.direction.y);
    const z = sub(surfaces.toLight.z, surfaces.direction.z);
    const lengthSquared = dotX4(x, y, z, x, y, z);
    const along = normal.dot(x, y, z);
    // The surface is rough, so the part across the normal may be found by subtracting.
    const root = f32x4.div(
      mul(surfaces.alpha, lengthSquared),
      sub(lengthSquared, mul(mul(along, along), oneMinus(mul(surfaces.alpha, surfaces.alpha)))),
    );
    facets = mul(
      mul(mul(root, root), splat(1 / PI)),
      mul(surfaces.viewVisibility, visibilities(surfaces.alpha, cosLight)),
    );
    slant = fifthPowers(oneMinus(mul(splat(0.5), f32x4.sqrt(lengthSquared))));
  }
  const arriving = mul(surfaces.irradiance, cosLight);
  for (let channel = firstChannel; channel < endChannel; channel++) {
    const base = surfaces.baseColor.channel(channel);
    const glossy = mul(mixX4(mixX4(surfaces.coatHeadOn, base, surfaces.metallic), grazing, slant), facets);
    const leaving = mul(add(mul(base, matte), glossy), mul(arriving, surfaces.lampColor.channel(channel)));
    sum.setChannel(channel, add(sum.channel(channel), v128.and(leaving, surfaces.isLit)));
  }
}

/** For any lamp but an area light. */
export function faceLamp(surfaces: SurfaceX4, light: Light, color: v128): void {
  const back = f32x4.neg(light.direction);
  if (light.kind == LIGHT_DIRECTIONAL) {
    surfaces.toLight.set(splatX(back), splatY(back), splatZ(back));
    surfaces.lampDistance = splat(FAR);
    surfaces.irradiance = splat(1);
  } else {
    aimAt(surfaces, light.position);
    const cosines = dotWith(back, surfaces.toLight.x, surfaces.toLight.y, surfaces.toLight.z);
    surfaces.irradiance = mul(surfaces.irradiance, smoothstepX4(splat(light.cosOuter), splat(light.cosInner), cosines));
  }
  switchOn(surfaces, color);
  // Key lights come after all others, so nothing needs the narrow highlight again.
  if (!light.isKey) return;
  const narrow = mul(surfaces.roughness, surfaces.roughness);
  surfaces.alpha = f32x4.pmin(
    f32x4.sqrt(add(mul(narrow, narrow), splat(KEY_BLUR * light.radius * light.radius))),
    splat(1),
  );
}

function addLampToAll(end: usize): void {
  for (let at = surfaceScratch(); at < end; at += SURFACE_X4_BYTES)
    addLamp(changetype<SurfaceX4>(at), changetype<SurfaceX4>(at).light);
}

export function shineLamp(light: Light, end: usize): void {
  const color = mul(light.color, ambient);
  if (!v128.any_true(color)) return;
  const isFar = light.kind == LIGHT_DIRECTIONAL;
  for (let at = surfaceScratch(); at < end; at += SURFACE_X4_BYTES) faceLamp(changetype<SurfaceX4>(at), light, color);
  if (light.castsShadows) castShadows(end, isFar ? f32x4.neg(light.direction) : light.position, isFar);
  addLampToAll(end);
}

export function shineProjector(end: usize): void {
  for (let at = surfaceScratch(); at < end; at += SURFACE_X4_BYTES) {
    const surfaces = changetype<SurfaceX4>(at);
    aimAt(surfaces, view.projectorOrigin);
    surfaces.irradiance = mul(surfaces.irradiance, intensitiesTowards(surfaces.position));
  }
  for (let at = surfaceScratch(); at < end; at += SURFACE_X4_BYTES) {
    const surfaces = changetype<SurfaceX4>(at);
    surfaces.irradiance = mul(surfaces.irradiance, speckleGains(surfaces));
    switchOn(surfaces, band);
  }
  castShadows(end, view.projectorOrigin, false);
  addLampToAll(end);
}

export function hasAreaLight(): bool {
  for (let index: u32 = 0; index < lighting.lightCount; index++)
    if (lightAt(lighting, index).kind == LIGHT_AREA) return true;
  return false;
}

/** A map that is not prefiltered takes the scalar route, whose rounding released images have. */
export function canShadeX4(): bool {
  return !hasAreaLight() && (!lighting.radianceMap || lighting.prefiltered != 0);
}

/** Past the last SurfaceX4 of so many rays. */
export function endOfSurfaces(count: i32): usize {
  return surfaceScratch() + ((count + 3) >> 2) * SURFACE_X4_BYTES;
}

export function surfacesOf(ray: i32): SurfaceX4 {
  return changetype<SurfaceX4>(surfaceScratch() + (ray >> 2) * SURFACE_X4_BYTES);
}

/** Describes the first `count` rays of the scanline that was traced last. Returns a bit for each that is plain. */
export function describeScanline(count: i32): u32 {
  let plain: u32 = 0;
  for (let ray = 0; ray < count; ray += 4) {
    describeX4(surfacesOf(ray), ray);
    plain |= i32x4.bitmask(surfacesOf(ray).isPlain) << ray;
  }
  firstChannel = job.infrared ? 3 : 0;
  endChannel = job.infrared ? 4 : 3;
  return plain;
}

/** Lights the first `count` surfaces. */
export function shadeSurfaces(count: i32): void {
  const end = endOfSurfaces(count);
  for (let ray = 0; ray < count; ray += 4) addEnvironment(surfacesOf(ray), surfacesOf(ray).light);
  for (let index: u32 = 0; index < lighting.lightCount; index++) shineLamp(lightAt(lighting, index), end);
  if (job.projectorPower > 0) shineProjector(end);
}

export function shadedRadiance(ray: i32): v128 {
  return surfacesOf(ray).light.lane(ray & 3);
}
