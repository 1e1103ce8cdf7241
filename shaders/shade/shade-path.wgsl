// Quality `path`: a path tracer with next-event estimation, and multiple importance sampling for area lights.

/** Smoother than this is a perfect mirror. */
const MIRROR_ROUGHNESS = 0.04;
/** After this many bounces, weak paths end at random. */
const ROULETTE_DEPTH = 3;

// The chances of sampling each lobe of the described surface. The rest is transmission.
var<private> diffuseChance: f32;
var<private> glossyChance: f32;

/** A direction of zero ends the path. A density of 0 means that no light sample could have found the bounce. */
struct Bounce { direction: vec3f, density: f32, weight: vec4f }

fn powerHeuristic(used: f32, other: f32) -> f32 { return used * used / (used * used + other * other); }

/** 0 for a perfect mirror, whose lobe only a bounce can find. */
fn pathGloss() -> f32 { return select(1.0, 0.0, material.roughness < MIRROR_ROUGHNESS); }

fn densityOf(toLight: vec3f) -> f32 {
  var density = diffuseChance * dot(normal, toLight) / PI;
  if (pathGloss() * glossyChance > 0) { density += glossyChance * glossyDensity(toLight); }
  return density;
}

/** Glass blocks an area light's shadow ray: bounces find the light behind it, bent as it should be. */
fn sampleLamps() -> vec4f {
  var sum = vec4f();
  for (var index = 0u; index < lighting.lightCount; index++) {
    let light = lightAt(index);
    let isArea = light.kind == LIGHT_AREA;
    var place = vec2f();
    if (isArea) { place = vec2f(nextUniform(), nextUniform()); }
    let beam = beamFrom(light, place);
    var lit = lightFrom(beam, select(1, pathGloss(), isArea), isArea || light.castsShadows != 0, !isArea);
    if (isArea && isNonZero(lit)) { lit *= powerHeuristic(1 / solidAngle(light, beam.toLight, beam.distance), densityOf(beam.toLight)); }
    sum += lit;
  }
  return sum;
}

fn lampsAlong(origin: vec3f, direction: vec3f, density: f32) -> vec4f {
  var sum = vec4f();
  for (var index = 0u; index < lighting.lightCount; index++) {
    let light = lightAt(index);
    let distance = distanceToArea(light, origin, direction);
    if (distance >= hitDistance) { continue; }
    sum += light.color * select(1, powerHeuristic(density, 1 / solidAngle(light, direction, distance)), density > 0);
  }
  return sum;
}

fn chooseLobeChances() {
  let matte = strength(diffuse * band);
  let glossy = strength(reflectance * band);
  let total = matte + glossy + strength(transmittance * band);
  diffuseChance = select(1, matte / total, total > 0);
  glossyChance = select(0, glossy / total, total > 0);
}

fn sampleBounce(direction: vec3f) -> Bounce {
  let lobe = nextUniform();
  let u = nextUniform();
  let v = nextUniform();
  let isRough = pathGloss() > 0;
  var next = normalFrame() * vec3f(sqrt(v) * vec2f(cos(2 * PI * u), sin(2 * PI * u)), sqrt(1 - v));
  if (lobe >= diffuseChance) {
    let facet = select(normal, sampleFacet(u, v), isRough);
    if (lobe >= diffuseChance + glossyChance) {
      next = refractAt(facet);
      if (dot(next, faceNormal) >= 0) { return Bounce(); }
      let unmasked = select(1, masking(abs(dot(next, normal))), isRough);
      return Bounce(next, 0, transmittance * (unmasked / (1 - diffuseChance - glossyChance)));
    }
    next = reflect(direction, facet);
    if (!isRough && dot(next, faceNormal) > 0) { return Bounce(next, 0, reflectance / glossyChance); }
  }
  if (dot(next, faceNormal) <= 0 || dot(next, normal) <= 0) { return Bounce(); }
  let density = densityOf(next);
  return Bounce(next, density, scatter(next, pathGloss()) / density);
}

fn shadePath(eye: vec3f, gaze: vec3f) -> vec4f {
  var sum = vec4f();
  var origin = eye;
  var bounce = Bounce(gaze, 0, band);
  var weight = band;
  var travelled = 0.0;
  for (var depth = 0u; depth <= job.maxDepth; depth++) {
    let direction = bounce.direction;
    let found = trace(origin, direction, FAR, false);
    sum += weight * ambient * lampsAlong(origin, direction, bounce.density);
    if (!found) { return sum + weight * ambient * environmentRadiance(direction, 0); }

    travelled += hitDistance;
    weight *= arrive(origin, direction, travelled / view.fx);
    sum += weight * ambient * material.emissive;
    if (depth == job.maxDepth) { break; }
    chooseLobeChances();
    sum += weight * sampleLamps();
    if (PROJECTS != 0) { sum += weight * projectedLight(travelled / view.fx); }

    bounce = sampleBounce(direction);
    if (all(bounce.direction == vec3f())) { break; }
    let mirrored = depth == 0 && pathGloss() == 0 && bounce.density == 0 && dot(bounce.direction, faceNormal) > 0;
    if (mirrored && reflectance.w >= MIRROR_SHARE) { rememberMirror(reflectance.w); }
    origin = departure(bounce.direction);
    weight *= bounce.weight;
    if (depth >= ROULETTE_DEPTH) {
      let survival = min(strength(weight), 1);
      if (nextUniform() >= survival) { break; }
      weight /= survival;
    }
  }
  return sum;
}
