/**
 * Counter-based random numbers: every value is a hash of what it is for, so no order of work can change it.
 * kernels/common/random.ts and shaders/common/random.wgsl use the same hash.
 */

/** A 32-bit permutation with low bias, from Chris Wellons's hash prospector. */
function signedScramble(value: number): number {
  value = Math.imul(value ^ (value >>> 16), 0x7feb352d);
  value = Math.imul(value ^ (value >>> 15), 0x846ca68b);
  return value ^ (value >>> 16);
}

export const scramble = (value: number): number => signedScramble(value) >>> 0;

const GOLDEN_RATIO = 0x9e3779b9 | 0;

/** Signed values stay small integers to V8, which it need not allocate. */
const signedCombine = (key: number, value: number): number =>
  signedScramble(key ^ signedScramble((value + GOLDEN_RATIO) | 0));

function combine(key: number, value: number): number {
  return signedCombine(key, value) >>> 0;
}

/** The key of one stream of numbers. @example randomKey(seed, 'front', environment, frame) */
export function randomKey(...parts: readonly (number | string)[]): number {
  let key = 0;
  for (const part of parts) {
    if (typeof part === 'number') key = combine(combine(key, part >>> 0), Math.floor(part / 2 ** 32));
    else for (const character of `${part}\0`) key = combine(key, character.codePointAt(0) ?? 0);
  }
  return key;
}

/** Number `counter` of stream `key`, uniform in [0, 1). */
export function uniform(key: number, counter: number): number {
  return combine(key, counter) / 2 ** 32;
}

/** Number `counter` of stream `key`, from the standard normal distribution. */
export function normal(key: number, counter: number): number {
  const radius = Math.sqrt(-2 * Math.log(1 - uniform(key, 2 * counter)));
  return radius * Math.cos(2 * Math.PI * uniform(key, 2 * counter + 1));
}

/** Like `normal`, and several times as quick: the sum of four random bytes, whose tails end at 3.45. */
export function quickNormal(key: number, counter: number): number {
  const bits = signedCombine(key, counter);
  return ((bits & 255) + ((bits >>> 8) & 255) + ((bits >>> 16) & 255) + (bits >>> 24) - 510) / 147.8;
}

/** The numbers of a stream, one after another. */
export function uniformStream(key: number): () => number {
  let counter = 0;
  return () => uniform(key, counter++);
}
