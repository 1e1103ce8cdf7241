/** A curve through timed poses that can be differentiated twice. */
import { makePose, Pose, product, samePose, turnBetween } from './pose.js';
import { add, cross, length, scale, subtract, type Vec3 } from './vector.js';

export interface TimedPose {
  readonly time: number;
  readonly pose: Pose;
}

const ZERO: Vec3 = [0, 0, 0];
/** A key's pull on a spline falls nearly fourfold with each key between, so this many make a loop's seam exact. */
const WRAPPED_KEYS = 24;
/** Smoothing looks this many standard deviations either way, at no more than this many keys. */
const SMOOTHING = { reach: 3, keys: 500 };

/** The last keyframe at or before `time`, among all but the final one. */
export function segmentAt(keyframes: readonly TimedPose[], time: number): number {
  let [before, after] = [0, keyframes.length - 1];
  while (after - before > 1) {
    const middle = (before + after) >> 1;
    if (keyframes[middle].time <= time) before = middle;
    else after = middle;
  }
  return before;
}

/**
 * The slopes at the keys of a cubic spline with not-a-knot ends, given each segment's seconds and mean slope. A segment
 * that stands still stays still, where a plain spline would swing through it.
 */
function slopesOf(spans: readonly number[], means: readonly Vec3[]): Vec3[] {
  const last = spans.length;
  if (last === 1) return [means[0], means[0]];
  const blend = (a: number, first: number, b: number, second: number): Vec3 =>
    add(scale(means[first], a), scale(means[second], b));
  const endRow = (near: number, far: number): [own: number, neighbour: number, value: Vec3] => {
    const both = spans[near] + spans[far];
    if (last === 2) return [1, 1, scale(means[near], 2)];
    return [
      spans[far],
      both,
      blend(((spans[near] + 2 * both) * spans[far]) / both, near, spans[near] ** 2 / both, far),
    ];
  };
  const stands = (segment: number): boolean => segment >= 0 && segment < last && length(means[segment]) < 1e-12;
  const rowOf = (key: number): [below: number, own: number, above: number, value: Vec3] => {
    if (stands(key - 1) || stands(key)) return [0, 1, 0, ZERO];
    if (key > 0 && key < last) {
      const [before, after] = [spans[key - 1], spans[key]];
      return [after, 2 * (before + after), before, blend(3 * after, key - 1, 3 * before, key)];
    }
    const [near, far] = key === 0 ? [0, 1] : [last - 1, last - 2];
    const [own, neighbour, value] = stands(far) ? [1, 1, scale(means[near], 2)] : endRow(near, far);
    return key === 0 ? [0, own, neighbour, value] : [neighbour, own, 0, value];
  };
  // Thomas's algorithm.
  const [uppers, slopes]: [number[], Vec3[]] = [[], []];
  for (let key = 0; key <= last; key++) {
    const [below, own, above, value] = rowOf(key);
    const pivot = own - below * (uppers[key - 1] ?? 0);
    uppers.push(above / pivot);
    slopes.push(scale(subtract(value, scale(slopes[key - 1] ?? ZERO, below)), 1 / pivot));
  }
  for (let key = last - 1; key >= 0; key--) slopes[key] = subtract(slopes[key], scale(slopes[key + 1], uppers[key]));
  return slopes;
}

function closedSlopesOf(spans: readonly number[], means: readonly Vec3[]): Vec3[] {
  const wrapped = <T>(items: readonly T[]): T[] =>
    Array.from(
      { length: items.length + 2 * WRAPPED_KEYS },
      (_, at) => items[(at + (items.length - 1) * WRAPPED_KEYS) % items.length],
    );
  return slopesOf(wrapped(spans), wrapped(means)).slice(WRAPPED_KEYS, WRAPPED_KEYS + spans.length + 1);
}

/** The angular velocity of a rotation vector `turn` that changes at `rate`: the left Jacobian of SO(3). */
function spinOf(turn: Vec3, rate: Vec3): Vec3 {
  const angle = length(turn);
  const [once, twice] =
    angle < 1e-3 ? [1 / 2, 1 / 6] : [(1 - Math.cos(angle)) / angle ** 2, (angle - Math.sin(angle)) / angle ** 3];
  const across = cross(turn, rate);
  return add(rate, add(scale(across, once), scale(cross(turn, across), twice)));
}

/** The inverse of `spinOf`. */
function rateOf(turn: Vec3, spin: Vec3): Vec3 {
  const angle = length(turn);
  const twice = angle < 1e-3 ? 1 / 12 : (1 - angle / 2 / Math.tan(angle / 2)) / angle ** 2;
  const across = cross(turn, spin);
  return add(spin, add(scale(across, -1 / 2), scale(cross(turn, across), twice)));
}

