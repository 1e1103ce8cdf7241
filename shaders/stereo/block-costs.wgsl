// Hamming distances of census codes, summed over a block that each invocation slides along a run of columns.
// The block repeats the image's last row or column where it reaches past it.

fn columnCosts(column: i32, row: i32, disparities: vec4i) -> vec4u {
  let x = clamp(column, 0, job.width - 1);
  let matches = max(x - disparities, vec4i());
  let y = row % job.height;
  var sum = vec4u();
  for (var offset = -(job.blockHeight / 2); offset <= job.blockHeight / 2; offset++) {
    let left = (leftRow(row) - y + clamp(y + offset, 0, job.height - 1)) * job.width;
    let right = left + job.height * job.width + matches;
    let others = vec4u(codes[right.x].x, codes[right.y].x, codes[right.z].x, codes[right.w].x);
    sum += countOneBits(vec4u(codes[left + x].x) ^ others);
  }
  return sum;
}

@compute @workgroup_size(64)
fn blockCosts(@builtin(global_invocation_id) id: vec3u) {
  if (i32(id.x) >= job.columns) { return; }
  let row = job.top + i32(id.y) + job.firstRow;
  let quads = job.lanes / 4;
  let quad = i32(id.x) % quads;
  let first = i32(id.x) / quads * BLOCK_RUN;
  let disparities = job.shift + 4 * quad + vec4i(0, 1, 2, 3);
  let reach = job.blockWidth / 2;
  var sum = vec4u();
  for (var x = first - 2 * reach; x < min(first + BLOCK_RUN, job.width); x++) {
    sum += columnCosts(x + reach, row, disparities);
    if (x < first) { continue; }
    costs[bandPixel(x, row) * quads + quad] = packQuad(sum);
    sum -= columnCosts(x - reach, row, disparities);
  }
}
