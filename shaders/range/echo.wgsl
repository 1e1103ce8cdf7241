// Infrared light that goes out along a ray and comes back the same way.

/** A ray is not followed once less than this share of its light would make the trip out and back. */
const FAINTEST = 0.005;

/** A ray, how far its light has come, and the share of it that gets there and back. */
struct Leg { origin: vec3f, range: f32, direction: vec3f, share: f32 }

fn describeHit(origin: vec3f, direction: vec3f, beamWidth: f32) {
  describeShape(origin, direction);
  describeMaterial(direction, beamWidth);
  prepareBsdf(direction);
}

/** What the described surface sends to its viewer of light from `toLamp`. White paper that faces the lamp gives 1. */
fn brightness(toLamp: vec3f) -> f32 { return PI * scatter(toLamp, 1).w; }

/** Returns the strength of the described hit's echo. The light goes on by the stronger of its two sharp ways. */
fn echoOf(leg: ptr<function, Leg>) -> f32 {
  let inside = instance.transmissive != 0 && !entering && !isThin();
  let arrives = leg.share * select(1, exp(-2 * material.absorption.w * hitDistance), inside);
  let strength = arrives * brightness(-leg.direction);
  let mirrored = reflect(leg.direction, normal);
  let mirrorShare = select(0, reflectance.w, dot(mirrored, faceNormal) > 0);
  let share = max(transmittance.w, mirrorShare) * (1 - smoothstep(0.1, 0.35, material.roughness));
  let onward = select(mirrored, refractAt(normal), transmittance.w > mirrorShare);
  *leg = Leg(departure(onward), leg.range + hitDistance, onward, select(0, arrives * share * share, any(onward != vec3f())));
  return strength;
}
