import { add, addScaled, clampInt, dot, least, mul, splat, wOf, xOf, yOf, zero } from '../common/math';
import { scramble4, toNormal4 } from '../common/random';
import { viewAt } from '../common/view';
import { TofSenseJob } from '../generated/layout';
import { cosines, delay, isMasked, PHASOR_BYTES, scaleLight, setLight, SINES, sines } from './tof-light';

/** What the devices' infrared images show for a saturated pixel. */
const SATURATED: f32 = 65535;

/** One of five places, from -2 to 2, over which glare spreads along a row or a column. */
function glarePlace(job: TofSenseJob, at: i32, place: i32, size: i32): i32 {
  return clampInt(at + i32(nearest<f32>(f32(place) * 0.5 * job.glareReach)), 0, size - 1);
}

/** In electrons. */
function lightAt(job: TofSenseJob, top: i32, x: i32, y: i32): f32 {
  return least(load<f32>(job.phasors + ((top + y) * job.columns + x) * PHASOR_BYTES, 12) * job.gain, job.saturation);
}

/** The mean light on a grid of 5 by 5 places around a pixel, but for those that are masked. */
function lightAround(job: TofSenseJob, top: i32, x: i32, y: i32): f32 {
  let sum: f32 = 0;
  let count: f32 = 0;
  for (let down = -2; down <= 2; down++) {
    const row = glarePlace(job, y, down, job.height);
    for (let right = -2; right <= 2; right++) {
      const column = glarePlace(job, x, right, job.columns);
      sum += lightAt(job, top, column, row);
      count += f32(!isMasked(job.mask, job.maskFrame, column, row));
    }
  }
  return sum / count;
}

/** At least `lightAround` of any pixel of a row, so that most need not work that out. */
function mostLightAround(job: TofSenseJob, top: i32, y: i32): f32 {
  let brightest = zero();
  for (let down = -2; down <= 2; down++) {
    const first = job.phasors + (top + glarePlace(job, y, down, job.height)) * job.columns * PHASOR_BYTES;
    for (let at = first, end = first + job.columns * PHASOR_BYTES; at < end; at += PHASOR_BYTES)
      brightest = f32x4.pmax(brightest, v128.load(at));
  }
  return least(wOf(brightest) * job.gain, job.saturation);
}

export function tofSense(job: TofSenseJob, row: i32): void {
  const view = viewAt(job.views, row / job.height);
  const y = row % job.height;
  const used = v128.and(f32x4.gt(job.wavenumbers, zero()), splat(1));
  const perUsed: f32 = 1 / dot(used, used);
  const mostGlare: f32 = job.glare > 0 ? job.glare * mostLightAround(job, row - y, y) : 0;
  for (let x = 0, pixel = row * job.columns; x < job.columns; x++, pixel++) {
    const reading = job.readings + pixel * PHASOR_BYTES;
    if (isMasked(job.mask, job.maskFrame, x, y)) {
      v128.store(reading, f32x4(0, 0, 0, -1));
      v128.store(reading, zero(), SINES);
      store<f32>(job.ir + pixel * 4, 0);
      continue;
    }
    const phasor = job.phasors + pixel * PHASOR_BYTES;
    setLight(v128.load(phasor), v128.load(phasor, SINES));
    const expected = wOf(sines);
    scaleLight(job.gain);
    const light = wOf(cosines) + job.ambient;
    const lanes = scramble4(i32x4.add(i32x4.splat((y * job.columns + x) * 4), i32x4(0, 1, 2, 3)));
    const bits = scramble4(v128.xor(i32x4.splat(view.noiseKey), lanes));
    const draws = toNormal4(bits);
    const ofUnit = toNormal4(scramble4(v128.xor(i32x4.splat(view.speckleKey), lanes)));
    delay(job.wavenumbers, job.noiseScale * (job.rangeJitter * wOf(draws) + job.fixedPattern * xOf(ofUnit)));
    // Three samples of a wave give each of its two parts two thirds of one sample's variance.
    const spread = job.noiseScale * sqrt<f32>((job.shotNoise * light + job.readNoise * job.readNoise) * (2.0 / 3));
    const cosineParts = mul(addScaled(cosines, draws, spread), used);
    const sineParts = mul(addScaled(sines, toNormal4(scramble4(v128.not(bits))), spread), used);

    const saturated = light >= job.saturation * (1 + job.wellSpread * yOf(ofUnit));
    const amplitude = dot(f32x4.sqrt(add(mul(cosineParts, cosineParts), mul(sineParts, sineParts))), used) * perUsed;
    const lost = saturated || (amplitude < mostGlare && amplitude < job.glare * lightAround(job, row - y, x, y));
    v128.store(reading, f32x4.replace_lane(cosineParts, 3, lost ? -1 : spread * spread));
    v128.store(reading, f32x4.replace_lane(sineParts, 3, expected), SINES);
    store<f32>(job.ir + pixel * 4, saturated ? SATURATED : amplitude * job.irScale);
  }
}
