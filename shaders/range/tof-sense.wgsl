/** What the devices' infrared images show for a saturated pixel. */
const SATURATED = 65535.0;

/** The mean light on a grid of 5 by 5 places around a pixel, but for those that are masked. In electrons. */
fn lightAround(pixel: i32, at: vec2i) -> f32 {
  var sum = vec2f();
  for (var place = 0; place < 25; place++) {
    let offset = vec2i(round(vec2f(vec2i(place % 5, place / 5) - 2) * 0.5 * job.glareReach));
    let beside = clamp(at + offset, vec2i(), vec2i(job.columns, job.height) - 1);
    let light = min(phasors[(pixel + dot(beside - at, vec2i(1, job.columns))) * 2].w * job.gain, job.saturation);
    sum += vec2f(light, f32(!isMasked(job.mask, job.maskFrame, beside)));
  }
  return sum.x / sum.y;
}

@compute @workgroup_size(64)
fn tofSense(@builtin(global_invocation_id) id: vec3u) {
  let row = i32(id.y) + job.firstRow;
  let at = vec2i(i32(id.x), row % job.height);
  if (at.x >= job.columns) { return; }
  let camera = views[row / job.height];
  let pixel = row * job.columns + at.x;
  let clean = Phasor(phasors[pixel * 2], phasors[pixel * 2 + 1]) * job.gain;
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

  let masked = isMasked(job.mask, job.maskFrame, at);
  let saturated = light >= job.saturation * (1 + job.wellSpread * ofUnit.y);
  let amplitude = dot(sqrt(cosines * cosines + sines * sines), used) / dot(used, used);
  let lost = masked || saturated || (job.glare > 0 && amplitude < job.glare * lightAround(pixel, at));
  readings[pixel * 2] = vec4f(cosines, select(spread * spread, -1, lost));
  readings[pixel * 2 + 1] = vec4f(sines, phasors[pixel * 2 + 1].w);
  ir[pixel] = select(select(amplitude * job.irScale, SATURATED, saturated), 0, masked);
}
