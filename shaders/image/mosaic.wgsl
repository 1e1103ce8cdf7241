/** What a pixel would read behind each of the three filters. */
fn reading(index: i32, at: vec2i) -> vec3f {
  let camera = views[index];
  let pixel = at.y * job.columns + at.x;
  let aside = (vec2f(at) - vec2f(camera.cx, camera.cy)) / vec2f(camera.fx, camera.fy);
  let dimming = 1 + job.vignetting * dot(aside, aside);
  var levels: vec3f;
  for (var channel = 0; channel < 3; channel++) {
    let signal = radiance[(index * job.height * job.columns + pixel) * 3 + channel] * job.exposure / (dimming * dimming);
    let noise = toNormal(scramble(camera.noiseKey ^ scramble(u32(pixel * 4 + channel))));
    levels[channel] = min(signal + noise * sqrt(job.readNoise * job.readNoise + signal * job.shotNoise), 1);
  }
  return levels;
}

/** 1 in the lane of a pixel's filter: rows of red and green, and of green and blue. */
fn filterAt(at: vec2i) -> vec3f { return vec3f(vec3i((at.x & 1) + (at.y & 1)) == vec3i(0, 1, 2)); }

/** Bilinear demosaicing, whose fringes at sharp edges are those of a cheap camera. */
fn demosaiced(index: i32, at: vec2i) -> vec3f {
  var sum = vec3f();
  var weights = vec3f(1e-9);
  for (var cell = 0; cell < 9; cell++) {
    let other = at + vec2i(cell % 3, cell / 3) - 1;
    if (any(other < vec2i()) || any(other >= vec2i(job.columns, job.height))) { continue; }
    let weight = filterAt(other) * select(1 - filterAt(at), vec3f(1), cell == 4);
    sum += weight * reading(index, other);
    weights += weight;
  }
  return sum / weights;
}

@compute @workgroup_size(64)
fn mosaic(@builtin(global_invocation_id) id: vec3u) {
  let row = i32(id.y) + job.firstRow;
  let at = vec2i(i32(id.x), row % job.height);
  if (at.x >= job.columns) { return; }
  var color: vec3f;
  if (job.bayer != 0) { color = demosaiced(row / job.height, at); } else { color = reading(row / job.height, at); }
  for (var channel = 0; channel < 3; channel++) { image[(row * job.columns + at.x) * 3 + channel] = color[channel]; }
}
