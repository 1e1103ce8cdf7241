// Picks each pixel's disparity from the summed path costs, or rejects it. The tests follow Keselman et al. 2017.

fn halfOf(word: u32, at: i32) -> i32 { return i32((word >> u32(16 * (at & 1))) & 0xffff); }

fn sumAt(pixel: i32, lane: i32) -> i32 { return halfOf(sums[(pixel * job.lanes + lane) / 2], lane); }

fn blockCostAt(pixel: i32, lane: i32) -> i32 { return halfOf(costs[(pixel * job.lanes + lane) / 2], lane); }

fn isUnique(best: i32, rival: u32) -> bool {
  var rivalLimit = best + job.peakMargin - 1;
  if (job.uniqueness != 0) { rivalLimit = max(rivalLimit, (best * 100 + 99 - job.uniqueness) / (100 - job.uniqueness) - 1); }
  return max(rivalLimit, best) < job.costLimit && rival >= u32(rivalLimit + 1);
}

/** Whether the right pixel's own best match lies within the tolerance of this one. */
fn agreesWithRight(pixel: i32, x: i32, lane: i32) -> bool {
  let best = i32(peaks[3 * (pixel - lane) + 2]);
  let last = min(job.leftRightTolerance, min(job.disparities - 1 - lane, job.width - 1 - x));
  for (var offset = max(-job.leftRightTolerance, -lane); offset <= last; offset++) {
    if (sumAt(pixel + offset, lane + offset) == best) { return true; }
  }
  return false;
}

/** Where the minimum of three costs lies from the middle one, in steps: by a parabola, or by a V. */
fn subpixelSteps(around: vec3i) -> i32 {
  let curve = select(around.x + around.z - 2 * around.y, max(around.x, around.z) - around.y, job.equiangular != 0);
  if (curve <= 0) { return 0; }
  var lean = clamp(around.x - around.z, -curve, curve);
  lean += (((lean * (256 - (abs(lean) << 8) / curve)) >> 8) * job.straightening) >> 6;
  let rise = u32(max(lean + curve, 0));
  let steps = (rise * u32(job.steps) + ((u32(curve) * u32(job.rounding & 15)) >> 3)) / u32(2 * curve);
  return i32(steps) - (job.steps >> 1) + (job.rounding >> 4);
}

fn disparityAt(x: i32, row: i32) -> i32 {
  let pixel = bandPixel(x, row);
  let lane = i32(peaks[3 * pixel] & 0xffff);
  if (i32(codes[leftRow(row) * job.width + x].y) < job.textureCount) { return 0; }
  if (!isUnique(i32(peaks[3 * pixel] >> 16), peaks[3 * pixel + 1]) || lane + job.shift > x) { return 0; }
  if (job.leftRightTolerance >= 0 && !agreesWithRight(pixel, x, lane)) { return 0; }
  if (blockCostAt(pixel, lane) > job.maxCost) { return 0; }
  let whole = (lane + job.shift) * job.steps;
  if (lane == 0 || lane == job.disparities - 1) { return whole; }

  let blocks = vec3i(blockCostAt(pixel, lane - 1), blockCostAt(pixel, lane), blockCostAt(pixel, lane + 1));
  if (max(max(blocks.x, blocks.z) - blocks.y, 0) < job.minSlope) { return 0; }
  let totals = vec3i(sumAt(pixel, lane - 1), sumAt(pixel, lane), sumAt(pixel, lane + 1));
  return max(whole + subpixelSteps(blocks * job.blockWeight + totals * job.pathWeight), 0);
}

@compute @workgroup_size(64)
fn chooseDisparity(@builtin(global_invocation_id) id: vec3u) {
  let x = i32(id.x);
  let row = job.start + i32(id.y) + job.firstRow;
  if (x < job.width) { disparity[row * job.width + x] = u32(disparityAt(x, row)); }
}
