// The way that a path goes on from the described surface.

/** Smoother than this is a perfect mirror. */
const MIRROR_ROUGHNESS = 0.04;
/** Glass in plain view reflects this share of the paths at least. It reflects little, but that shows the lamps. */
const LEAST_REFLECTED = 0.25;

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

fn chooseLobeChances(isInView: bool) {
  let matte = strength(diffuse * band);
  let glossy = strength(reflectance * band);
  let total = matte + glossy + strength(transmittance * band);
  diffuseChance = select(1, matte / total, total > 0);
  glossyChance = select(0, glossy / total, total > 0);
  if (isInView && glossy > 0 && matte == 0) { glossyChance = max(glossyChance, LEAST_REFLECTED); }
}

/** What is left of `lobe` after choosing serves again. */
fn sampleBounce(direction: vec3f, lobe: f32, v: f32) -> Bounce {
  let passes = lobe >= diffuseChance + glossyChance;
  var u = select((lobe - diffuseChance) / glossyChance, (1 - lobe) / (1 - diffuseChance - glossyChance), passes);
  if (lobe < diffuseChance) { u = lobe / diffuseChance; }
  let isRough = pathGloss() > 0;
  var next = normalFrame() * vec3f(sqrt(v) * vec2f(cos(2 * PI * u), sin(2 * PI * u)), sqrt(1 - v));
  if (lobe >= diffuseChance) {
    let facet = select(normal, sampleFacet(u, v), isRough);
    if (passes) {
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
