const MASK_CIRCLE = 1;
const MASK_HEXAGON = 2;
/** Neighbours whose range differs by more than this share are on another surface. */
const SAME_SURFACE = 0.04;

/** All the light of a pixel, in electrons: its own, and the bounced light of the tile around it. Cosines, then sines. */
fn addUp(pixel: i32, at: vec2i) -> mat2x4f {
  let range = phasors[pixel * 4 + 1].w;
  var bounced = mat2x4f();
  var count = 0.0;
  for (var cell = 0; range > 0 && cell < BOUNCE_TILE * BOUNCE_TILE; cell++) {
    let beside = clamp(at + vec2i(cell % BOUNCE_TILE, cell / BOUNCE_TILE) - 1, vec2i(), vec2i(job.columns, job.height) - 1);
    let other = (pixel + dot(beside - at, vec2i(1, job.columns))) * 4;
    if (abs(phasors[other + 1].w - range) > SAME_SURFACE * range) { continue; }
    bounced += mat2x4f(phasors[other + 2], phasors[other + 3]);
    count += 1;
  }
  let turns = job.wavenumbers * (range / (2 * PI));
  let phases = (turns - round(turns)) * (2 * PI);
  let turned = mat2x4f(bounced[0] * cos(phases) - bounced[1] * sin(phases), bounced[0] * sin(phases) + bounced[1] * cos(phases));
  return (mat2x4f(phasors[pixel * 4], phasors[pixel * 4 + 1]) + turned * (phasors[pixel * 4 + 3].w / max(count, 1))) * job.gain;
}

/** `at` runs from -1 to 1 over the image. */
fn isMasked(at: vec2f) -> bool {
  if (job.mask == MASK_CIRCLE) { return dot(at, at) > 1; }
  return job.mask == MASK_HEXAGON && abs(at.x) + 0.5 * abs(at.y) > 1;
}

/** How far each phase is from that of `range`, within half a turn. */
fn residuals(phases: vec3f, range: f32) -> vec3f {
  let turns = (phases - job.wavenumbers.xyz * range) / (2 * PI);
  return (turns - round(turns)) * (2 * PI);
}

/** The range that fits all the phases best, or 0 if even that one fits badly. */
fn unwrap(phases: vec3f) -> f32 {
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
  return select(0, best, lowest <= job.maxResidual);
}

@compute @workgroup_size(64)
fn tofDecode(@builtin(global_invocation_id) id: vec3u) {
  let row = i32(id.y) + job.firstRow;
  let at = vec2i(i32(id.x), row % job.height);
  if (at.x >= job.columns) { return; }
  let camera = views[row / job.height];
  let pixel = row * job.columns + at.x;
  let clean = addUp(pixel, at);
  let light = clean[0].w + job.ambient;
  // Three samples of a wave give each of its two parts two thirds of one sample's variance.
  let spread = sqrt(2 * (job.shotNoise * light + job.readNoise * job.readNoise) / 3);
  var phases = vec3f();
  var sum = vec2f();
  for (var lane = 0; lane < 3 && job.wavenumbers[lane] > 0; lane++) {
    let bits = scramble(camera.noiseKey ^ scramble(u32((at.y * job.columns + at.x) * 4 + lane)));
    let wave = vec2f(clean[0][lane], clean[1][lane]) + vec2f(toNormal(bits), toNormal(scramble(~bits))) * spread;
    phases[lane] = azimuthOf(vec3f(wave, 0));
    sum += vec2f(length(wave), 1);
  }
  let masked = isMasked(vec2f(at) * job.maskFrame.xy + job.maskFrame.zw);
  let ray = pixelRay(camera, vec2f(at));
  var metres = unwrap(phases) * dot(ray, camera.forward.xyz) / max(length(ray), 1e-9);
  if (job.depthUnit > 0) { metres = round(metres / job.depthUnit) * job.depthUnit; }
  let isValid = !masked && sum.x / sum.y > job.minAmplitude && light < job.saturation;
  depth[pixel] = select(0, metres, isValid && metres >= job.minDepth && metres <= job.maxDepth);
  amplitude[pixel] = select(min(sum.x / sum.y, job.saturation), 0, masked);
}
