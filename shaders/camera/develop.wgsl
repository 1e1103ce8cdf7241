// From an imager's readings to Y, Cb and Cr as JPEG defines them (ITU-T T.871).

fn readingsAt(x: i32, row: i32) -> vec3f { return vec3f(sampleAt(x, row, 0), sampleAt(x, row, 1), sampleAt(x, row, 2)); }

/** 1 in the lane of a pixel's filter: rows of red and green, and of green and blue. */
fn filterAt(at: vec2i) -> vec3f { return vec3f(vec3i((at.x & 1) + (at.y & 1)) == vec3i(0, 1, 2)); }

/** Bilinear demosaicing. The image is mirrored at its edges, which keeps the filters' pattern. */
fn demosaiced(x: i32, row: i32) -> vec3f {
  let at = vec2i(x, row % job.height);
  let last = vec2i(job.columns, job.height) - 1;
  var sum = vec3f();
  var weights = vec3f();
  for (var cell = 0; cell < 9; cell++) {
    let other = at + vec2i(cell % 3, cell / 3) - 1;
    let weight = select(filterAt(other) * (1 - filterAt(at)), filterAt(at), cell == 4);
    let inside = max(last - abs(last - abs(other)), vec2i());
    sum += weight * readingsAt(inside.x, row - at.y + inside.y);
    weights += weight;
  }
  return sum / weights;
}

fn samplesAt(x: i32, row: i32) -> vec3f {
  var readings: vec3f;
  if (job.bayer != 0) { readings = demosaiced(x, row); } else { readings = readingsAt(x, row); }
  let levels = toned(readings);
  let luma = dot(levels, LUMA);
  return vec3f(luma, (levels.br - luma) * job.saturation / vec2f(1.772, 1.402));
}

@compute @workgroup_size(64)
fn developColor(@builtin(global_invocation_id) id: vec3u) { writeTwoPixels(id); }
