// What both qualities share: the job at hand, and the steps at the start of each hit.

/** A reflection at least this strong carries the projector's dots. */
const MIRROR_SHARE = 0.25;

var<private> lighting: Lighting;
/** 1 in the lanes that are being rendered, else 0. */
var<private> band: vec4f;
/** `band`, times the strength of the scene's own lights. */
var<private> ambient: vec4f;

fn beginShading(index: i32, time: f32) {
  view = viewAtTime(index, time);
  lighting = loadLighting(view.lighting);
  band = select(vec4f(1, 1, 1, 0), vec4f(0, 0, 0, 1), INFRARED != 0);
  ambient = band * job.ambient;
}

/** The strongest lane of a weight that is zero outside the band. */
fn strength(weight: vec4f) -> f32 { return max(largestOf3(weight.xyz), weight.w); }

/** Describes the last hit in full. Returns the share of light that the medium before it lets through. */
fn arrive(origin: vec3f, direction: vec3f, beamWidth: f32) -> vec4f {
  describeShape(origin, direction);
  describeMaterial(direction, beamWidth / sqrt(f32(job.samples)));
  prepareBsdf(direction);
  let inside = instance.transmissive != 0 && !entering && !isThin();
  return select(vec4f(1), exp(-material.absorption * hitDistance), inside);
}
