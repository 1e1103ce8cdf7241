// Quality `path`: a path tracer with next-event estimation. It sorts its light into the layers of src/compute/layout.ts.
import { add, dot, FAR, least, mul, scale, wOf, xOf, yOf, zero, zOf } from '../../common/math';
import { departure, faceNormal, normal } from '../../trace/surface';
import { hitDistance, trace } from '../../trace/trace';
import { diffuse, reflectance, roughenTo, transmittance } from '../bsdf';
import { ambient, band, beamSpread, describeHit, job, meetSurface, MIRROR_SHARE, strength, view } from '../context';
import { emissive, material, roughness } from '../material';
import { projectedLight, rememberMirror } from '../projector';
import { bounceDensity, bounceWeight, chooseLobeChances, gloss, sampleBounce } from './bounce';
import { crispLight, environmentAlong, lampsAlong, sampledLight, sampleLights } from './next-event';
import { sobolPairs } from './sobol';

/** After this many bounces, weak paths end at random. */
const ROULETTE_DEPTH: u32 = 3;
/** Each surface has this many uses of random points: one for its bounce, and one for each light that there can be. */
const USES: u32 = 512;
/** A surface is looked through, or into, if it is smoother than this and has less than this share of matte colour. */
const CLEAR_ROUGHNESS: f32 = 0.15;
const CLEAR_MATTE: f32 = 0.1;
/**
 * For the denoiser, glossy surfaces that light meets on its way to a matte one have this alpha at least. Their rare
 * glints would be spread into blotches, and become a soft glow of the same energy (Kaplanyan and Dachsbacher 2013).
 */
const GLINT_ALPHA: f32 = 0.1;
/** Textures are filtered less with more samples. The denoiser reads them as if it had four times as many. */
const DENOISED_BEAM: f32 = 0.5;

// Set by `shadePath`.
export let crisp: v128 = zero();
export let albedo: v128 = zero();
export let direct: v128 = zero();
export let indirect: v128 = zero();
export let shape: v128 = zero();
export let rays: u32 = 0;

function isClear(): bool {
  const shiny = strength(mul(add(reflectance, transmittance), band));
  return roughness < CLEAR_ROUGHNESS && strength(mul(diffuse, band)) < CLEAR_MATTE * shiny;
}

/** A direction of zero sees nothing. */
export function shadePath(origin: v128, direction: v128): void {
  crisp = albedo = direct = indirect = shape = zero();
  rays = 0;
  let weight = band;
  let density: f32 = 0;
  let travelled: f32 = 0;
  // The surfaces so far, from the first that is not clear.
  let scatterings = 0;
  for (let depth: u32 = 0; v128.any_true(direction); depth++) {
    const found = trace(origin, direction, FAR, false);
    const lamps = mul(mul(weight, ambient), lampsAlong(origin, direction, density));
    rays++;
    if (found) {
      travelled += hitDistance;
      describeHit(origin, direction, travelled * beamSpread * (job.splits ? DENOISED_BEAM : 1));
      weight = mul(weight, meetSurface(direction));
    }
    const glow = mul(mul(weight, ambient), found ? emissive : environmentAlong(direction, density));
    if (scatterings == 0) crisp = add(crisp, add(lamps, glow));
    else if (scatterings > 1) indirect = add(indirect, add(lamps, glow));
    else {
      direct = add(direct, lamps);
      indirect = add(indirect, glow);
    }
    if (!found || depth == job.maxDepth) break;

    if (scatterings > 0 || !isClear()) scatterings++;
    if (job.splits && scatterings > 1 && material.transmission == 0) roughenTo(GLINT_ALPHA);
    chooseLobeChances(depth == 0);
    rays += sampleLights((depth + 1) * USES + 1, scatterings > 1);
    const projected = job.projectorPower > 0 ? projectedLight(job, view, travelled * beamSpread) : zero();
    const certain = mul(weight, add(crispLight, projected));
    const sampled = mul(weight, sampledLight);
    if (scatterings == 0) crisp = add(crisp, add(certain, sampled));
    else if (scatterings > 1) indirect = add(indirect, add(certain, sampled));
    else {
      crisp = add(crisp, certain);
      direct = sampled;
      albedo = mul(weight, add(add(diffuse, reflectance), transmittance));
      shape = f32x4.replace_lane(normal, 3, travelled);
    }

    const place = sobolPairs((depth + 1) * USES);
    direction = sampleBounce(direction, xOf(place), yOf(place));
    const mirrored = depth == 0 && !gloss() && bounceDensity == 0 && dot(direction, faceNormal) > 0;
    if (mirrored && wOf(reflectance) >= MIRROR_SHARE) rememberMirror(normal, wOf(reflectance));
    origin = departure(direction);
    density = bounceDensity;
    weight = mul(weight, bounceWeight);
    if (depth >= ROULETTE_DEPTH) {
      const survival = least(strength(weight), 1);
      if (zOf(place) >= survival) break;
      weight = scale(weight, 1 / survival);
    }
  }
  rememberMirror(normal, 0);
}
