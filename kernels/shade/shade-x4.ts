// Quality `fast` for a strip's rough, opaque surfaces, which are most of an image: four pixels in each instruction,
// and each step for the whole strip before the next, so that the processor never waits for one pixel's result.
import { MIN_ALPHA } from './bsdf';
import { Light, LIGHT_AREA, LIGHT_DIRECTIONAL, Lighting } from '../generated/layout';
import { lightAt } from './lights';
import { add, FAR, mul, PI, splat, splatX, splatY, splatZ, sub, zero } from '../common/math';
import { intensitiesTowards, speckleGains } from './projector-x4';
import { dotFour, dotWith, inverseOf, mixFour, oneMinus, Quad, QUAD_BYTES, smoothstepFour } from './surface-x4';
import { ambient, band, job, lighting, view } from './context';
import { castShadows } from './shadows-x4';
import { describeQuad } from './describe-x4';
import { quadScratch } from '../common/thread';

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

/** Prepares the BSDF too. */
function addEnvironment(quad: Quad): void {
  const direction = quad.direction;
  const facing = f32x4.neg(quad.normal.dot(direction.x, direction.y, direction.z));
  const cosView = f32x4.pmax(facing, splat(1e-4));
  const roughness = quad.roughness;
  const slant = fifthPowers(oneMinus(cosView));
  const coat = mixFour(quad.coatHeadOn, f32x4.pmax(mul(quad.specular, oneMinus(roughness)), quad.coatHeadOn), slant);
  quad.alpha = f32x4.pmax(mul(roughness, roughness), splat(MIN_ALPHA));
  quad.viewVisibility = visibilities(quad.alpha, cosView);
  quad.below = mul(oneMinus(quad.metallic), oneMinus(coat));

  const blur = add(roughness, splat(1e-4));
  const skyInMirror = smoothstepFour(f32x4.neg(blur), blur, add(direction.z, mul(quad.normal.z, add(facing, facing))));
  const skyAbove = add(splat(0.5), mul(splat(0.5), quad.normal.z));
  for (let channel = firstChannel; channel < endChannel; channel++) {
    const sky = v128.load32_splat(changetype<usize>(lighting) + channel * 4, offsetof<Lighting>('sky'));
    const ground = v128.load32_splat(changetype<usize>(lighting) + channel * 4, offsetof<Lighting>('ground'));
    const base = quad.baseColor.channel(channel);
    const matte = mul(mul(base, quad.below), mixFour(ground, sky, skyAbove));
    const glossy = mul(mixFour(coat, mixFour(base, splat(1), slant), quad.metallic), mixFour(ground, sky, skyInMirror));
    quad.light.setChannel(channel, mul(add(add(quad.light.channel(channel), matte), glossy), splat(job.ambient)));
  }
}

/** Leaves the fall-off with distance in `irradiance`. */
function aimAt(quad: Quad, lamp: v128): void {
  const x = sub(splatX(lamp), quad.position.x);
  const y = sub(splatY(lamp), quad.position.y);
  const z = sub(splatZ(lamp), quad.position.z);
  quad.lampDistance = f32x4.sqrt(dotFour(x, y, z, x, y, z));
  const inverse = inverseOf(quad.lampDistance);
  quad.toLight.set(mul(x, inverse), mul(y, inverse), mul(z, inverse));
  quad.irradiance = mul(inverse, inverse);
}

function switchOn(quad: Quad, color: v128): void {
  const toLight = quad.toLight;
  const faces = f32x4.pmin(
    quad.faceNormal.dot(toLight.x, toLight.y, toLight.z),
    quad.normal.dot(toLight.x, toLight.y, toLight.z),
  );
  quad.isLit = v128.and(quad.isPlain, v128.and(f32x4.gt(faces, zero()), f32x4.gt(quad.irradiance, zero())));
  quad.lampColor.fill(color);
}

