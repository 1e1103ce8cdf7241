// From radiance to an imager's readings: lens blur, lateral chromatic aberration, vignetting, gain and noise.

/** Pixels by which aberration moves red or blue at most. */
const MOST_SHIFT = 32.0;

fn tapAt(offset: i32) -> f32 { return select(taps[min(abs(offset), job.radius)], 0, abs(offset) > job.radius); }

fn blurred(index: i32, at: vec2i, channel: i32, shift: vec2f) -> f32 {
  let whole = at + vec2i(floor(shift));
  let part = fract(shift);
  let last = job.radius + vec2i(part > vec2f());
  var sum = 0.0;
  for (var down = -job.radius; down <= last.y; down++) {
    let start = (index * job.height + clamp(whole.y + down, 0, job.height - 1)) * job.columns;
    var line = 0.0;
    for (var across = -job.radius; across <= last.x; across++) {
      let light = radiance[(start + clamp(whole.x + across, 0, job.columns - 1)) * 3 + channel];
      line += light * mix(tapAt(across), tapAt(across - 1), part.x);
    }
    sum += line * mix(tapAt(down), tapAt(down - 1), part.y);
  }
  return sum;
}

fn samplesAt(x: i32, row: i32) -> vec3f {
  let index = row / job.height;
  let at = vec2i(x, row % job.height);
  let centre = vec2f(views[index].cx, views[index].cy);
  let aside = (vec2f(at) - centre) / vec2f(views[index].fx, views[index].fy);
  let dimming = 1 + job.vignetting * dot(aside, aside);
  // Red's image is the larger, so it is read from nearer the centre. Each four pixels share the shift in their middle.
  let fromCentre = vec2f(f32(x & ~3) + 1.5, f32(at.y)) - centre;
  let blueShift = clamp(fromCentre * job.aberration, vec2f(-MOST_SHIFT), vec2f(MOST_SHIFT));
  let own = gains[index];
  var readings: vec3f;
  for (var channel = 0; channel < 3; channel++) {
    let signal = blurred(index, at, channel, blueShift * f32(channel - 1)) * own[channel] / (dimming * dimming);
    // White balance amplifies a channel's noise as gain does.
    let gain = max(own.w, 1) * own[channel] / max(own.y, 1e-30);
    let spread = sqrt(job.readNoise * job.readNoise * gain * gain + signal * job.shotVariance * gain);
    let counter = u32((at.y * job.columns + x) * 4 + channel);
    readings[channel] = signal + spread * toNormal(scramble(views[index].noiseKey ^ scramble(counter)));
  }
  return readings * 32767;
}

@compute @workgroup_size(64)
fn senseColor(@builtin(global_invocation_id) id: vec3u) { writeTwoPixels(id); }
