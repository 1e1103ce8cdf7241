/** Readings that differ by far fewer variances than this differ by noise alone. */
const NOISE_ALLOWANCE = 100.0;

struct Reading { cosines: vec3f, variance: f32, sines: vec3f }

fn readingAt(pixel: i32) -> Reading { return Reading(readings[pixel * 2].xyz, readings[pixel * 2].w, readings[pixel * 2 + 1].xyz); }

/** A bilateral filter: a neighbour counts for less the more it differs, and not at all past the pixel's own size. */
fn smoothed(pixel: i32, at: vec2i) -> Reading {
  let own = readingAt(pixel);
  let limit = max(dot(own.cosines, own.cosines) + dot(own.sines, own.sines) + NOISE_ALLOWANCE * own.variance, 1e-20);
  let first = max(vec2i(-job.radius), -at);
  let last = min(vec2i(job.radius), vec2i(job.columns, job.height) - 1 - at);
  var sum = mat2x3f();
  var weights = 0.0;
  var squares = 0.0;
  for (var down = first.y; down <= last.y; down++) {
    for (var right = first.x; right <= last.x; right++) {
      let other = readingAt(pixel + down * job.columns + right);
      if (other.variance < 0) { continue; }
      let cosineGap = other.cosines - own.cosines;
      let sineGap = other.sines - own.sines;
      let likeness = max(1 - (dot(cosineGap, cosineGap) + dot(sineGap, sineGap)) / limit, 0);
      let weight = select(job.taps[abs(down)] * job.taps[abs(right)] * likeness * likeness, job.ownWeight, down == 0 && right == 0);
      sum += mat2x3f(other.cosines, other.sines) * weight;
      weights += weight;
      squares += weight * weight;
    }
  }
  return Reading(sum[0] / weights, own.variance * squares / (weights * weights), sum[1] / weights);
}

/** How far each phase is from that of `range`, within half a turn. */
fn residuals(phases: vec3f, range: f32) -> vec3f {
  let turns = (phases - job.wavenumbers.xyz * range) / (2 * PI);
  return (turns - round(turns)) * (2 * PI);
}

/** The range that fits all the phases best, or 0 if even that one fits badly. */
fn unwrap(phases: vec3f, tolerance: f32) -> f32 {
  let first = select(phases.x, phases.x + 2 * PI, phases.x < 0);
  var best = 0.0;
  var lowest = f32(FAR);
  for (var wrap = 0; wrap < job.wraps; wrap++) {
    var range = (first + 2 * PI * f32(wrap)) / job.wavenumbers.x;
    range += dot(residuals(phases, range), job.wavenumbers.xyz) / dot(job.wavenumbers, job.wavenumbers);
    let misfit = length(residuals(phases, range));
    if (misfit < lowest) {
      lowest = misfit;
      best = range;
    }
  }
  return select(0, best, lowest <= tolerance);
}

fn depthAt(row: i32, at: vec2i) -> f32 {
  let pixel = row * job.columns + at.x;
  if (readingAt(pixel).variance < 0) { return 0; }
  let reading = smoothed(pixel, at);
  var phases = vec3f();
  var sum = vec2f();
  var weakest = f32(FAR);
  var strongest = 0.0;
  for (var lane = 0; lane < 3 && job.wavenumbers[lane] > 0; lane++) {
    let wave = vec2f(reading.cosines[lane], reading.sines[lane]);
    phases[lane] = azimuthOf(vec3f(wave, 0));
    sum += vec2f(length(wave), 1);
    weakest = min(weakest, length(wave));
    strongest = max(strongest, length(wave));
  }
  let amplitude = sum.x / sum.y;
  let slack = job.residualSigmas * sqrt(reading.variance);
  // Light that came by many paths cancels itself more at the higher frequencies.
  if (amplitude <= job.minAmplitude || weakest + slack < job.minBalance * strongest) { return 0; }
  let range = unwrap(phases, job.maxResidual + slack / amplitude);
  let expected = readings[pixel * 2 + 1].w;
  if (job.maxSurprise > 0 && (expected == 0 || abs(range - expected) > job.maxSurprise)) { return 0; }
  let camera = views[row / job.height];
  let ray = pixelRay(camera, vec2f(at));
  let metres = range * dot(ray, camera.forward.xyz) / max(length(ray), 1e-9);
  if (job.depthUnit > 0) { return round(metres / job.depthUnit) * job.depthUnit; }
  return metres;
}

@compute @workgroup_size(64)
fn tofDecode(@builtin(global_invocation_id) id: vec3u) {
  let row = i32(id.y) + job.firstRow;
  let at = vec2i(i32(id.x), row % job.height);
  if (at.x >= job.columns) { return; }
  let metres = depthAt(row, at);
  depth[row * job.columns + at.x] = select(0, metres, metres >= job.minDepth && metres <= job.maxDepth);
}
