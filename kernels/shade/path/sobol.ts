// Owen-scrambled Sobol points by hashing (Burley 2020). The pixels of a tile take consecutive runs of one sequence in
// Morton's order, so that neighbours' errors cancel when they are averaged (Ahmed and Wonka 2020).
import { scramble, scramble4 } from '../../common/random';

const TILE_BITS = 6;

let key: u32 = 0;
/** The sample's index with its bits reversed, in every lane. */
let reversedIndex: v128 = i32x4(0, 0, 0, 0);

function reverseBits(words: v128): v128 {
  const bytes = i8x16.shuffle(words, words, 3, 2, 1, 0, 7, 6, 5, 4, 11, 10, 9, 8, 15, 14, 13, 12);
  const nibbles = i8x16(0, 8, 4, 12, 2, 10, 6, 14, 1, 9, 5, 13, 3, 11, 7, 15);
  const low = i8x16.swizzle(nibbles, v128.and(bytes, i8x16.splat(15)));
  return v128.or(i32x4.shl(low, 4), i8x16.swizzle(nibbles, v128.and(i32x4.shr_u(bytes, 4), i8x16.splat(15))));
}

/** Each bit is flipped by a hash of those below it. The constants are Vegdahl's. */
function permute(words: v128, seeds: v128): v128 {
  words = i32x4.add(v128.xor(words, i32x4.mul(words, i32x4.splat(0x3d20adea))), seeds);
  words = i32x4.mul(words, v128.or(i32x4.shr_u(seeds, 16), i32x4.splat(1)));
  words = v128.xor(words, i32x4.mul(words, i32x4.splat(0x05526c56)));
  return v128.xor(words, i32x4.mul(words, i32x4.splat(0x53a22864)));
}

/** One of the five steps that multiply the odd lanes by Pascal's triangle, which is Sobol's second dimension. */
function pascalStep(words: v128, shift: i32, mask: v128): v128 {
  return v128.xor(words, v128.and(i32x4.shr_u(words, shift), mask));
}

function spreadBits(value: u32): u32 {
  value &= (1 << TILE_BITS) - 1;
  value = (value | (value << 4)) & 0x0f0f;
  value = (value | (value << 2)) & 0x3333;
  return (value | (value << 1)) & 0x5555;
}

/** A pixel's first 2, 4, 8... samples are each evenly spread, up to `most`. */
export function startSample(frameKey: u32, x: i32, y: i32, sample: u32, most: u32): void {
  key = scramble(frameKey ^ scramble(((y >> TILE_BITS) << 16) | (x >> TILE_BITS)));
  const place = spreadBits(x) | (spreadBits(y) << 1);
  reversedIndex = reverseBits(i32x4.splat((place << (32 - clz(most - 1))) | sample));
}

/** Two unrelated points of the unit square, for each `use` that a sample has for them. */
export function sobolPairs(use: u32): v128 {
  const seeds = scramble4(i32x4.add(i32x4.splat(key + use * 0x9e3779b9), i32x4(0, 1, 2, 3)));
  let words = reverseBits(permute(reversedIndex, i32x4.shuffle(seeds, seeds, 0, 0, 2, 2)));
  words = pascalStep(words, 1, i32x4(0, 0x55555555, 0, 0x55555555));
  words = pascalStep(words, 2, i32x4(0, 0x33333333, 0, 0x33333333));
  words = pascalStep(words, 4, i32x4(0, 0x0f0f0f0f, 0, 0x0f0f0f0f));
  words = pascalStep(words, 8, i32x4(0, 0x00ff00ff, 0, 0x00ff00ff));
  words = pascalStep(words, 16, i32x4(0, 0x0000ffff, 0, 0x0000ffff));
  words = reverseBits(permute(words, scramble4(seeds)));
  return f32x4.mul(f32x4.convert_i32x4_s(i32x4.shr_u(words, 8)), f32x4.splat(1.0 / 16777216));
}
