// Light that reaches a surface by way of another. It changes slowly along a surface, so it is gathered on a lattice of
// nodes, each of which traces one cell of a spiral of directions and borrows the rest (Keller and Heidrich 2001).

/** The golden angle, in turns. */
const GOLDEN_TURN = 0.381966;
const CELLS = BOUNCE_TILE * BOUNCE_TILE;
/** Smoother surfaces have their highlight spread as a cosine to this power. */
const RESOLVED_ROUGHNESS = 0.4;
const LOBE_POWER = 8.0;
/** Two points of one surface have normals of at least this cosine, and rise from its plane by at most this sine. */
const LEAST_COSINE = 0.9;
const MOST_RISE = 0.25;
/** On a rough surface there may be no such node, and then one within this share of the range will do. */
const SAME_RANGE = 0.04;
/** The weight of a node that counts only where there is no better one. */
const LAST_RESORT = 1e-3;

/** What a scout met. `range` is 0 for nothing. */
struct Spot { place: vec3f, range: f32, facing: vec3f, albedo: f32 }

var<private> image: i32;
var<private> gathered: Phasor;

fn spotAt(pixel: i32) -> Spot {
  let place = scouts[pixel * 4 + 2];
  let facing = scouts[pixel * 4 + 3];
  return Spot(place.xyz, place.w, facing.xyz, facing.w);
}

/**
 * What the described surface passes on of the lamp's light. A sharper highlight than the directions can resolve would be
 * hit by chance and show as a blot, so its light is spread over a wide lobe (Kaplanyan and Dachsbacher 2013).
 */
fn passedOn(direction: vec3f, toLamp: vec3f) -> f32 {
  let isResolved = material.roughness >= RESOLVED_ROUGHNESS;
  let lobe = pow(max(dot(reflect(direction, normal), toLamp), 0.01), LOBE_POWER);
  return PI * scatter(toLamp, f32(isResolved)).w + select(reflectance.w * lobe * (0.5 * (LOBE_POWER + 1)), 0, isResolved);
}

/** Adds the light that falls on a spot along one cell's directions, in phase relative to the spot. */
fn gatherCell(spot: Spot, cell: i32) {
  let frame = mat3x3f(tangentOf(spot.facing), cross(spot.facing, tangentOf(spot.facing)), spot.facing);
  for (var bounce = 0; bounce < job.bounces; bounce++) {
    let index = f32(bounce * CELLS + cell);
    let outward = (index + 0.5) / f32(job.bounces * CELLS);
    let angle = 2 * PI * (index * GOLDEN_TURN - round(index * GOLDEN_TURN));
    let direction = frame * vec3f(vec2f(cos(angle), sin(angle)) * sqrt(outward), sqrt(1 - outward));
    if (!trace(spot.place, direction, FAR, false)) { continue; }
    let between = hitDistance;
    describeHit(spot.place, direction, between);
    let distance = length(view.origin.xyz - position);
    let toLamp = (view.origin.xyz - position) / distance;
    if (-dot(toLamp, view.forward.xyz) < job.lampCosine || dot(toLamp, faceNormal) <= 0) { continue; }
    let light = passedOn(direction, toLamp) * lampProfile(job.lampFalloff, view, toLamp) / (f32(job.bounces) * distance * distance);
    if (!trace(departure(toLamp), toLamp, distance * 0.999, true)) { gathered += echoFrom(0.5 * (between + distance - spot.range), light); }
  }
}

fn isSameSurface(spot: Spot, other: Spot) -> bool {
  let gap = other.place - spot.place;
  return other.range > 0 && dot(spot.facing, other.facing) >= LEAST_COSINE && abs(dot(gap, spot.facing)) <= MOST_RISE * length(gap);
}

fn pixelAt(at: vec2i) -> i32 { return (image * job.height + at.y) * job.width + at.x; }

fn pixelOfNode(node: vec2i) -> i32 { return pixelAt(min(node * job.spacing + job.spacing / 2, vec2i(job.width, job.height) - 1)); }

fn phasorOfNode(node: vec2i) -> i32 { return job.firstNode + (image * job.nodeRows + node.y) * job.nodeColumns + node.x; }

