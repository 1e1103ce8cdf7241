// Quality `fast`: Whitted's ray tree. Nothing is random. Light from the environment is not shadowed.

/** A branch that could add less than this share of a pixel sees the environment instead of being traced. */
const MIN_WEIGHT = 0.03;
/** Between these, a mirror image fades into the blurred environment. */
const SHARP_ROUGHNESS = 0.1;
const BLURRED_ROUGHNESS = 0.35;
/** Each fork leaves one branch waiting. More than this many cannot all be strong enough to trace. */
const MAX_WAITING = 16;

struct Branch { origin: vec3f, travelled: f32, direction: vec3f, depth: u32, weight: vec4f }

/** An area light is a grid of point lights. Infrared needs fewer: the matcher looks at the dots. */
fn lamps(gloss: f32) -> vec4f {
  var sum = vec4f();
  for (var index = 0u; index < lighting.lightCount; index++) {
    let light = lightAt(index);
    let isArea = light.kind == LIGHT_AREA;
    let side = select(1, select(4, 2, INFRARED != 0), isArea);
    for (var cell = 0; cell < side * side; cell++) {
      let beam = beamFrom(light, (vec2f(vec2i(cell % side, cell / side)) + 0.5) / f32(side));
      sum += lightFrom(beam, select(1, gloss, isArea), light.castsShadows != 0, true) / f32(side * side);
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
    if (!mayBranch || dot(reflected, faceNormal) <= 0 || strength(weight * reflectance) * sharpness < MIN_WEIGHT) { sharpness = 0; }
    glow += material.emissive + diffuse * environmentDiffuse(normal);
    glow += reflectance * environmentRadiance(reflected, material.roughness) * (1 - sharpness);

    let passes = mayBranch && strength(weight * transmittance) >= MIN_WEIGHT;
    if (!passes && isNonZero(transmittance)) { glow += transmittance * environmentRadiance(ray.direction, 1); }
    var light = glow * ambient + lamps(1 - sharpness);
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
