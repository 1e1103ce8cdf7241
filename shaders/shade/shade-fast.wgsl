// Quality `fast`: Whitted's ray tree. Nothing is random. Only soft/ shadows the environment's light.

/** A branch that could add less than this share of a pixel sees the environment instead of being traced. */
const MIN_WEIGHT = 0.03;
/** The same for reflections past the first surface in infrared. A matcher cannot see the faint ones inside glass. */
const MIN_INNER_WEIGHT = 0.06;
/** Between these, a mirror image fades into the blurred environment. */
const SHARP_ROUGHNESS = 0.1;
const BLURRED_ROUGHNESS = 0.35;
/** Each fork leaves one branch waiting. More than this many cannot all be strong enough to trace. */
const MAX_WAITING = 16;

struct Branch { origin: vec3f, travelled: f32, direction: vec3f, depth: u32, weight: vec4f }

/** With `softens` each lamp has one shadow ray, and its light goes to `firstSurface`. Both ways share a call of `trace`. */
fn lamps(gloss: f32, softens: bool) -> vec4f {
  var sum = vec4f();
  for (var index = 0u; index < lighting.lightCount; index++) {
    let light = lightAt(index);
    var lit = vec4f();
    for (var point = 0; point < pointsOf(light); point++) {
      lit += unshadowedPoint(light, point, gloss);
      var beam = beamFromPoint(light, point);
      if (softens) {
        if (point + 1 < pointsOf(light)) { continue; }
        firstSurface.unshadowed += lit;
        beam = beamOfPixel(light);
      }
      if (light.castsShadows != 0 && isNonZero(lit)) { lit *= transmitted(departure(beam.toLight), beam.toLight, beam.distance, true); }
      if (softens) { firstSurface.shadowed += lit; } else { sum += lit; }
      lit = vec4f();
    }
  }
  return sum;
}

fn lampsInView(origin: vec3f, direction: vec3f) -> vec4f {
  var sum = vec4f();
  for (var index = 0u; index < lighting.lightCount; index++) {
    let light = lightAt(index);
    if (distanceToArea(light, origin, direction) < hitDistance) { sum += light.color; }
  }
  return sum;
}

fn shadeFast(origin: vec3f, direction: vec3f) -> vec4f {
  var waiting: array<Branch, MAX_WAITING>;
  waiting[0] = Branch(origin, 0, direction, 0, band);
  var count = 1;
  var sum = vec4f();
  while (count > 0) {
    count--;
    let ray = waiting[count];
    let found = trace(ray.origin, ray.direction, FAR, false);
    var glow = lampsInView(ray.origin, ray.direction);
    if (!found) {
      sum += ray.weight * ambient * (glow + environmentRadiance(ray.direction, 0));
      mirror.share = 0;
      continue;
    }
    let travelled = ray.travelled + hitDistance;
    let weight = ray.weight * arrive(ray.origin, ray.direction, travelled / view.fx);
    let reflected = reflect(ray.direction, normal);
    let mayBranch = ray.depth + 1 < job.maxDepth && count + 2 <= MAX_WAITING;
    var sharpness = 1 - smoothstep(SHARP_ROUGHNESS, BLURRED_ROUGHNESS, material.roughness);
    let least = select(MIN_WEIGHT, MIN_INNER_WEIGHT, INFRARED != 0 && ray.depth > 0);
    if (!mayBranch || dot(reflected, faceNormal) <= 0 || strength(weight * reflectance) * sharpness < least) { sharpness = 0; }
    let matte = diffuse * environmentDiffuse(normal);
    let glossy = reflectance * environmentRadiance(reflected, material.roughness) * (1 - sharpness);
    let splits = SPLITS != 0 && ray.depth == 0;
    if (splits) {
      glow += material.emissive;
      firstSurface = FirstSurface(position, clearance, faceNormal, (matte + glossy) * ambient * weight, vec4f(), vec4f());
    } else {
      glow += material.emissive + matte;
      glow += glossy;
    }

    let passes = mayBranch && strength(weight * transmittance) >= MIN_WEIGHT;
    if (!passes && isNonZero(transmittance)) { glow += transmittance * environmentRadiance(ray.direction, 1); }
    var light = glow * ambient + lamps(1 - sharpness, splits && job.softShadows != 0);
    if (splits) {
      firstSurface.unshadowed *= weight;
      firstSurface.shadowed *= weight;
    }
    if (PROJECTS != 0) { light += projectedLight(travelled / view.fx); }
    sum += light * weight;

    let refracted = refractAt(normal);
    if (passes && any(refracted != vec3f())) {
      waiting[count] = Branch(departure(refracted), travelled, refracted, ray.depth + 1, weight * transmittance);
      count++;
    }
    if (sharpness > 0) {
      let mirrored = weight * reflectance * sharpness;
      if (ray.depth == 0 && mirrored.w >= MIRROR_SHARE) { rememberMirror(mirrored.w); }
      waiting[count] = Branch(departure(reflected), travelled, reflected, ray.depth + 1, mirrored);
      count++;
    }
  }
  return sum;
}

/** The job's sample of one pixel of view `index`. */
fn shadePixel(index: i32, pixel: vec2i) -> vec4f {
  let ray = cameraRay(index, pixel, vec2f(job.offsetX, job.offsetY), placeOnLens(index, pixel));
  if (all(ray.direction == vec3f())) { return vec4f(); }
  return shadeFast(ray.origin, ray.direction);
}
