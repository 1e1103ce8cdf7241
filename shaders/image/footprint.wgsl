// An output pixel's footprint is the box of source pixels whose centres it holds, and at least the nearest one.

/** A larger footprint is sampled at this many places a side. */
const MOST_SAMPLES = 16;

/** `start` is where the pixel's image begins in the source. */
struct Footprint { start: i32, first: vec2i, end: vec2i, step: vec2i }

fn footprintOf(column: i32, row: i32, size: vec2f) -> Footprint {
  let v = f32(row % job.height);
  let centre = vec2f(job.across * f32(column) + job.shear * v + job.left, job.down * v + job.top);
  let limit = vec2i(job.sourceWidth, job.sourceHeight);
  let reach = 0.5 * max(size, vec2f(1));
  let first = clamp(vec2i(floor(centre + 1 - reach)), vec2i(), limit - 1);
  let end = clamp(vec2i(floor(centre + 1 + reach)), first + 1, limit);
  return Footprint((row / job.height) * limit.x * limit.y, first, end, (end - first + MOST_SAMPLES - 1) / MOST_SAMPLES);
}
