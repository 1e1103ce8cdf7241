// Each thread has its own instance of the module, so globals are private to it. So is this block of memory.
import { SURFACE_X4_BYTES } from '../shade/surface-x4';
import { KEY_SLOTS, TRAVERSAL_STACK, VIEW_BYTES } from '../generated/layout';

const STACK_BYTES = TRAVERSAL_STACK * 8 + 64;
const SRGB_TABLE_BYTES = 256 * 4;
/** One float for each pixel of the widest image, and a margin. */
const ROW_BYTES = (16384 + 32) * 4;

/** Ten arrays of a word for each ray of a strip. A packet's rays use the same memory. */
const STRIP_BYTES = 10 * 32 * 4;

const QUADS_BYTES = 8 * SURFACE_X4_BYTES;
const BLOCKER_BYTES = 32 * 4;
/** The origins and directions of four rays. */
const FOUR_BYTES = 2 * 48;
const PACKET_BYTES = 4 * FOUR_BYTES;

export let threadIndex: i32 = 0;
export let traversalStack: usize = 0;
export let rowScratch: usize = 0;
/** A view, and the transform of an instance, at the time of the ray at hand. */
export let viewScratch: usize = 0;
export let frameScratch: usize = 0;
export let stripScratch: usize = 0;
export let surfaceScratch: usize = 0;
export let blockerScratch: usize = 0;
export let fourScratch: usize = 0;
export let packetScratch: usize = 0;
let srgbTable: usize = 0;

export function threadLocalBytes(): i32 {
  return (
    STACK_BYTES +
    SRGB_TABLE_BYTES +
    ROW_BYTES +
    VIEW_BYTES +
    KEY_SLOTS * 16 +
    STRIP_BYTES +
    QUADS_BYTES +
    BLOCKER_BYTES +
    FOUR_BYTES +
    PACKET_BYTES
  );
}

export function startThread(locals: usize, index: i32): void {
  threadIndex = index;
  traversalStack = locals;
  srgbTable = locals + STACK_BYTES;
  rowScratch = srgbTable + SRGB_TABLE_BYTES;
  viewScratch = rowScratch + ROW_BYTES;
  frameScratch = viewScratch + VIEW_BYTES;
  stripScratch = frameScratch + KEY_SLOTS * 16;
  surfaceScratch = stripScratch + STRIP_BYTES;
  blockerScratch = surfaceScratch + QUADS_BYTES;
  fourScratch = blockerScratch + BLOCKER_BYTES;
  packetScratch = fourScratch + FOUR_BYTES;
  for (let code = 0; code < 256; code++) {
    const value = f32(code) / 255;
    store<f32>(srgbTable + code * 4, value <= 0.04045 ? value / 12.92 : Mathf.pow((value + 0.055) / 1.055, 2.4));
  }
}

export function linearFromSrgb(code: u32): f32 {
  return load<f32>(srgbTable + code * 4);
}
