// Modulated light as a phasor: its cosine parts, then its sine parts, with a lane for each of three frequencies.
// The fourth wavenumber is 0, so the fourth cosine adds up all the light.
alias Phasor = mat2x4f;

/** The same light from `metres` farther away. */
fn delayed(light: Phasor, metres: f32) -> Phasor {
  let turns = job.wavenumbers * (metres / (2 * PI));
  // WGSL's sine is exact only within half a turn.
  let phases = (turns - round(turns)) * (2 * PI);
  return Phasor(light[0] * cos(phases) - light[1] * sin(phases), light[0] * sin(phases) + light[1] * cos(phases));
}

fn echoFrom(range: f32, light: f32) -> Phasor { return delayed(Phasor(vec4f(light), vec4f()), range); }

/** The lamp's light along a direction, as a share of that along its axis: a flat top that falls off steeply. */
fn lampProfile(falloff: vec4f, camera: View, direction: vec3f) -> f32 {
  let aside = vec2f(dot(direction, camera.right.xyz), dot(direction, camera.down.xyz)) * falloff.xy;
  return exp2(-dot(aside * aside, aside * aside));
}

const MASK_CIRCLE = 1;
const MASK_HEXAGON = 2;

fn isMasked(mask: u32, frame: vec4f, pixel: vec2i) -> bool {
  let at = vec2f(pixel) * frame.xy + frame.zw;
  if (mask == MASK_CIRCLE) { return dot(at, at) > 1; }
  return mask == MASK_HEXAGON && abs(at.x) + 0.5 * abs(at.y) > 1;
}
