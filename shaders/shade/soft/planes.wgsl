// The planes that `splitLight` writes, as src/compute/layout.ts describes them.

/** Points are on different surfaces once the line between them leaves their mean plane by about 9 degrees. */
const OFF_PLANE = 11.0;

struct Point { position: vec3f, normal: vec3f }

/** From one plane to the next, within a row. */
fn planeWords(width: i32) -> i32 { return ((width + 3) & ~3) + 2 * PLANE_MARGIN; }

/** The word of a pixel in the first plane. */
fn pixelIn(stride: i32, x: i32, row: i32) -> i32 { return row * SOFT_PLANES * stride + x + PLANE_MARGIN; }

/**
 * How surely two points lie on one smooth surface, from 0 to 1. On a plane, a sphere or a cylinder the step between
 * them is at right angles to their normals' sum, so no scale is needed.
 */
fn likeness(a: Point, b: Point) -> f32 {
  let between = b.position - a.position;
  let off = dot(between, a.normal + b.normal);
  let facing = max(dot(a.normal, b.normal), 0);
  return max(1 - off * off * OFF_PLANE / (dot(between, between) + 1e-20), 0) * facing * facing;
}

/** Over five taps, this covers each place of a pattern that repeats every four exactly once. */
fn tapWeight(offset: vec2i) -> f32 { return select(1, 0.5, abs(offset.x) == 2) * select(1, 0.5, abs(offset.y) == 2); }
