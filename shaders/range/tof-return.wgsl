/** The golden angle, in turns. */
const GOLDEN_TURN = 0.381966;
const CELLS = BOUNCE_TILE * BOUNCE_TILE;
/** The lamp's light passes this many clear surfaces. */
const PANES = 4;

var<private> cosines: vec4f;
var<private> sines: vec4f;

/** The fourth wavenumber is 0, so the fourth cosine adds up all the light. */
fn gather(range: f32, light: f32) {
  let turns = job.wavenumbers * (range / (2 * PI));
  // WGSL's sine is exact only within half a turn.
  let phases = (turns - round(turns)) * (2 * PI);
  cosines += cos(phases) * light;
  sines += sin(phases) * light;
}

/** The lamp's light along a direction, as a share of that along its axis: a flat top that falls off steeply. */
fn lampProfile(direction: vec3f) -> f32 {
  let aside = vec2f(dot(direction, view.right.xyz), dot(direction, view.down.xyz)) * job.lampFalloff.xy;
  return exp2(-dot(aside * aside, aside * aside));
}

/** Whether the described surface sees the lamp. It describes others on the way. */
fn isLit(toLamp: vec3f, distance: f32) -> bool {
  var left = distance;
  for (var pane = 0; pane <= PANES; pane++) {
    let origin = departure(toLamp);
    if (left <= 0 || !trace(origin, toLamp, left, false)) { return true; }
    left -= hitDistance;
    describeShape(origin, toLamp);
    if (instance.transmissive == 0) { break; }
  }
  return false;
}

/** The described surface's light from one of the points along the lamp. */
fn lampLight(ray: i32) -> f32 {
  let along = ((f32(ray) + 0.5) / f32(job.rays) - 0.5) * job.lamp.w;
  let offset = mat3x3f(view.right.xyz, view.down.xyz, view.forward.xyz) * (job.lamp.xyz + vec3f(along, 0, 0));
  let toLamp = view.origin.xyz + offset - position;
  let distance = length(toLamp);
  let towards = toLamp / distance;
  let light = brightness(towards) * lampProfile(towards) / (distance * distance);
  // What is as near to the lamp as the lens is belongs to the device's housing or its mount.
  return select(0, light, light > 0 && isLit(towards, distance - length(offset)));
}

/** Light that reaches the described surface by way of another, along this cell's share of a spiral of directions. */
fn gatherBounces(cell: i32, range: f32) {
  let frame = mat3x3f(tangentOf(faceNormal), cross(faceNormal, tangentOf(faceNormal)), faceNormal);
  let origin = departure(faceNormal);
  let share = 1 / f32(job.bounces);
  for (var bounce = 0; bounce < job.bounces; bounce++) {
    let index = f32(bounce * CELLS + cell);
    let outward = (index + 0.5) / f32(job.bounces * CELLS);
    let angle = 2 * PI * (index * GOLDEN_TURN - round(index * GOLDEN_TURN));
    let direction = frame * vec3f(vec2f(cos(angle), sin(angle)) * sqrt(outward), sqrt(1 - outward));
    if (!trace(origin, direction, FAR, false)) { continue; }
    let between = hitDistance;
    describeHit(origin, direction, between);
    let distance = length(view.origin.xyz - position);
    let toLamp = (view.origin.xyz - position) / distance;
    if (-dot(toLamp, view.forward.xyz) < job.lampCosine || dot(toLamp, faceNormal) <= 0) { continue; }
    let light = share * brightness(toLamp) * lampProfile(toLamp) / (distance * distance);
    if (!trace(departure(toLamp), toLamp, distance * 0.999, true)) { gather(0.5 * (between + distance - range), light); }
  }
}

/** Gathers the echoes along one of a pixel's rays, or for a `ray` of -1 none. Returns the range of the strongest. */
fn follow(at: vec2f, ray: i32) -> f32 {
  let direction = pixelRay(view, at);
  if (all(direction == vec3f())) { return 0; }
  let isLampApart = ray >= 0 && any(job.lamp != vec4f());
  var leg = Leg(view.origin.xyz, 0, normalize(direction), 1);
  var strongest = 0.0;
  var strongestRange = 0.0;
  for (var surface = 0; surface < job.surfaces && leg.share >= FAINTEST; surface++) {
    if (!trace(leg.origin, leg.direction, FAR, false)) { break; }
    describeHit(leg.origin, leg.direction, (leg.range + hitDistance) / view.fx);
    let strength = echoOf(&leg);
    let echo = strength / (leg.range * leg.range);
    if (echo > strongest) {
      strongest = echo;
      strongestRange = leg.range;
    }
    // The device corrects range for the lamp's place. Through glass and mirrors, the light is taken to retrace the ray.
    if (isLampApart && surface == 0 && instance.transmissive == 0) { gather(leg.range, lampLight(ray)); }
    else if (ray >= 0) { gather(leg.range, echo * lampProfile(normalize(direction))); }
  }
  return strongestRange;
}

@compute @workgroup_size(8, 8)
fn tofReturn(@builtin(global_invocation_id) id: vec3u) {
  let x = i32(id.x);
  let row = i32(id.y) + job.firstRow;
  if (x >= job.columns || row >= job.rows) { return; }
  view = viewOfRow(row, job.height);
  let at = vec2i(x, row % job.height);
  var own = 0.0;
  // The pixel's own rays, then any to the device's four pixels around it. One loop keeps the shader small.
  for (var ray = 0; ray < job.rays + select(0, 4, job.pitch > 0); ray++) {
    let side = ray - job.rays;
    // A rotated grid: no two of the four share a row or a column.
    let inside = (vec2f(vec2i(ray, (0x2031 >> u32(ray * 4)) & 3)) - 1.5) * 0.25 * job.footprint;
    let beside = select(vec2f(0, 1), vec2f(1, 0), side < 2) * f32(2 * (side & 1) - 1) * job.pitch;
    let range = follow(vec2f(at) + select(beside, inside, side < 0), select(-1, ray, side < 0));
    if (range <= 0) { continue; }
    if (side < 0) { own = select(min(own, range), range, own == 0); }
    else if (abs(range - own) > job.jump * max(own, range) && (range < own || job.nearSide != 0)) { own = 0; }
  }
  if (job.pitch > 0) { expected[row * job.columns + x] = own; }
  let first = (row * job.columns + x) * 4;
  phasors[first] = cosines / f32(job.rays);
  phasors[first + 1] = sines / f32(job.rays);

  cosines = vec4f();
  sines = vec4f();
  let centre = pixelRay(view, vec2f(at));
  var albedo = 0.0;
  if (job.bounces > 0 && any(centre != vec3f()) && trace(view.origin.xyz, normalize(centre), FAR, false)) {
    let range = hitDistance;
    describeHit(view.origin.xyz, normalize(centre), range / view.fx);
    albedo = diffuse.w;
    phasors[first + 1].w = range;
    gatherBounces(dot(at % BOUNCE_TILE, vec2i(1, BOUNCE_TILE)), range);
  }
  phasors[first + 2] = cosines;
  phasors[first + 3] = vec4f(sines.xyz, albedo);
  checkLoops();
}
