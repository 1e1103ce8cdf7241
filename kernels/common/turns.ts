// Sines and arctangents of four angles at once. Angles are in turns, which wrap by rounding.
import { add, addScaled, mul, PI, scale, splat, sub, zero } from './math';

/** Within half a turn of zero. */
export function wrapped(turns: v128): v128 {
  return sub(turns, f32x4.nearest(turns));
}

/** By Taylor's series over a quarter turn, to 2e-7. */
export function sin4(turns: v128): v128 {
  const angles = wrapped(turns);
  const size = f32x4.abs(angles);
  const x = scale(f32x4.pmin(size, sub(splat(0.5), size)), 2 * PI);
  const x2 = mul(x, x);
  const x4 = mul(x2, x2);
  const low = addScaled(splat(-1.0 / 6), x2, 1.0 / 120);
  const high = addScaled(addScaled(splat(-1.0 / 5040), x2, 1.0 / 362880), x4, -1.0 / 39916800);
  return v128.xor(v128.and(angles, splat(-0.0)), add(x, mul(mul(x, x2), add(low, mul(x4, high)))));
}

export function cos4(turns: v128): v128 {
  return sin4(add(turns, splat(0.25)));
}

/** The angles of the points (x, y), to 1e-7 of a turn, and 0 for the origin. */
export function atan4(y: v128, x: v128): v128 {
  const across = f32x4.abs(x);
  const up = f32x4.abs(y);
  const low = f32x4.pmin(across, up);
  const high = f32x4.pmax(f32x4.pmax(across, up), splat(1e-30));
  // Past a sixteenth of a turn, the angle is taken from the diagonal, so Taylor's series is needed only that far.
  const isSteep = f32x4.gt(low, scale(high, 0.41421356));
  const t = f32x4.div(sub(low, v128.and(isSteep, high)), add(high, v128.and(isSteep, low)));
  const t2 = mul(t, t);
  let series = addScaled(splat(-1.0 / 11), t2, 1.0 / 13);
  series = add(splat(1.0 / 9), mul(t2, series));
  series = add(splat(-1.0 / 7), mul(t2, series));
  series = add(splat(1.0 / 5), mul(t2, series));
  series = add(splat(-1.0 / 3), mul(t2, series));
  let turns = addScaled(v128.and(isSteep, splat(0.125)), add(t, mul(mul(t, t2), series)), 1 / (2 * PI));
  turns = v128.bitselect(sub(splat(0.25), turns), turns, f32x4.gt(up, across));
  turns = v128.bitselect(sub(splat(0.5), turns), turns, f32x4.lt(x, zero()));
  return v128.xor(turns, v128.and(y, splat(-0.0)));
}
