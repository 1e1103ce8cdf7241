// From radiance to an imager's readings: lens blur, lateral chromatic aberration, vignetting, gain and noise.
import { add, clampInt, least, most, mul, scale, splat, sub, vec3, wOf, yOf, zero } from '../common/math';
import { mixX4 } from '../common/math-x4';
import { scramble4, toNormal4 } from '../common/random';
import { toSamples } from '../common/rounding';
import { rowScratch } from '../common/thread';
import { viewAt } from '../common/view';
import { SenseColorJob, View } from '../generated/layout';
import { planeRow, RUN, WHITE } from './planes';

/** Pixels by which aberration moves red or blue at most. */
const MOST_SHIFT: f32 = 32;
/** Pixels on each side of a run: room for that shift and the widest blur. */
const MARGIN = 64;
const LINE_BYTES = (RUN + 2 * MARGIN) * 4;
/** A row's address, and its weights for the three vectors that four pixels fill. */
const ROW_TAP_BYTES = 64;

/** Scratch lines 0 to 2 are the channels, blurred downwards, and line 3 is one of them blurred across too. */
function lineAt(line: i32): usize {
  return rowScratch() + line * LINE_BYTES + MARGIN * 4;
}

function rowTaps(): usize {
  return rowScratch() + 4 * LINE_BYTES;
}

/** Red's image is the larger, so it is read from nearer the centre, and blue from as much farther. */
function blueShift(job: SenseColorJob, fromCentre: f32): f32 {
  return least(most(fromCentre * job.aberration, -MOST_SHIFT), MOST_SHIFT);
}

function tapAt(job: SenseColorJob, offset: i32): f32 {
  return abs(offset) > job.radius ? 0 : load<f32>(job.taps + abs(offset) * 4);
}

function shiftedTap(job: SenseColorJob, offset: i32, shift: f32): f32 {
  const whole = floor<f32>(shift);
  const near = tapAt(job, offset - i32(whole));
  return near + (tapAt(job, offset - i32(whole) - 1) - near) * (shift - whole);
}

/** Lists the rows that row `y` is blurred from, and returns the list's end. */
function listRows(job: SenseColorJob, image: usize, y: i32, shift: f32): usize {
  const reach = job.radius + i32(ceil<f32>(abs<f32>(shift)));
  let tap = rowTaps();
  for (let offset = -reach; offset <= reach; offset++, tap += ROW_TAP_BYTES) {
    const weights = vec3(shiftedTap(job, offset, -shift), tapAt(job, offset), shiftedTap(job, offset, shift));
    v128.store(tap, f32x4.shuffle(weights, weights, 0, 1, 2, 0));
    v128.store(tap, f32x4.shuffle(weights, weights, 1, 2, 0, 1), 16);
    v128.store(tap, f32x4.shuffle(weights, weights, 2, 0, 1, 2), 32);
    store<usize>(tap, image + clampInt(y + offset, 0, job.height - 1) * job.columns * 12, 48);
  }
  return tap;
}

/** Fills the channels' lines from column `from` to `to`, where the run starts at `start`. */
function blurDown(job: SenseColorJob, lastTap: usize, start: i32, from: i32, to: i32): void {
  const lines = lineAt(0) - start * 4;
  const firstTap = rowTaps();
  for (let x = max(from, 0), end = min(to, job.columns); x < end; x += 4) {
    let rgbr = zero();
    let gbrg = zero();
    let brgb = zero();
    for (let tap = firstTap; tap < lastTap; tap += ROW_TAP_BYTES) {
      const at = load<usize>(tap, 48) + x * 12;
      rgbr = add(rgbr, mul(v128.load(at), v128.load(tap)));
      gbrg = add(gbrg, mul(v128.load(at, 16), v128.load(tap, 16)));
      brgb = add(brgb, mul(v128.load(at, 32), v128.load(tap, 32)));
    }
    const rgrg = f32x4.shuffle(gbrg, brgb, 2, 3, 5, 6);
    const gbgb = f32x4.shuffle(rgbr, gbrg, 1, 2, 4, 5);
    v128.store(lines + x * 4, f32x4.shuffle(rgbr, rgrg, 0, 3, 4, 6));
    v128.store(lines + x * 4, f32x4.shuffle(gbgb, rgrg, 0, 2, 5, 7), LINE_BYTES);
    v128.store(lines + x * 4, f32x4.shuffle(gbgb, brgb, 1, 3, 4, 7), 2 * LINE_BYTES);
  }
  for (let line = lines; line != lines + 3 * LINE_BYTES; line += LINE_BYTES) {
    for (let x = from; x < 0; x++) store<f32>(line + x * 4, load<f32>(line));
    for (let x = job.columns; x < to; x++) store<f32>(line + x * 4, load<f32>(line + (job.columns - 1) * 4));
  }
}

