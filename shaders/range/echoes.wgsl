/** A black surface still has an echo, so that an ideal sensor sees it. */
const BLACK = 1e-12;

/** `strongest` is the strongest of the rays that it is made of, whose ids it has. */
struct Echo { range: f32, strength: f32, ids: vec2u, strongest: f32 }
var<private> heard: array<Echo, MAX_ECHOES>;

/** Adds the last hit to the echo at its range, or else puts it in the place of the weakest. */
fn record(range: f32, strength: f32) {
  var chosen = 0;
  var merges = false;
  for (var index = 0; index < job.kept && !merges; index++) {
    merges = heard[index].strength > 0 && abs(heard[index].range - range) < job.separation;
    if (merges || heard[index].strength < heard[chosen].strength) { chosen = index; }
  }
  var echo = heard[chosen];
  if (merges) {
    echo.strength += strength;
    echo.range += (range - echo.range) * strength / echo.strength;
  } else if (strength > echo.strength) {
    echo = Echo(range, strength, vec2u(), 0);
  } else { return; }
  if (strength > echo.strongest) {
    echo.strongest = strength;
    echo.ids = vec2u(instance.instanceId, instance.semanticId);
  }
  heard[chosen] = echo;
}

fn follow(origin: vec3f, direction: vec3f) {
  var leg = Leg(origin, 0, direction, 1);
  for (var surface = 0; surface < job.surfaces && leg.share >= FAINTEST; surface++) {
    if (!trace(leg.origin, leg.direction, job.maxRange - leg.range, false)) { return; }
    describeHit(leg.origin, leg.direction, (leg.range + hitDistance) * job.spread);
    let strength = echoOf(&leg) / f32(job.rays);
    if (cosView >= job.minCosine) { record(leg.range, max(strength, BLACK)); }
  }
}

@compute @workgroup_size(8, 8)
fn echoes(@builtin(global_invocation_id) id: vec3u) {
  let column = i32(id.x);
  let row = i32(id.y) + job.firstRow;
  if (column >= job.columns || row >= job.rows) { return; }
  let beam = ((row % job.height) * job.columns + column) * 2;
  view = viewAtTime(row / job.height, beams[beam + 1].w);
  let axis = normalize(axesOf(view) * beams[beam + 1].xyz);
  let aside = axesOf(view) * tangentOf(beams[beam + 1].xyz) * select(job.spread, 0, job.rays == 1);
  for (var ray = 0; ray < job.rays; ray++) {
    let angle = 2 * PI * f32(ray) / f32(job.rays);
    follow(view.origin.xyz + axesOf(view) * beams[beam].xyz, normalize(axis + aside * cos(angle) + cross(axis, aside) * sin(angle)));
  }
  for (var index = 0; index < job.kept; index++) {
    let echo = heard[index];
    output[(row * job.columns + column) * job.kept + index] = vec4u(bitcast<vec2u>(vec2f(echo.range, echo.strength)), echo.ids);
  }
  checkLoops();
}
