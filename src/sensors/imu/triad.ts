/** The errors of three accelerometers or three gyroscopes, after Kalibr's IMU noise model. */
import { normal, randomKey } from '../../core/random.js';
import { clamp, dot, type Vec3 } from '../../core/vector.js';
import type { PerAxis, TriadSettings } from './settings.js';

/** A walk is drawn down to steps of this many seconds, and is straight between them. */
const FINEST_STEP = 2 ** -12;

export const onAxis = (value: PerAxis | undefined, axis: number, otherwise = 0): number =>
  typeof value === 'object' ? value[axis] : (value ?? otherwise);

/**
 * A Wiener process from 0, by Lévy's midpoint construction. It is a function of the key and the time alone, so it needs
 * no state, and neither the rate nor a restored simulation changes it.
 */
export function wiener(key: number, time: number): number {
  if (time <= 0) return 0;
  let [start, span, early, late] = [0, 1, 0, normal(key, 0)];
  let node = randomKey(key, 0);
  for (let doubling = 1; time > start + span; doubling++) {
    [start, early] = [start + span, late];
    span = start;
    late = early + Math.sqrt(span) * normal(key, doubling);
    node = randomKey(key, doubling);
  }
  for (; span > FINEST_STEP; span /= 2) {
    const middle = (early + late) / 2 + (Math.sqrt(span) / 2) * normal(node, 1);
    const isLate = time >= start + span / 2;
    if (isLate) [start, early] = [start + span / 2, middle];
    else late = middle;
    node = randomKey(node, Number(isLate));
  }
  return early + ((late - early) * (time - start)) / span;
}

export interface TriadSample {
  /** Random keys: one for the unit, and one for this sample. */
  readonly unitKey: number;
  readonly sampleKey: number;
  readonly time: number;
  readonly rate: number;
}

export function readTriad(
  settings: TriadSettings,
  truth: Vec3,
  { unitKey, sampleKey, time, rate }: TriadSample,
): { reading: number[]; bias: number[] } {
  const bias = truth.map((_, axis) => {
    const walk = onAxis(settings.randomWalk, axis);
    const drift = walk && walk * wiener(randomKey(unitKey, axis), time);
    return onAxis(settings.bias, axis) + onAxis(settings.biasSpread, axis) * normal(unitKey, axis) + drift;
  });
  const reading = truth.map((own, axis) => {
    const sensed = settings.matrix ? dot(settings.matrix[axis], truth) : own;
    const gain = 1 + onAxis(settings.scaleError, axis) + onAxis(settings.scaleSpread, axis) * normal(unitKey, 3 + axis);
    const noise = onAxis(settings.noiseDensity, axis) * Math.sqrt(rate) * normal(sampleKey, axis);
    const [value, step] = [gain * sensed + bias[axis] + noise, onAxis(settings.resolution, axis)];
    const range = onAxis(settings.range, axis, Infinity);
    return clamp(step > 0 ? Math.round(value / step) * step : value, -range, range);
  });
  return { reading, bias };
}