function blurAcross(job: SenseColorJob, line: usize, from: i32, to: i32): usize {
  const radius = job.radius;
  if (radius == 0) return line;
  const taps = job.taps;
  const blurred = lineAt(3);
  for (let at = from * 4; at < to * 4; at += 16) {
    let sum = mul(v128.load(line + at), v128.load32_splat(taps));
    for (let step = 4; step <= radius * 4; step += 4) {
      const pair = add(v128.load(line + at - step), v128.load(line + at + step));
      sum = add(sum, mul(pair, v128.load32_splat(taps + step)));
    }
    v128.store(blurred + at, sum);
  }
  return blurred;
}

/** Moves a run of red or blue into `target`. Each four pixels share the shift in their middle. */
function shiftAcross(job: SenseColorJob, line: usize, target: usize, fromCentre: f32, sign: f32, count: i32): usize {
  for (let x = 0; x < count; x += 4) {
    const shift = sign * blueShift(job, fromCentre + f32(x) + 1.5);
    const whole = floor<f32>(shift);
    const at = line + (x + i32(whole)) * 4;
    v128.store(target + x * 4, mixX4(v128.load(at), v128.load(at, 4), splat(shift - whole)));
  }
  return target;
}

function readOut(job: SenseColorJob, view: View, row: i32, channel: i32, line: usize, start: i32, count: i32): void {
  const y = row % job.height;
  const gains = job.gains + (row / job.height) * 16;
  const exposure = load<f32>(gains + channel * 4);
  // White balance amplifies a channel's noise as gain does.
  const gain = (most(wOf(v128.load(gains)), 1) * exposure) / most(yOf(v128.load(gains)), 1e-30);
  const darkVariance = splat(job.readNoise * job.readNoise * gain * gain);
  const shotVariance = splat(job.shotVariance * gain);
  const isNoisy = job.readNoise > 0 || job.shotVariance > 0;
  const down = (f32(y) - view.cy) / view.fy;
  const rowDimming = splat(1 + job.vignetting * down * down);
  const dimmingAcross = splat(job.vignetting / (view.fx * view.fx));
  const key = i32x4.splat(view.noiseKey);
  const target = planeRow(job.planes, job.pitch, row, channel) + start * 2;
  let right = sub(add(splat(f32(start)), f32x4(0, 1, 2, 3)), splat(view.cx));
  let counters = i32x4.add(i32x4.splat((y * job.columns + start) * 4 + channel), i32x4(0, 4, 8, 12));
  for (let x = 0; x < count; x += 4) {
    const dimming = add(rowDimming, mul(mul(right, right), dimmingAcross));
    let signal = f32x4.div(scale(v128.load(line + x * 4), exposure), mul(dimming, dimming));
    if (isNoisy) {
      const spread = f32x4.sqrt(add(darkVariance, mul(signal, shotVariance)));
      signal = add(signal, mul(spread, toNormal4(scramble4(v128.xor(key, scramble4(counters))))));
    }
    const reading = f32x4.pmax(f32x4.pmin(splat(1), signal), splat(-1));
    v128.store64_lane(target + x * 2, toSamples(scale(reading, WHITE)), 0);
    right = add(right, splat(4));
    counters = i32x4.add(counters, i32x4.splat(16));
  }
}

export function senseColor(job: SenseColorJob, row: i32): void {
  const y = row % job.height;
  const view = viewAt(job.views, row / job.height);
  const lastTap = listRows(job, job.radiance + (row - y) * job.columns * 12, y, blueShift(job, f32(y) - view.cy));
  const farthest = most(abs<f32>(view.cx), abs<f32>(f32(job.columns) - view.cx)) + 4;
  const spare = job.aberration == 0 ? 0 : 1 + i32(abs<f32>(blueShift(job, farthest)));
  for (let start = 0; start < job.columns; start += RUN) {
    const count = (min(RUN, job.columns - start) + 3) & ~3;
    blurDown(job, lastTap, start, start - spare - job.radius, start + count + spare + job.radius);
    for (let channel = 0; channel < 3; channel++) {
      let line = blurAcross(job, lineAt(channel), -spare, count + spare);
      if (spare > 0 && channel != 1) {
        const free = lineAt(job.radius > 0 ? channel : 3);
        line = shiftAcross(job, line, free, f32(start) - view.cx, f32(channel - 1), count);
      }
      readOut(job, view, row, channel, line, start, count);
    }
  }
}
