// Hamming distances by looking up. For each four bits of the codes, and each value that a left pixel may have there,
// a table has the distance to every right pixel of the row. Sixteen costs then take one load for each four bits,
// where WebAssembly's population count takes ten instructions for each eight.
import { MatchJob } from '../generated/layout';
import { planeCount } from './census';
import { distanceTables } from './cost-volume';

/** Tables for one byte of the codes: 16 for its low half, then 16 for its high half. */
export const TABLES_A_PLANE = 32;

/** What a distance grows by when the left code gets this bit: 1, or -1 where the right code has it too. */
function growth(codes: v128, bit: i32): v128 {
  const mask = i8x16.splat(i8(i32(1) << bit));
  return v128.or(i8x16.eq(v128.and(codes, mask), mask), i8x16.splat(1));
}

function storeFour(at: usize, pitch: i32, none: v128, first: v128, second: v128): void {
  v128.store(at, none);
  v128.store(at + pitch, i8x16.add(none, first));
  v128.store(at + 2 * pitch, i8x16.add(none, second));
  v128.store(at + 3 * pitch, i8x16.add(i8x16.add(none, first), second));
}

function storeSixteen(at: usize, pitch: i32, codes: v128): void {
  const none = i8x16.popcnt(v128.and(codes, i8x16.splat(15)));
  const first = growth(codes, 0);
  const second = growth(codes, 1);
  const third = growth(codes, 2);
  const fourth = i8x16.add(none, growth(codes, 3));
  storeFour(at, pitch, none, first, second);
  storeFour(at + 4 * pitch, pitch, i8x16.add(none, third), first, second);
  storeFour(at + 8 * pitch, pitch, fourth, first, second);
  storeFour(at + 12 * pitch, pitch, i8x16.add(fourth, third), first, second);
}

/** Fills the tables for `count` right codes, of which `right` is the first one's first plane. */
export function tabulateDistances(job: MatchJob, right: usize, count: i32): void {
  const pitch = job.tablePitch;
  for (let half = 0; half < 2 * planeCount(job.bits); half++) {
    const codes = right + (half >> 1) * job.pitch;
    const tables = distanceTables + half * 16 * pitch;
    for (let at = 0; at < count; at += 16)
      storeSixteen(tables + at, pitch, i16x8.shr_u(v128.load(codes + at), 4 * (half & 1)));
  }
}

/** Where the distances of a code's low half are. `tables` is the right pixel's place in its plane's first table. */
export function lowDistances(tables: usize, pitch: i32, code: u32): usize {
  return tables + (code & 15) * pitch;
}

export function highDistances(tables: usize, pitch: i32, code: u32): usize {
  return tables + (16 + (code >> 4)) * pitch;
}
