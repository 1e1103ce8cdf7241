const MASK_CIRCLE = 1;
const MASK_HEXAGON = 2;
/** Neighbours whose range differs by more than this share are on another surface. */
const SAME_SURFACE = 0.04;
/** What the devices' infrared images show for a saturated pixel. */
const SATURATED = 65535.0;

/** The same light from `metres` farther away. */
fn delayed(light: mat2x4f, metres: f32) -> mat2x4f {
  let turns = job.wavenumbers * (metres / (2 * PI));
  let phases = (turns - round(turns)) * (2 * PI);
  return mat2x4f(light[0] * cos(phases) - light[1] * sin(phases), light[0] * sin(phases) + light[1] * cos(phases));
}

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
  return (mat2x4f(phasors[pixel * 4], phasors[pixel * 4 + 1]) + delayed(bounced, range) * (phasors[pixel * 4 + 3].w / max(count, 1))) * job.gain;
}

/** `at` runs from -1 to 1 over the image. */
fn isMasked(at: vec2f) -> bool {
  if (job.mask == MASK_CIRCLE) { return dot(at, at) > 1; }
  return job.mask == MASK_HEXAGON && abs(at.x) + 0.5 * abs(at.y) > 1;
}

/** The mean direct light on a grid of 5 by 5 places around a pixel, in electrons. */
fn lightAround(pixel: i32, at: vec2i) -> f32 {
  var sum = 0.0;
  for (var place = 0; place < 25; place++) {
    let offset = vec2i(round(vec2f(vec2i(place % 5, place / 5) - 2) * 0.5 * job.glareReach));
    let beside = clamp(at + offset, vec2i(), vec2i(job.columns, job.height) - 1);
    sum += min(phasors[(pixel + dot(beside - at, vec2i(1, job.columns))) * 4].w * job.gain, job.saturation);
  }
  return sum / 25;
}

@compute @workgroup_size(64)
fn tofSense(@builtin(global_invocation_id) id: vec3u) {
  let row = i32(id.y) + job.firstRow;
  let at = vec2i(i32(id.x), row % job.height);
  if (at.x >= job.columns) { return; }
  let camera = views[row / job.height];
  let pixel = row * job.columns + at.x;
  let clean = addUp(pixel, at);
  let light = clean[0].w + job.ambient;
  var cosineDraws = vec4f();
  var sineDraws = vec4f();
  var ofUnit = vec4f();
  for (var lane = 0; lane < 4; lane++) {
    let place = scramble(u32((at.y * job.columns + at.x) * 4 + lane));
    let bits = scramble(camera.noiseKey ^ place);
    cosineDraws[lane] = toNormal(bits);
    sineDraws[lane] = toNormal(scramble(~bits));
    ofUnit[lane] = toNormal(scramble(camera.speckleKey ^ place));
  }
  let wave = delayed(clean, job.noiseScale * (job.rangeJitter * cosineDraws.w + job.fixedPattern * ofUnit.x));
  // Three samples of a wave give each of its two parts two thirds of one sample's variance.
  let spread = job.noiseScale * sqrt(2 * (job.shotNoise * light + job.readNoise * job.readNoise) / 3);
  let used = sign(job.wavenumbers.xyz);
  let cosines = (wave[0] + cosineDraws * spread).xyz * used;
  let sines = (wave[1] + sineDraws * spread).xyz * used;

  let masked = isMasked(vec2f(at) * job.maskFrame.xy + job.maskFrame.zw);
  let saturated = light >= job.saturation * (1 + job.wellSpread * ofUnit.y);
  let amplitude = dot(sqrt(cosines * cosines + sines * sines), used) / dot(used, used);
  let lost = masked || saturated || (job.glare > 0 && amplitude < job.glare * lightAround(pixel, at));
  readings[pixel * 2] = vec4f(cosines, select(spread * spread, -1, lost));
  readings[pixel * 2 + 1] = vec4f(sines, 0);
  ir[pixel] = select(select(amplitude * job.irScale, SATURATED, saturated), 0, masked);
}
