/** The stages that scene files can name, written as a user's would be. A value of 0 is a hole. */
import type { BuiltInStage, CustomStage } from './stage.js';

type PixelFunction = CustomStage['pixel'];

const gaussian: PixelFunction = ({ value, normal }, { sigma, proportional, quadratic, keepsHoles }) => {
  if (keepsHoles > 0 && value <= 0) return value;
  const noisy = value + normal() * (sigma + value * (proportional + value * quadratic));
  if (keepsHoles > 0) return Math.max(noisy, 0);
  return noisy;
};

const dropout: PixelFunction = ({ value, uniform }, { probability }) => (uniform() < probability ? 0 : value);

/** Nguyen, Izadi and Lovell (2012): a Kinect's lateral and axial noise, by depth and by the surface's slant. */
const nguyen: PixelFunction = ({ value, at, focal, normal }, { scale }) => {
  if (value <= 0) return 0;
  // The smaller difference on each axis keeps an edge from looking like a slant.
  const across = Math.min(Math.abs(at(1, 0) - value), Math.abs(at(-1, 0) - value));
  const down = Math.min(Math.abs(at(0, 1) - value), Math.abs(at(0, -1) - value));
  const slant = Math.min(Math.atan((Math.sqrt(across * across + down * down) * focal) / value), 1.45);
  const grazing = slant / (Math.PI / 2 - slant);
  const lateral = scale * (0.8 + 0.035 * grazing);
  const depth = at(Math.floor(0.5 + lateral * normal(1)), Math.floor(0.5 + lateral * normal(2)));
  if (depth <= 0) return 0;
  const axial = 0.0012 + 0.0019 * (depth - 0.4) * (depth - 0.4) + (0.0001 * grazing * grazing) / Math.sqrt(depth);
  return Math.max(depth + scale * axial * normal(0), 0);
};

const threshold: PixelFunction = ({ value }, { low, high }) => (value < low || value > high ? 0 : value);

/** As in the RealSense SDK: the lower median of a square's values up to a factor of 3, and their mean above. */
const decimation: PixelFunction = ({ at }, { factor }) => {
  let count = 0;
  let sum = 0;
  for (let cell = 0; cell < factor * factor; cell++) {
    const row = Math.floor((cell + 0.5) / factor);
    const depth = at(cell - row * factor, row);
    if (depth > 0) count += 1;
    sum += depth;
  }
  if (count < 1) return 0;
  if (factor > 3) return sum / count;
  let median = 0;
  for (let rank = 0; rank < count / 2;) {
    let next = 3e38;
    let copies = 0;
    for (let cell = 0; cell < factor * factor; cell++) {
      const row = Math.floor((cell + 0.5) / factor);
      const depth = at(cell - row * factor, row);
      if (depth > median && depth < next) copies = 0;
      if (depth > median && depth <= next) copies += 1;
      if (depth > median) next = Math.min(next, depth);
    }
    median = next;
    rank += Math.max(copies, 1);
  }
  return median;
};

const temporal: PixelFunction = ({ value, previous, past }, { alpha, delta, needed, frames }) => {
  if (value > 0)
    return previous > 0 && Math.abs(value - previous) < delta ? previous + alpha * (value - previous) : value;
  let seen = 0;
  let last = 0;
  for (let ago = 0; ago < frames; ago++) {
    if (past(ago + 1) > 0) seen += 1;
    if (last <= 0) last = past(ago + 1);
  }
  if (seen < needed) return 0;
  return previous > 0 ? previous : last;
};

const fillFromLeft: PixelFunction = ({ value, at }, { reach }) => {
  let found = value;
  for (let step = 0; step < reach; step++) if (found <= 0) found = at(-1 - step, 0);
  return found;
};

const fillFromAround: PixelFunction = ({ value, at }, { reach, sign }) => {
  if (value > 0) return value;
  let best = 0;
  for (let row = 0; row <= 2 * reach; row++) {
    for (let column = 0; column <= 2 * reach; column++) {
      const depth = at(column - reach, row - reach);
      if (depth > 0 && (best <= 0 || sign * depth > sign * best)) best = depth;
    }
  }
  return best;
};

/** Left out of an ideal sensor. */
export const NOISE_STAGES: readonly string[] = ['gaussian', 'dropout', 'nguyen'];

/** `keepsHoles` is for a channel in which 0 means no measurement. */
export function expandStage(stage: BuiltInStage, keepsHoles: boolean): CustomStage {
  switch (stage.type) {
    case 'gaussian': {
      const { sigma, proportional, quadratic } = stage;
      return { pixel: gaussian, constants: { sigma, proportional, quadratic, keepsHoles: Number(keepsHoles) } };
    }
    case 'dropout':
      return { pixel: dropout, constants: { probability: stage.probability } };
    case 'nguyen':
      return { pixel: nguyen, constants: { scale: stage.scale } };
    case 'threshold':
      return { pixel: threshold, constants: { low: stage.min, high: stage.max } };
    case 'decimation':
      return { pixel: decimation, shrink: stage.factor, constants: { factor: stage.factor } };
    case 'temporal': {
      const [needed, frames] = stage.persistence;
      return { pixel: temporal, memory: frames, constants: { alpha: stage.alpha, delta: stage.delta, needed, frames } };
    }
    case 'holeFilling':
      if (stage.mode === 'left') return { pixel: fillFromLeft, constants: { reach: stage.reach } };
      return { pixel: fillFromAround, constants: { reach: stage.reach, sign: stage.mode === 'farthest' ? 1 : -1 } };
  }
}
