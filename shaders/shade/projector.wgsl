// The dot projector: a point light whose intensity is an image. The image's bytes are square roots of intensity.
// With no image it shines all round, and is a camera's headlight.

/** Keeps the speckle grid's faces off planes with round coordinates, where rounding would pick the cell. */
const GRID_OFFSET = 0.381966;

fn patternPair(at: i32) -> vec2f {
  let both = vec2u(vec2i(at, at + 1));
  return vec2f((vec2u(pattern[both.x >> 2], pattern[both.y >> 2]) >> ((both & vec2u(3)) * 8)) & vec2u(255));
}

/** Radiant intensity towards `point`. At power 1 the brightest dot makes white paper at 1 m have radiance 1. */
fn intensityTowards(point: vec3f) -> f32 {
  if (job.patternWidth == 0) { return job.projectorPower; }
  let local = (point - view.projectorOrigin.xyz) * mat3x3f(view.projectorRight.xyz, view.projectorDown.xyz, view.projectorForward.xyz);
  if (local.z <= 0) { return 0; }
  let last = vec2f(vec2i(job.patternWidth, job.patternHeight) - 1);
  let at = last * 0.5 + local.xy * (job.patternFocal / local.z);
  if (any(at < vec2f()) || any(at >= last)) { return 0; }
  let upper = i32(at.y) * job.patternWidth + i32(at.x);
  let pair = mix(patternPair(upper), patternPair(upper + job.patternWidth), fract(at.y));
  let root = mix(pair.x, pair.y, fract(at.x));
  return root * root * job.projectorPower * (PI / (255 * 255));
}

/** A number of mean 0 and variance 1 for the surface's cell in a grid of this spacing. */
fn cellNoise(spacing: f32) -> f32 {
  let cell = vec3i(floor(GRID_OFFSET + localPosition / (spacing * instance.localScale)));
  let hash = dot(bitcast<vec3u>(cell), vec3u(0x8da6b343u, 0xd8163841u, 0xcb1ab31fu));
  return (toUniform(scramble((view.speckleKey + instance.instanceId + bitcast<u32>(spacing)) ^ hash)) - 0.5) * 3.4641;
}

/**
 * Laser speckle, as a gain of mean 1. It is fixed to the surface, and each camera's aperture sees its own. Its grain
 * is about a pixel at any distance, so two grids a power of two apart are blended.
 */
fn speckleGain(beamWidth: f32) -> f32 {
  let fine = bitcast<f32>(bitcast<u32>(2 * beamWidth) & 0x7f800000);
  let blend = saturate(2 * beamWidth / fine - 1);
  let amplitude = 1 + 0.5 * job.speckle * (sqrt(1 - blend) * cellNoise(fine) + sqrt(blend) * cellNoise(2 * fine));
  return amplitude * amplitude / (1 + 0.25 * job.speckle * job.speckle);
}

/** A flat mirror that the camera's ray has just left. Only then can the projector's image in it be placed. */
struct Mirror { slot: u32, point: vec3f, normal: vec3f, share: f32 }
var<private> mirror: Mirror;

/** Call before following a reflection from the first surface that the camera sees. */
fn rememberMirror(share: f32) {
  mirror = Mirror(instanceSlot, position, normal, select(share, 0, instance.shape == SHAPE_SPHERE));
}

/** From the projector or its image, through `through` on its way from the projector. */
fn dotBeam(source: vec3f, through: vec3f, share: f32) -> Beam {
  let distance = length(source - position);
  return Beam(band * (intensityTowards(through) * share / (distance * distance)), (source - position) / distance, distance);
}

/** The stretches that the dots travel: straight, then by the mirror, which must be found in the second of three. */
const DIRECT = 0;
const TO_MIRROR = 1;
const ACROSS_MIRROR = 2;
const FROM_MIRROR = 3;

/** What the described surface sends to the camera of the projector's light. */
fn projectedLight(beamWidth: f32) -> vec4f {
  var light = vec4f();
  var beam = dotBeam(view.projectorOrigin.xyz, position, 1);
  var carried = unshadowed(beam, 1);
  var origin = departure(beam.toLight);
  var stretch = beam;
  var toPlane = 0.0;
  for (var leg = DIRECT; leg <= select(DIRECT, FROM_MIRROR, mirror.share > 0); leg++) {
    var passed = vec4f();
    if (isNonZero(carried)) { passed = transmitted(origin, stretch.toLight, stretch.distance, leg != ACROSS_MIRROR); }
    carried *= select(passed, vec4f(f32(passed.w == 0 && hitInstance == mirror.slot)), leg == ACROSS_MIRROR);
    if (leg == DIRECT || leg == FROM_MIRROR) { light += carried; }
    if (leg == DIRECT && mirror.share > 0) {
      let image = mirror.point + reflect(view.projectorOrigin.xyz - mirror.point, mirror.normal);
      let toImage = normalize(image - position);
      toPlane = dot(mirror.point - position, mirror.normal) / dot(toImage, mirror.normal);
      beam = dotBeam(image, position + toImage * toPlane, mirror.share);
      carried = select(vec4f(), unshadowed(beam, 1), toPlane > 0);
      origin = departure(toImage);
      stretch = Beam(vec4f(), toImage, 0.999 * toPlane);
    } else {
      origin = position + beam.toLight * (0.999 * toPlane);
      stretch.distance = select(beam.distance - toPlane, 0.002 * toPlane, leg == TO_MIRROR);
      if (leg == ACROSS_MIRROR) { stretch.toLight = reflect(beam.toLight, mirror.normal); }
    }
  }
  mirror.share = 0;
  if (light.w > 0 && job.speckle > 0) { light *= speckleGain(beamWidth); }
  return light;
}
