// Light that reaches the described surface straight from a lamp.
// Every call of `trace` is compiled in place, so lamps of all kinds are first reduced to a Beam and then share one.

/** A shadow ray gives up after this many clear surfaces. */
const MAX_CLEAR_SURFACES = 12;
/** A shadow ray stops this share short of its lamp, which may lie on a surface. */
const SHORT_OF_LAMP = 0.9999;
/** A ray to the side of a lamp that has set is raised to this sine. The cosine law has dimmed the lamp already. */
const LOWEST_RAY = 0.01;
/** The square of the alpha whose highlight is as bright in its middle as the image of a lamp of radius 1. */
const KEY_BLUR = 0.25;

struct Beam { irradiance: vec4f, toLight: vec3f, distance: f32 }

fn lightAt(index: u32) -> Light { return loadLight(view.lighting + lighting.lights + index * LIGHT_SLOTS); }

/**
 * The share of light that gets from `start` to a lamp. With `throughGlass` it passes clear surfaces weakened but
 * unbent, since bending it would need caustics. The first turn only asks whether anything is in the way.
 */
fn transmitted(start: vec3f, toLight: vec3f, distance: f32, throughGlass: bool) -> vec4f {
  var passed = vec4f(1);
  var origin = start;
  var remaining = distance * SHORT_OF_LAMP;
  for (var turn = 0; turn <= MAX_CLEAR_SURFACES; turn++) {
    if (!trace(origin, toLight, remaining, turn == 0)) { return passed; }
    let item = instanceAt(hitInstance);
    if (item.transmissive == 0 || !throughGlass) { break; }
    if (turn == 0) { continue; }
    let glass = loadMaterial(item.material);
    let thin = glass.thinWalled != 0 || item.shape == SHAPE_PLANE;
    origin += toLight * hitDistance;
    let cosine = dot(toUnitWorldNormal(item, localNormalAtHit(item, toLocalPoint(item, origin))), toLight);
    passed *= glass.transmission * (1 - glass.metallic) * (1 - clearReflectance(abs(cosine), 1 / glass.ior, thin));
    passed *= select(exp(-glass.absorption * hitDistance), select(withKnownInfrared(glass.baseColor), vec4f(1), glass.untinted != 0), cosine < 0 || thin);
    let nudge = 1e-5 * (1 + largestOf3(abs(origin)));
    origin += toLight * nudge;
    remaining -= hitDistance + nudge;
  }
  return vec4f();
}

fn unshadowed(beam: Beam, gloss: f32) -> vec4f {
  if (dot(beam.toLight, faceNormal) <= 0) { return vec4f(); }
  return beam.irradiance * scatter(beam.toLight, gloss);
}

/** What the surface sends to the viewer of a beam, with its shadow. */
fn lightFrom(beam: Beam, gloss: f32, shadowed: bool, throughGlass: bool) -> vec4f {
  let lit = unshadowed(beam, gloss);
  if (!shadowed || !isNonZero(lit)) { return lit; }
  return lit * transmitted(departure(beam.toLight), beam.toLight, beam.distance, throughGlass);
}

/** The solid angle of an area light, if all of it were at this direction and distance. Negative from behind. */
fn solidAngle(light: Light, toLight: vec3f, distance: f32) -> f32 {
  return -4 * length(cross(light.halfU.xyz, light.halfV.xyz)) * dot(toLight, light.direction.xyz) / (distance * distance);
}

/** From a lamp. For an area light, as if all of it were at its point `place`, from 0 to 1 each way. */
fn beamFrom(light: Light, place: vec2f) -> Beam {
  let color = light.color * ambient;
  if (light.kind == LIGHT_DIRECTIONAL) { return Beam(color, -light.direction.xyz, FAR); }
  let offset = (light.position + light.halfU * (2 * place.x - 1) + light.halfV * (2 * place.y - 1)).xyz - position;
  let distance = length(offset);
  let toLight = offset / distance;
  if (light.kind == LIGHT_AREA) { return Beam(color * max(solidAngle(light, toLight, distance), 0), toLight, distance); }
  let cone = smoothstep(light.cosOuter, light.cosInner, -dot(toLight, light.direction.xyz));
  return Beam(color * (cone / (distance * distance)), toLight, distance);
}

/** The distance at which a ray meets the shining side of an area light, or FAR. */
fn distanceToArea(light: Light, origin: vec3f, direction: vec3f) -> f32 {
  let approach = dot(direction, light.direction.xyz);
  if (light.kind != LIGHT_AREA || approach >= 0) { return FAR; }
  let distance = dot(light.position.xyz - origin, light.direction.xyz) / approach;
  let offset = vec4f(origin + direction * distance, 0) - light.position;
  let withinU = abs(dot(offset, light.halfU)) <= dot(light.halfU, light.halfU);
  let withinV = abs(dot(offset, light.halfV)) <= dot(light.halfV, light.halfV);
  return select(FAR, distance * SHORT_OF_LAMP, distance > 0 && withinU && withinV);
}

/** At quality `fast` an area light is a grid of points. Infrared needs fewer: the matcher looks at the dots. */
fn sideOf(light: Light) -> i32 { return select(1, select(4, 2, INFRARED != 0), light.kind == LIGHT_AREA); }

fn pointsOf(light: Light) -> i32 { return sideOf(light) * sideOf(light); }

fn beamFromPoint(light: Light, point: i32) -> Beam {
  let side = sideOf(light);
  return beamFrom(light, (vec2f(vec2i(point % side, point / side)) + 0.5) / f32(side));
}

/** `gloss` is the share of the reflection that no mirror ray will find. */
fn unshadowedPoint(light: Light, point: i32, gloss: f32) -> vec4f {
  let isKey = ENVIRONMENT_MAPPED != 0 && light.isKey != 0;
  let narrow = alpha;
  if (isKey) { alpha = min(sqrt(alpha * alpha + KEY_BLUR * light.radius * light.radius), 1); }
  let lit = unshadowed(beamFromPoint(light, point), select(1, gloss, isKey || light.kind == LIGHT_AREA));
  alpha = narrow;
  return lit / f32(pointsOf(light));
}

/** The way to a lamp's point `place`: of a disc of radius 1, or for an area light of a square from -1 to 1. */
fn softBeam(light: Light, place: vec2f) -> Beam {
  let isFar = light.kind == LIGHT_DIRECTIONAL;
  var offset = select(light.position.xyz - position, -light.direction.xyz, isFar);
  let axis = normalize(offset);
  let tangent = tangentOf(axis);
  offset += (light.halfU * place.x + light.halfV * place.y).xyz + (tangent * place.x + cross(axis, tangent) * place.y) * light.radius;
  let distance = length(offset);
  let toLight = normalize(offset + faceNormal * max(LOWEST_RAY * distance - dot(offset, faceNormal), 0));
  return Beam(vec4f(), toLight, select(distance, FAR, isFar));
}
