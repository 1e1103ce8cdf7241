// Each depth pixel is a small square facing its camera. It covers the other camera's pixels whose centres it holds.

/** Only a surface almost touching the other camera would cover more than this many pixels a side. */
const MAX_SPLAT = 64;

/** A pixel's ray, as long as takes it to a depth of 1. */
fn rayToDepth(view: View, at: vec2f) -> vec3f {
  let ray = pixelRay(view, at);
  return select(ray / dot(ray, view.forward.xyz), ray, view.lens == LENS_PINHOLE);
}

/** How many times larger than a pinhole's a pixel of a distorting lens is. */
fn stretchOf(view: View, at: vec2f) -> f32 {
  if (view.lens == LENS_PINHOLE) { return 1; }
  let ray = rayToDepth(view, at);
  let reach = max(abs(rayToDepth(view, at + 1) - ray), abs(rayToDepth(view, at + vec2f(-1, 1)) - ray));
  return max(reach.x * view.fx, reach.y * view.fy);
}

@compute @workgroup_size(64)
fn splatDepth(@builtin(global_invocation_id) id: vec3u) {
  let column = i32(id.x);
  let row = i32(id.y) + job.firstRow;
  if (column >= job.columns) { return; }
  let index = row / job.height;
  let view = views[index];
  let metres = depth[row * job.columns + column];
  let at = vec2f(vec2i(column, row % job.height));
  let point = view.origin.xyz + rayToDepth(view, at) * metres;
  if (metres <= 0 || point.z <= 0) { return; }
  let centre = vec2f(job.fx * point.x + job.skew * point.y, job.fy * point.y) / point.z + vec2f(job.cx, job.cy);
  let zoom = vec2f(job.fx / view.fx, job.fy / view.fy) * stretchOf(view, at);
  let reach = 0.5 * min(zoom * metres / point.z + job.dilation * min(1, job.fx / view.fx), vec2f(MAX_SPLAT));
  let size = vec2f(vec2i(job.alignedWidth, job.alignedHeight));
  let first = vec2i(ceil(clamp(centre - reach, vec2f(), size)));
  let end = vec2i(ceil(clamp(centre + reach, vec2f(), size)));
  for (var y = first.y; y < end.y; y++) {
    for (var x = first.x; x < end.x; x++) {
      atomicMax(&aligned[(index * job.alignedHeight + y) * job.alignedWidth + x], ~bitcast<u32>(point.z));
    }
  }
}
