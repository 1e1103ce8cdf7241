// Quality `path`: a path tracer with next-event estimation. It sorts its light into the layers of src/compute/layout.ts.

/** After this many bounces, weak paths end at random. */
const ROULETTE_DEPTH = 3;
/** Each surface has this many uses of random points: one for its bounce, and one for each light that there can be. */
const USES = 512;
/** A surface is looked through, or into, if it is smoother than this and has less than this share of matte colour. */
const CLEAR_ROUGHNESS = 0.15;
const CLEAR_MATTE = 0.1;
/**
 * For the denoiser, glossy surfaces that light meets on its way to a matte one have this alpha at least. Their rare
 * glints would be spread into blotches, and become a soft glow of the same energy (Kaplanyan and Dachsbacher 2013).
 */
const GLINT_ALPHA = 0.1;
/** Textures are filtered less with more samples. The denoiser reads them as if it had four times as many. */
const DENOISED_BEAM = 0.5;

struct Layers { crisp: vec4f, albedo: vec4f, direct: vec4f, indirect: vec4f, shape: vec4f, rays: u32 }

fn isClear() -> bool {
  return material.roughness < CLEAR_ROUGHNESS && strength(diffuse * band) < CLEAR_MATTE * strength((reflectance + transmittance) * band);
}

/** A direction of zero sees nothing. */
fn shadePath(eye: vec3f, gaze: vec3f) -> Layers {
  var path = Layers();
  var origin = eye;
  var bounce = Bounce(gaze, 0, band);
  var weight = band;
  var travelled = 0.0;
  // The surfaces so far, from the first that is not clear.
  var scatterings = 0;
  for (var depth = 0u; depth <= job.maxDepth && any(bounce.direction != vec3f()); depth++) {
    let direction = bounce.direction;
    let found = trace(origin, direction, FAR, false);
    let lamps = weight * ambient * lampsAlong(origin, direction, bounce.density);
    var glow = vec4f();
    path.rays++;
    if (found) {
      travelled += hitDistance;
      weight *= arrive(origin, direction, travelled / view.fx * select(1, DENOISED_BEAM, job.splits != 0));
      glow = weight * ambient * material.emissive;
    } else {
      glow = weight * ambient * environmentAlong(direction, bounce.density);
    }
    if (scatterings == 0) { path.crisp += lamps + glow; }
    else if (scatterings > 1) { path.indirect += lamps + glow; }
    else {
      path.direct += lamps;
      path.indirect += glow;
    }
    if (!found || depth == job.maxDepth) { break; }

    if (scatterings > 0 || !isClear()) { scatterings++; }
    if (job.splits != 0 && scatterings > 1 && material.transmission == 0) { alpha = max(alpha, GLINT_ALPHA); }
    chooseLobeChances(depth == 0);
    var light = sampleLights((depth + 1) * USES + 1, scatterings > 1);
    path.rays += light.rays;
    if (PROJECTS != 0) { light.crisp += projectedLight(travelled / view.fx); }
    if (scatterings == 0) { path.crisp += weight * (light.crisp + light.sampled); }
    else if (scatterings > 1) { path.indirect += weight * (light.crisp + light.sampled); }
    else {
      path.crisp += weight * light.crisp;
      path.direct = weight * light.sampled;
      path.albedo = weight * (diffuse + reflectance + transmittance);
      path.shape = vec4f(normal, travelled);
    }

    let place = sobolPairs((depth + 1) * USES);
    bounce = sampleBounce(direction, place.x, place.y);
    let mirrored = depth == 0 && pathGloss() == 0 && bounce.density == 0 && dot(bounce.direction, faceNormal) > 0;
    if (mirrored && reflectance.w >= MIRROR_SHARE) { rememberMirror(reflectance.w); }
    origin = departure(bounce.direction);
    weight *= bounce.weight;
    if (depth >= ROULETTE_DEPTH) {
      let survival = min(strength(weight), 1);
      if (place.z >= survival) { break; }
      weight /= survival;
    }
  }
  return path;
}