/** `scatter` of bsdf.ts, times the lamp's light. */
function addLamp(quad: Quad): void {
  if (!v128.any_true(quad.isLit)) return;
  const normal = quad.normal;
  const cosLight = normal.dot(quad.toLight.x, quad.toLight.y, quad.toLight.z);
  const matte = mul(quad.below, splat(1 / PI));
  const grazing = add(quad.specular, mul(oneMinus(quad.specular), quad.metallic));
  let facets = zero();
  let slant = zero();
  if (v128.any_true(grazing)) {
    const x = sub(quad.toLight.x, quad.direction.x);
    const y = sub(quad.toLight.y, quad.direction.y);
    const z = sub(quad.toLight.z, quad.direction.z);
    const lengthSquared = dotFour(x, y, z, x, y, z);
    const along = normal.dot(x, y, z);
    // The surface is rough, so the part across the normal may be found by subtracting.
    const root = f32x4.div(
      mul(quad.alpha, lengthSquared),
      sub(lengthSquared, mul(mul(along, along), oneMinus(mul(quad.alpha, quad.alpha)))),
    );
    facets = mul(mul(mul(root, root), splat(1 / PI)), mul(quad.viewVisibility, visibilities(quad.alpha, cosLight)));
    slant = fifthPowers(oneMinus(mul(splat(0.5), f32x4.sqrt(lengthSquared))));
  }
  const arriving = mul(quad.irradiance, cosLight);
  for (let channel = firstChannel; channel < endChannel; channel++) {
    const base = quad.baseColor.channel(channel);
    const glossy = mul(mixFour(mixFour(quad.coatHeadOn, base, quad.metallic), grazing, slant), facets);
    const leaving = mul(add(mul(base, matte), glossy), mul(arriving, quad.lampColor.channel(channel)));
    quad.light.setChannel(channel, add(quad.light.channel(channel), v128.and(leaving, quad.isLit)));
  }
}

function shineLamp(light: Light, end: usize): void {
  const color = mul(light.color, ambient);
  if (!v128.any_true(color)) return;
  const isFar = light.kind == LIGHT_DIRECTIONAL;
  const back = f32x4.neg(light.direction);
  for (let at = quadScratch; at < end; at += QUAD_BYTES) {
    const quad = changetype<Quad>(at);
    if (isFar) {
      quad.toLight.set(splatX(back), splatY(back), splatZ(back));
      quad.lampDistance = splat(FAR);
      quad.irradiance = splat(1);
    } else {
      aimAt(quad, light.position);
      const cosines = dotWith(back, quad.toLight.x, quad.toLight.y, quad.toLight.z);
      quad.irradiance = mul(quad.irradiance, smoothstepFour(splat(light.cosOuter), splat(light.cosInner), cosines));
    }
    switchOn(quad, color);
  }
  if (light.castsShadows) castShadows(end, isFar ? back : light.position, isFar);
  for (let at = quadScratch; at < end; at += QUAD_BYTES) addLamp(changetype<Quad>(at));
}

function shineProjector(end: usize): void {
  for (let at = quadScratch; at < end; at += QUAD_BYTES) {
    const quad = changetype<Quad>(at);
    aimAt(quad, view.projectorOrigin);
    quad.irradiance = mul(quad.irradiance, intensitiesTowards(quad.position));
  }
  for (let at = quadScratch; at < end; at += QUAD_BYTES) {
    const quad = changetype<Quad>(at);
    quad.irradiance = mul(quad.irradiance, speckleGains(quad));
    switchOn(quad, band);
  }
  castShadows(end, view.projectorOrigin, false);
  for (let at = quadScratch; at < end; at += QUAD_BYTES) addLamp(changetype<Quad>(at));
}

export function canShadeStrips(): bool {
  for (let index: u32 = 0; index < lighting.lightCount; index++)
    if (lightAt(lighting, index).kind == LIGHT_AREA) return false;
  return !lighting.radianceMap && !lighting.irradianceMap;
}

/** Shades what it can of the first `count` rays of the strip that was traced last. Returns a bit for each of those. */
export function shadeStrip(count: i32): u32 {
  let shaded: u32 = 0;
  let end = quadScratch;
  for (let ray = 0; ray < count; ray += 4, end += QUAD_BYTES) {
    describeQuad(changetype<Quad>(end), ray);
    shaded |= i32x4.bitmask(changetype<Quad>(end).isPlain) << ray;
  }
  if (!shaded) return 0;
  firstChannel = job.infrared ? 3 : 0;
  endChannel = job.infrared ? 4 : 3;
  for (let at = quadScratch; at < end; at += QUAD_BYTES) addEnvironment(changetype<Quad>(at));
  for (let index: u32 = 0; index < lighting.lightCount; index++) shineLamp(lightAt(lighting, index), end);
  if (job.projectorPower > 0) shineProjector(end);
  return shaded;
}

export function shadedRadiance(ray: i32): v128 {
  return changetype<Quad>(quadScratch + (ray >> 2) * QUAD_BYTES).light.lane(ray & 3);
}
