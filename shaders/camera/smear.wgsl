// At each of several moments of the exposure, finds which pixel of the sharp image has come to lie on this one.
// The constants are explained in kernels/camera/smear.ts.

const SHORTEST = 0.25;
const UNSHRUNK = 3.0;
const SPACING = 1.5;
const MOST_MOMENTS = 32;
const ALIKE = 2.0;

var<private> firstPixel: i32;
var<private> toPixels: f32;

/** The whole exposure's motion in pixels, cut to what a tile allows. */
fn streakOf(moved: vec2f) -> vec2f {
  let longest = f32(2 * job.tileSize * job.cellSize);
  let pixels = length(moved) * toPixels;
  return moved * toPixels * min(longest / max(pixels, longest), pixels / UNSHRUNK);
}

fn streakAt(pixel: i32) -> vec2f { return streakOf(flow[cells[pixel]]); }

/** The sky has a range of 0. */
fn rangeAt(pixel: i32) -> f32 { return select(1e30, range[pixel], range[pixel] > 0); }

fn inside(place: vec2f) -> vec2f { return clamp(place, vec2f(), vec2f(vec2i(job.columns, job.height) - 1)); }

fn pixelAt(place: vec2f) -> i32 { return firstPixel + i32(place.y + 0.5) * job.columns + i32(place.x + 0.5); }

fn radianceAt(place: vec2f) -> vec3f {
  let at = pixelAt(place) * 3;
  return vec3f(radiance[at], radiance[at + 1], radiance[at + 2]);
}

fn lightAt(place: vec2f) -> vec3f {
  let low = floor(place);
  let high = ceil(place);
  let upper = mix(radianceAt(low), radianceAt(vec2f(high.x, low.y)), fract(place.x));
  return mix(upper, mix(radianceAt(vec2f(low.x, high.y)), radianceAt(high), fract(place.x)), fract(place.y));
}

fn differ(one: vec2f, other: vec2f) -> bool { return dot(one - other, one - other) > ALIKE * ALIKE; }

fn isInFront(pixel: i32, ownRange: f32, own: vec2f) -> bool { return rangeAt(pixel) < ownRange && differ(streakAt(pixel), own); }

fn smearedAt(here: vec2f, longest: vec2f, isMixed: bool) -> vec3f {
  let moments = min(i32(ceil(max(length(longest) / SPACING, 2))), MOST_MOMENTS);
  let ownRange = rangeAt(pixelAt(here));
  let own = streakAt(pixelAt(here));
  var sum = vec3f();
  for (var moment = 0; moment < moments; moment++) {
    let ago = 0.5 - (f32(moment) + 0.5) / f32(moments);
    var place = inside(here + own * ago);
    // What is hidden there cannot be known, so this pixel stands in for it.
    if (isMixed && isInFront(pixelAt(place), ownRange, own)) { place = here; }
    let crossing = pixelAt(inside(here + longest * ago));
    if (differ(own, longest) && isInFront(crossing, ownRange, own)) {
      let other = inside(here + streakAt(crossing) * ago);
      if (isInFront(pixelAt(other), ownRange, own)) { place = other; }
    }
    sum += lightAt(place);
  }
  return sum / f32(moments);
}

@compute @workgroup_size(64)
fn smear(@builtin(global_invocation_id) id: vec3u) {
  let row = i32(id.y) + job.firstRow;
  let at = vec2i(i32(id.x), row % job.height);
  if (at.x >= job.columns) { return; }
  let index = row / job.height;
  firstPixel = (row - at.y) * job.columns;
  toPixels = f32(2 * job.cellSize) * min(gains[index].w, 1);
  let tiles = (vec2i(job.cellsAcross, job.cellsDown) + job.tileSize - 1) / job.tileSize;
  let tile = min(at / (job.tileSize * job.cellSize), tiles - 1);
  let around = fastest[(index * tiles.y + tile.y) * tiles.x + tile.x];
  let longest = streakOf(around.xy);
  var light = radianceAt(vec2f(at));
  if (length(longest) >= SHORTEST) { light = smearedAt(vec2f(at), longest, around.z * toPixels > ALIKE); }
  for (var channel = 0; channel < 3; channel++) { smeared[(row * job.columns + at.x) * 3 + channel] = light[channel]; }
}
