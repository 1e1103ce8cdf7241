/** The lamp's light passes this many clear surfaces. */
const PANES = 4;
/** Scouts may be off an even slope by these shares of their light and of their range. */
const LIGHT_TOLERANCE = 0.02;
const RANGE_TOLERANCE = 1e-3;

var<private> gathered: Phasor;

/** Of one of a pixel's four rays, in pixels. They lie on a rotated grid: no two share a row or a column. */
fn offsetOf(ray: i32) -> vec2f { return (vec2f(vec2i(ray, (0x2031 >> u32(ray * 4)) & 3)) - 1.5) * 0.25 * job.footprint; }

/** Any square of four pixels has a scout for each of the four rays. */
fn scoutingRay(at: vec2i) -> i32 { return ((at.x & 1) + 2 * (at.y & 1)) & (job.rays - 1); }

/** Whether the described surface sees a place on the lamp. It describes others on the way. */
fn isLit(offset: vec3f) -> bool {
  let toLamp = normalize(view.origin.xyz + offset - position);
  // What is as near to the lamp as the lens is belongs to the device's housing or its mount.
  var left = distance(view.origin.xyz + offset, position) - length(offset);
  for (var pane = 0; pane <= PANES; pane++) {
    let origin = departure(toLamp);
    if (left <= 0 || !trace(origin, toLamp, left, false)) { return true; }
    left -= hitDistance;
    describeShape(origin, toLamp);
    if (instance.transmissive == 0) { break; }
  }
  return false;
}

/** The described surface's light from one of the points along the lamp. A scout takes only its shadow from there. */
fn lampLight(ray: i32) -> f32 {
  let middle = axesOf(view) * job.lamp.xyz;
  let offset = middle + view.right.xyz * (((f32(ray) + 0.5) / f32(job.rays) - 0.5) * job.lamp.w);
  let toLamp = view.origin.xyz + select(offset, middle, job.scouting != 0) - position;
  let towards = normalize(toLamp);
  let light = brightness(towards) * lampProfile(job.lampFalloff, view, towards) / dot(toLamp, toLamp);
  return select(0, light, light > 0 && isLit(offset));
}

/**
 * Gathers the echoes along one of a pixel's rays, or for a `ray` of -1 none. Returns the range of the strongest.
 * When scouting, the pixel's scout gets the first surface.
 */
fn follow(at: vec2f, ray: i32, pixel: i32) -> f32 {
  let direction = pixelRay(view, at);
  if (all(direction == vec3f())) { return 0; }
  let isLampApart = ray >= 0 && any(job.lamp != vec4f());
  var leg = Leg(view.origin.xyz, 0, normalize(direction), 1);
  var strongest = 0.0;
  var strongestRange = 0.0;
  for (var surface = 0; surface < job.surfaces && leg.share >= FAINTEST; surface++) {
    if (!trace(leg.origin, leg.direction, FAR, false)) { break; }
    describeHit(leg.origin, leg.direction, (leg.range + hitDistance) / view.fx);
    if (job.scouting != 0 && surface == 0) {
      scouts[pixel * 4 + 2] = vec4f(departure(faceNormal), hitDistance);
      scouts[pixel * 4 + 3] = vec4f(faceNormal, diffuse.w);
    }
    let strength = echoOf(&leg);
    var light = strength / (leg.range * leg.range);
    if (light > strongest) {
      strongest = light;
      strongestRange = leg.range;
    }
    // The device corrects range for the lamp's place. Through glass and mirrors, the light is taken to retrace the ray.
    if (isLampApart && surface == 0 && instance.transmissive == 0) { light = lampLight(ray); }
    else { light *= lampProfile(job.lampFalloff, view, normalize(direction)); }
    if (ray >= 0) { gathered += echoFrom(leg.range, light); }
  }
  return strongestRange;
}

fn scoutAt(pixel: i32) -> Phasor { return Phasor(scouts[pixel * 4], scouts[pixel * 4 + 1]); }

/** Moves the pixel's scout to its centre, along the slope of the eight around it. False if they are uneven. */
fn takeScout(pixel: i32, at: vec2i) -> bool {
  let own = scoutAt(pixel);
  if (job.rays == 1) {
    gathered = own;
    return true;
  }
  if (any(at == vec2i()) || any(at == vec2i(job.columns, job.height) - 1)) { return false; }
  // Opposite neighbours have the same ray, so they are exactly two pixels apart.
  let across = (scoutAt(pixel + 1) - scoutAt(pixel - 1)) * 0.5;
  let down = (scoutAt(pixel + job.columns) - scoutAt(pixel - job.columns)) * 0.5;
  let centre = own - across * offsetOf(scoutingRay(at)).x - down * offsetOf(scoutingRay(at)).y;
  let tolerance = vec4f(LIGHT_TOLERANCE * own[0].w + job.faint);
  for (var neighbour = 0; neighbour < 9; neighbour++) {
    let beside = vec2i(neighbour % 3, neighbour / 3) - 1;
    let place = vec2f(beside) + offsetOf(scoutingRay(at + beside));
    let gap = scoutAt(pixel + beside.y * job.columns + beside.x) - centre - across * place.x - down * place.y;
    if (any(abs(gap[0]) > tolerance) || any(abs(gap[1]) > vec4f(tolerance.xyz, RANGE_TOLERANCE * own[1].w))) { return false; }
  }
  gathered = centre;
  return true;
}

/** The scout's ray; or the pixel's own rays, then any to the device's four pixels around it. One loop keeps the shader small. */
fn followRays(pixel: i32, at: vec2i) {
  let first = select(0, scoutingRay(at), job.scouting != 0);
  let count = select(job.rays, 1, job.scouting != 0);
  var own = 0.0;
  for (var turn = 0; turn < count + select(0, 4, job.pitch > 0 && job.scouting == 0); turn++) {
    let side = turn - count;
    let beside = select(vec2f(0, 1), vec2f(1, 0), side < 2) * f32(2 * (side & 1) - 1) * job.pitch;
    let range = follow(vec2f(at) + select(beside, offsetOf(first + turn), side < 0), select(-1, first + turn, side < 0), pixel);
    if (range <= 0) { continue; }
    if (side < 0) { own = select(min(own, range), range, own == 0); }
    else if (abs(range - own) > job.jump * max(own, range) && (range < own || job.nearSide != 0)) { own = 0; }
  }
  gathered *= 1 / f32(count);
  gathered[1].w = own;
}

@compute @workgroup_size(8, 8)
fn tofReturn(@builtin(global_invocation_id) id: vec3u) {
  let row = i32(id.y) + job.firstRow;
  let at = vec2i(i32(id.x), row % job.height);
  if (at.x >= job.columns || row >= job.rows) { return; }
  view = viewOfRow(row, job.height);
  let pixel = row * job.columns + at.x;
  if (job.scouting != 0) { scouts[pixel * 4 + 2] = vec4f(); }
  let mayTakeScout = job.scouting == 0 && job.trustsScouts != 0;
  if (!isMasked(job.mask, job.maskFrame, at) && !(mayTakeScout && takeScout(pixel, at))) { followRays(pixel, at); }
  if (job.scouting != 0) {
    scouts[pixel * 4] = gathered[0];
    scouts[pixel * 4 + 1] = vec4f(gathered[1].xyz, scouts[pixel * 4 + 2].w);
  } else {
    phasors[pixel * 2] = gathered[0];
    phasors[pixel * 2 + 1] = gathered[1];
  }
  checkLoops();
}