fn cellOf(at: vec2i) -> i32 { return dot(at % BOUNCE_TILE, vec2i(1, BOUNCE_TILE)); }

/** Adds the cell of the node that is `beside` this one, from those within half a tile. False if none is on its surface. */
fn borrowCell(spot: Spot, node: vec2i, beside: vec2i) -> bool {
  var sum = Phasor();
  var weights = 0.0;
  for (var corner = 0; corner < 4; corner++) {
    let offset = beside - vec2i(corner & 1, corner >> 1) * BOUNCE_TILE;
    let other = node + offset;
    if (any(abs(offset) > vec2i(BOUNCE_TILE / 2)) || any(other < vec2i()) || any(other >= vec2i(job.nodeColumns, job.nodeRows))) { continue; }
    let pixel = pixelOfNode(other);
    if (!isSameSurface(spot, spotAt(pixel))) { continue; }
    sum += Phasor(scouts[pixel * 4], scouts[pixel * 4 + 1]);
    weights += 1;
  }
  if (weights > 0) { gathered += sum * (1 / weights); }
  return weights > 0;
}

/** Blends those of the four nodes around a pixel that are on its surface. False if there is none. */
fn blendNodes(spot: Spot, at: vec2i) -> bool {
  let place = vec2f(at - job.spacing / 2) / f32(job.spacing);
  var weights = 0.0;
  for (var corner = 0; corner < 4; corner++) {
    let node = clamp(vec2i(floor(place)) + vec2i(corner & 1, corner >> 1), vec2i(), vec2i(job.nodeColumns, job.nodeRows) - 1);
    let other = spotAt(pixelOfNode(node));
    let nearness = 1 + LAST_RESORT - abs(place - vec2f(node));
    var weight = nearness.x * nearness.y;
    if (!isSameSurface(spot, other)) {
      if (abs(other.range - spot.range) > SAME_RANGE * spot.range) { continue; }
      weight *= LAST_RESORT;
    }
    gathered += Phasor(phasors[phasorOfNode(node) * 2], phasors[phasorOfNode(node) * 2 + 1]) * weight;
    weights += weight;
  }
  if (weights > 0) { gathered *= 1 / weights; }
  return weights > 0;
}

/** Takes what it can from the nodes around, and returns a bit for each cell that is left to trace. */
fn borrow(spot: Spot, at: vec2i) -> u32 {
  if (job.phase != 1) { return select(1u << u32(cellOf(at)), 0, job.phase == 2 && blendNodes(spot, at)); }
  var missing = 0u;
  for (var cell = 0; cell < CELLS; cell++) {
    let beside = vec2i(cell % BOUNCE_TILE, cell / BOUNCE_TILE);
    if (!borrowCell(spot, at, beside)) { missing |= 1u << u32(cellOf(at + beside)); }
  }
  return missing;
}

@compute @workgroup_size(8, 8)
fn tofBounce(@builtin(global_invocation_id) id: vec3u) {
  let row = i32(id.y) + job.firstRow;
  let rows = select(job.nodeRows, job.height, job.phase == 2);
  let at = vec2i(i32(id.x), row % rows);
  if (at.x >= job.columns || row >= job.rows) { return; }
  image = row / rows;
  view = viewOfRow(image * job.height, job.height);
  let pixel = select(pixelOfNode(at), pixelAt(at), job.phase == 2);
  let spot = spotAt(pixel);
  if (spot.range == 0) { return; }
  for (var missing = borrow(spot, at); missing != 0; missing &= missing - 1) { gatherCell(spot, i32(firstTrailingBit(missing))); }
  if (job.phase == 0) {
    scouts[pixel * 4] = gathered[0];
    scouts[pixel * 4 + 1] = gathered[1];
  } else if (job.phase == 1) {
    phasors[phasorOfNode(at) * 2] = gathered[0] / CELLS;
    phasors[phasorOfNode(at) * 2 + 1] = gathered[1] / CELLS;
  } else {
    let light = delayed(gathered, spot.range) * spot.albedo;
    phasors[pixel * 2] += light[0];
    phasors[pixel * 2 + 1] += light[1];
  }
  checkLoops();
}
