/** The golden angle, in turns. */
const GOLDEN_TURN = 0.381966;
const CELLS = BOUNCE_TILE * BOUNCE_TILE;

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
    let light = share * brightness(toLamp) / (distance * distance);
    if (!trace(departure(toLamp), toLamp, distance * 0.999, true)) { gather(0.5 * (between + distance - range), light); }
  }
}

fn follow(direction: vec3f) {
  var leg = Leg(view.origin.xyz, 0, direction, 1);
  for (var surface = 0; surface < job.surfaces && leg.share >= FAINTEST; surface++) {
    if (!trace(leg.origin, leg.direction, FAR, false)) { return; }
    describeHit(leg.origin, leg.direction, (leg.range + hitDistance) / view.fx);
    let strength = echoOf(&leg);
    gather(leg.range, strength / (leg.range * leg.range));
  }
}

@compute @workgroup_size(8, 8)
fn tofReturn(@builtin(global_invocation_id) id: vec3u) {
  let x = i32(id.x);
  let row = i32(id.y) + job.firstRow;
  if (x >= job.columns || row >= job.rows) { return; }
  view = viewOfRow(row, job.height);
  for (var ray = 0; ray < job.rays; ray++) {
    // A rotated grid: no two of the four share a row or a column.
    let offset = (vec2f(vec2i(ray, (0x2031 >> u32(ray * 4)) & 3)) - 1.5) * 0.25 * job.footprint;
    let direction = pixelRay(view, vec2f(vec2i(x, row % job.height)) + offset);
    if (any(direction != vec3f())) { follow(normalize(direction)); }
  }
  let first = (row * job.columns + x) * 4;
  phasors[first] = cosines / f32(job.rays);
  phasors[first + 1] = sines / f32(job.rays);

  cosines = vec4f();
  sines = vec4f();
  let at = vec2i(x, row % job.height);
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
