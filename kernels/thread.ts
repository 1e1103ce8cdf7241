// Each thread has its own instance of the module, so globals are private to it. So is this block of memory.
import { TRAVERSAL_STACK } from './generated/layout';

const STACK_BYTES = TRAVERSAL_STACK * 8 + 64;
const SRGB_TABLE_BYTES = 256 * 4;
/** One float for each pixel of the widest image, and a margin. */
const ROW_BYTES = (16384 + 32) * 4;

export let threadIndex: i32 = 0;
export let traversalStack: usize = 0;
export let rowScratch: usize = 0;
let srgbTable: usize = 0;

export function threadLocalBytes(): i32 {
  return STACK_BYTES + SRGB_TABLE_BYTES + ROW_BYTES;
}

export function startThread(locals: usize, index: i32): void {
  threadIndex = index;
  traversalStack = locals;
  srgbTable = locals + STACK_BYTES;
  rowScratch = srgbTable + SRGB_TABLE_BYTES;
  for (let code = 0; code < 256; code++) {
    const value = f32(code) / 255;
    store<f32>(srgbTable + code * 4, value <= 0.04045 ? value / 12.92 : Mathf.pow((value + 0.055) / 1.055, 2.4));
  }
}

export function linearFromSrgb(code: u32): f32 {
  return load<f32>(srgbTable + code * 4);
}
