// Auto-exposure and auto white balance, from a grid of the image's pixels. Both are kept in stops.
import { add, dot, least, loadVec3, most, mul, scale, splat, vec3, wOf, xOf, yOf, zero, zOf } from '../common/math';
import { toSamples } from '../common/rounding';
import { rowScratch } from '../common/thread';
import { viewAt } from '../common/view';
import { MeterColorJob } from '../generated/layout';
import { LEVEL, WHITE } from './planes';

const GRID = 32;
/** Bisections of the range of exposures, before a straight line is drawn through what is left. */
const ROUNDS = 8;

/** A black body's colours in linear sRGB, from 2800 K to 15000 K, lie near this line of tint against warmth. */
const TINT_FOR_WARMTH: f32 = -0.2;
const COLDEST: f32 = -0.6;
const WARMEST: f32 = 1.6;
/** A pixel this far from that line is not taken for grey. */
const MOST_OFF_LINE: f32 = 0.5;
/** One this warm counts a quarter, since it may as well be wood as a white thing under a warm lamp. */
const DOUBTFUL_WARMTH: f32 = 0.25;
/** With this share of the image near the line, half of the cast is believed. */
const LEAST_GREY: f32 = 0.01;

function gatherSamples(job: MeterColorJob, index: i32): void {
  const view = viewAt(job.views, index);
  for (let cell = 0; cell < GRID * GRID; cell++) {
    const x = ((2 * (cell % GRID) + 1) * job.width) / (2 * GRID);
    const y = ((2 * (cell / GRID) + 1) * job.height) / (2 * GRID);
    const aside = vec3((f32(x) - view.cx) / view.fx, (f32(y) - view.cy) / view.fy, 0);
    const dimming: f32 = 1 + job.vignetting * dot(aside, aside);
    const light = loadVec3(job.radiance + ((index * job.height + y) * job.width + x) * 12);
    v128.store(rowScratch() + cell * 16, scale(light, 1 / (dimming * dimming)));
  }
}

/** The light's red and blue over its green, as the mean of the pixels that may be grey. */
function colorCast(): v128 {
  let sum = zero();
  let whole: f32 = 0;
  for (let cell = 0; cell < GRID * GRID; cell++) {
    const light = f32x4.pmax(v128.load(rowScratch() + cell * 16), splat(1e-12));
    const red = Mathf.log2(xOf(light) / yOf(light));
    const blue = Mathf.log2(zOf(light) / yOf(light));
    const warmth = (red - blue) / 2;
    const off = vec3((red + blue) / 2 - TINT_FOR_WARMTH * warmth, warmth - least(most(warmth, COLDEST), WARMEST), 0);
    const nearness = most(1 - dot(off, off) / (MOST_OFF_LINE * MOST_OFF_LINE), 0);
    const doubt: f32 = 1 + (warmth * warmth) / (DOUBTFUL_WARMTH * DOUBTFUL_WARMTH);
    const grey = nearness / (doubt * doubt);
    const brightness = sqrt<f32>(yOf(light));
    sum = add(sum, scale(f32x4(red * grey, blue * grey, grey, nearness), brightness));
    whole += brightness;
  }
  return scale(sum, wOf(sum) / (wOf(sum) + LEAST_GREY * whole) / most(zOf(sum), 1e-20));
}

/** How far the finished image's mean level would be above the set point. */
function excessAt(job: MeterColorJob, balance: v128, stops: f32): f32 {
  const gains = scale(balance, WHITE * Mathf.pow(2, stops - job.compensation));
  let sum = zero();
  for (let cell = 0; cell < GRID * GRID; cell++) {
    const light = f32x4.pmax(zero(), mul(v128.load(rowScratch() + cell * 16), gains));
    const entries = i16x8.shr_u(toSamples(f32x4.pmin(light, splat(WHITE))), 2);
    const red = load<u16>(job.tones + i32(i16x8.extract_lane_u(entries, 0)) * 2);
    const green = load<u16>(job.tones + i32(i16x8.extract_lane_u(entries, 1)) * 2);
    const blue = load<u16>(job.tones + i32(i16x8.extract_lane_u(entries, 2)) * 2);
    sum = i32x4.add(sum, i32x4(red, green, blue, 0));
  }
  return dot(f32x4.convert_i32x4_s(sum), vec3(0.299, 0.587, 0.114)) / f32(GRID * GRID * i32(LEVEL)) - job.setPoint;
}

function meteredExposure(job: MeterColorJob, balance: v128): f32 {
  let low = job.leastExposure;
  let high = job.mostExposure;
  for (let round = 0; round < ROUNDS; round++) {
    const middle = (low + high) / 2;
    if (excessAt(job, balance, middle) < 0) low = middle;
    else high = middle;
  }
  const below = excessAt(job, balance, low);
  const share = -below / most(excessAt(job, balance, high) - below, 1e-6);
  return low + (high - low) * least(most(share, 0), 1);
}

/** Exact at both ends, so that a second capture of one moment is the first again. */
function followed(last: f32, wanted: f32, kept: f32): f32 {
  return kept > 0 ? last + (wanted - last) * (1 - kept) : wanted;
}

export function meterColor(job: MeterColorJob, index: i32): void {
  const step = job.steps + index * 12;
  const place = job.memory + i32(load<f32>(step)) * 16;
  const last = v128.load(place);
  const meters = job.leastExposure < job.mostExposure;
  if (meters || job.autoWhiteBalance > 0) gatherSamples(job, index);

  const cast = job.autoWhiteBalance > 0 ? scale(colorCast(), job.autoWhiteBalance) : zero();
  const red = followed(xOf(last), xOf(cast), load<f32>(step, 8));
  const blue = followed(yOf(last), yOf(cast), load<f32>(step, 8));
  const balance = mul(vec3(Mathf.pow(2, -red), 1, Mathf.pow(2, -blue)), job.whiteBalance);
  const stops = followed(zOf(last), meters ? meteredExposure(job, balance) : job.leastExposure, load<f32>(step, 4));
  v128.store(place, vec3(red, blue, stops));

  const exposure = Mathf.pow(2, stops);
  const demand = job.gainAbove > 0 ? exposure / job.gainAbove : 1;
  v128.store(job.gains + index * 16, f32x4.replace_lane(scale(balance, exposure), 3, demand));
}
