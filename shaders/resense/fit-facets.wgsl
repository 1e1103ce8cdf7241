/** Three pixels in a line are a surface up to this many times steeper than two are trusted to be. */
const STEEPER_IF_STRAIGHT = 4.0;
/** Keeps every point of a facet in front of the camera. */
const STEEPEST_OF_ALL = 0.5;

fn heightAt(pixel: vec2i) -> f32 {
  if (any(pixel < vec2i()) || any(pixel >= vec2i(job.columns, job.rows))) { return 0; }
  return heights[pixel.y * job.columns + pixel.x];
}

/** At an edge the slope comes from the smoother side alone, so that no facet reaches across it. */
fn slopeOf(pixel: vec2i, axis: vec2i) -> f32 {
  let height = heightAt(pixel);
  let rise = height - heightAt(pixel - axis);
  let next = heightAt(pixel + axis) - height;
  let gentler = select(next, rise, abs(rise) < abs(next));
  let isStraight = abs(next - rise) <= max(job.roundingStep * height, abs(gentler));
  let slope = select(gentler, 0.5 * (rise + next), isStraight);
  let limit = min(job.steepest * select(1, STEEPER_IF_STRAIGHT, isStraight), STEEPEST_OF_ALL);
  return select(0, slope, abs(slope) <= limit * height);
}

@compute @workgroup_size(64)
fn fitFacets(@builtin(global_invocation_id) id: vec3u) {
  let pixel = vec2i(i32(id.x), i32(id.y) + job.firstRow);
  if (pixel.x >= job.columns) { return; }
  facets[pixel.y * job.columns + pixel.x] = vec4f(heightAt(pixel), slopeOf(pixel, vec2i(1, 0)), slopeOf(pixel, vec2i(0, 1)), 0);
}
