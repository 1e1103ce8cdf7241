// Gaussian noise reduction of luma and of chroma, and an unsharp mask on luma.

fn blurred(x: i32, row: i32, plane: i32, firstTap: i32, radius: i32) -> f32 {
  let y = row % job.height;
  var sum = 0.0;
  for (var down = -radius; down <= radius; down++) {
    let other = row - y + clamp(y + down, 0, job.height - 1);
    var line = 0.0;
    for (var across = -radius; across <= radius; across++) {
      line += sampleAt(clamp(x + across, 0, job.columns - 1), other, plane) * taps[firstTap + abs(across)];
    }
    sum += line * taps[firstTap + abs(down)];
  }
  return sum;
}

fn samplesAt(x: i32, row: i32) -> vec3f {
  let narrow = blurred(x, row, 0, 0, job.narrowRadius);
  let own = sampleAt(x, row, 0);
  // Noise reduction grows bolder with gain, as the noise does.
  let limit = job.smoothingLimit * sqrt(max(gains[row / job.height].w, 1)) * LEVEL;
  let smoothed = clamp(narrow, own - limit, own + limit);
  let luma = smoothed + job.sharpening * (narrow - blurred(x, row, 0, job.narrowRadius + 1, job.wideRadius));
  let chromaTaps = job.narrowRadius + job.wideRadius + 2;
  let cb = blurred(x, row, 1, chromaTaps, job.chromaRadius);
  return vec3f(clamp(luma, 0, 255 * LEVEL), cb, blurred(x, row, 2, chromaTaps, job.chromaRadius));
}

@compute @workgroup_size(64)
fn filterColor(@builtin(global_invocation_id) id: vec3u) { writeTwoPixels(id); }
