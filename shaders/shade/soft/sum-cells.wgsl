// kernels/shade/soft/cells.ts describes a cell and its slots.

@compute @workgroup_size(8, 8)
fn sumCells(@builtin(global_invocation_id) id: vec3u) {
  let column = i32(id.x);
  let row = i32(id.y) + job.firstRow;
  if (column >= job.columns || row >= job.rows) { return; }
  let stride = planeWords(job.width);
  let top = (row / job.cellRows) * job.height;
  let middle = 4 * vec2i(column, row % job.cellRows);
  let own = pointAt(pixelIn(stride, min(middle.x, job.width - 1), top + min(middle.y, job.height - 1)), stride);
  var shadow = vec4f();
  var occlusion = vec4f();
  var more = vec4f();
  for (var y = max(middle.y - 2, 0); y < min(middle.y + 2, job.height); y++) {
    for (var x = max(middle.x - 2, 0); x < min(middle.x + 2, job.width); x++) {
      let at = pixelIn(stride, x, top + y);
      let like = likeness(own, pointAt(at, stride));
      let shares = shadowAt(at, stride);
      let grey = dot(shares.xyz, vec3f(1.0 / 3));
      let ray = planes[at + SOFT_OCCLUSION * stride];
      let light = like * bitcast<f32>(ray & 0x7fff0000);
      let blocker = vec3f(vec3u(ray, ray >> 5, ray >> 11) & vec3u(31, 63, 31)) / vec3f(31, 63, 31);
      shadow += shares * like;
      occlusion += vec4f(blocker, f32(1 - (ray >> 31))) * light;
      more += vec4f(grey * grey * like, 0, light, 0);
    }
  }
  let grey = dot(shadow.xyz, vec3f(1.0 / 3));
  more.y = grey * grey / (shadow.w + 1e-9);
  let slot = (row * job.columns + column) * CELL_SUM_SLOTS;
  sums[slot] = vec4f(own.position, 0);
  sums[slot + 1] = vec4f(own.normal, 0);
  sums[slot + 2] = shadow;
  sums[slot + 3] = occlusion;
  sums[slot + 4] = more;
}