/** The value and the slope, `elapsed` into the cubic from 0 to `change` that has these slopes at its ends. */
function hermite(change: Vec3, first: Vec3, second: Vec3, span: number, elapsed: number): [Vec3, Vec3] {
  const s = elapsed / span;
  const sum = (a: number, b: number, c: number): Vec3 => add(scale(change, a), add(scale(first, b), scale(second, c)));
  return [
    sum(s * s * (3 - 2 * s), elapsed * (1 - s) ** 2, elapsed * s * (s - 1)),
    sum((6 * s * (1 - s)) / span, (1 - s) * (1 - 3 * s), s * (3 * s - 2)),
  ];
}

export class PoseSpline {
  readonly #linear: Vec3[];
  readonly #angular: Vec3[];

  /** It takes two keyframes or more. A loop that ends where it began has no seam. */
  constructor(
    private readonly keyframes: readonly TimedPose[],
    loops: boolean,
  ) {
    const segments = keyframes.slice(1).map((to, at) => ({ from: keyframes[at], to }));
    const spans = segments.map(({ from, to }) => to.time - from.time);
    const [first, last] = [keyframes[0].pose, keyframes[segments.length].pose];
    const gap = length(subtract(last.position, first.position)) + length(turnBetween(first, last));
    const solve = (change: (from: Pose, to: Pose) => Vec3): Vec3[] =>
      (loops && gap < 1e-4 ? closedSlopesOf : slopesOf)(
        spans,
        segments.map(({ from, to }, at) => scale(change(from.pose, to.pose), 1 / spans[at])),
      );
    this.#linear = solve((from, to) => subtract(to.position, from.position));
    this.#angular = solve(turnBetween);
  }

  /** `time` lies within the keyframes' times. */
  stateAt(time: number): { pose: Pose; velocity: { linear: Vec3; angular: Vec3 } } {
    const at = segmentAt(this.keyframes, time);
    const [from, to] = [this.keyframes[at], this.keyframes[at + 1]];
    const times = [to.time - from.time, time - from.time] as const;
    const [way, whole] = [subtract(to.pose.position, from.pose.position), turnBetween(from.pose, to.pose)];
    const [travel, linear] = hermite(way, this.#linear[at], this.#linear[at + 1], ...times);
    const [turn, rate] = hermite(whole, this.#angular[at], rateOf(whole, this.#angular[at + 1]), ...times);
    const pose = makePose(add(from.pose.position, travel), product(Pose.fromRotationVector(turn).wxyz, from.pose.wxyz));
    return { pose: samePose(pose, from.pose) ? from.pose : pose, velocity: { linear, angular: spinOf(turn, rate) } };
  }
}

/** Moves each pose onto the parabola that best fits those about `seconds` around it, which takes out jitter. */
export function smoothed(keyframes: readonly TimedPose[], seconds: number): TimedPose[] {
  return keyframes.map((key, at) => {
    const near = keyframes
      .slice(Math.max(at - SMOOTHING.keys, 0), at + SMOOTHING.keys + 1)
      .filter(({ time }) => Math.abs(time - key.time) <= SMOOTHING.reach * seconds);
    if (near.length < 4) return key;
    const offsets = near.map(({ time }) => (time - key.time) / seconds);
    const weights = offsets.map((x) => Math.exp(-(x * x) / 2) - Math.exp(-((SMOOTHING.reach + 0.01) ** 2) / 2));
    const [m0, m1, m2, m3, m4] = [0, 1, 2, 3, 4].map((power) =>
      offsets.reduce((sum, x, index) => sum + weights[index] * x ** power, 0),
    );
    const [c0, c1, c2] = [m2 * m4 - m3 * m3, m2 * m3 - m1 * m4, m1 * m3 - m2 * m2];
    let [shift, turn] = [ZERO, ZERO];
    near.forEach(({ pose }, index) => {
      const x = offsets[index];
      const share = (weights[index] * (c0 + c1 * x + c2 * x * x)) / (c0 * m0 + c1 * m1 + c2 * m2);
      shift = add(shift, scale(subtract(pose.position, key.pose.position), share));
      turn = add(turn, scale(turnBetween(key.pose, pose), share));
    });
    const wxyz = product(Pose.fromRotationVector(turn).wxyz, key.pose.wxyz);
    return { time: key.time, pose: makePose(add(key.pose.position, shift), wxyz) };
  });
}
