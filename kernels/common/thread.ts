// Each thread has its own instance of the module, so globals are private to it. So is the block of memory that this
// file divides: one address is kept, and each part lies at a constant offset from it.
import { KEY_SLOTS, MAX_IMAGE_SIDE, TRAVERSAL_STACK, VIEW_BYTES } from '../generated/layout';
import { SURFACE_X4_BYTES } from '../shade/surface-x4';
import { Vec3x4 } from './math-x4';

/** Camera rays of one row that are traced and shaded together. */
export const SCANLINE_RAYS = 32;
/** Those of them that walk a mesh's tree together. */
export const MESH_PACKET_RAYS = 16;
/** With more instances in the way of a group of rays, one ray at a time is quicker. */
export const MOST_CULLED = 32;

/** A child and the distance at which it is entered. */
export const STACK_ENTRY_BYTES = 8;
export const SCANLINE_ARRAY_BYTES = SCANLINE_RAYS * 4;
const SCANLINE_ARRAYS = 9;
/** Two vectors for each of four rays, such as their origins and directions. */
export const RAYS_X4_BYTES = 2 * i32(offsetof<Vec3x4>());
const CULL_VOLUME_BYTES = 4 * 16;

const STACK = 0;
/** A walk writes all of a node's children before it knows how many it keeps, so the stack has some to spare. */
const SRGB_TABLE = STACK + (TRAVERSAL_STACK + 8) * STACK_ENTRY_BYTES;
const VIEW = SRGB_TABLE + 256 * 4;
const FRAME = VIEW + VIEW_BYTES;
const SCANLINE = FRAME + KEY_SLOTS * 16;
const SURFACES = SCANLINE + SCANLINE_ARRAYS * SCANLINE_ARRAY_BYTES;
const DEFERRED = SURFACES + (SCANLINE_RAYS / 4) * SURFACE_X4_BYTES;
const CULL_VOLUME = DEFERRED + SCANLINE_RAYS * (2 * 16 + 4);
const CULL_LIST = CULL_VOLUME + CULL_VOLUME_BYTES;
const LOCAL_RAYS = CULL_LIST + MOST_CULLED * 4;
const PACKET = LOCAL_RAYS + RAYS_X4_BYTES;
const ROW = PACKET + (MESH_PACKET_RAYS / 4) * RAYS_X4_BYTES;
const END = ROW + (MAX_IMAGE_SIDE + 32) * 4;

export let threadIndex: i32 = 0;
let locals: usize = 0;

export function threadLocalBytes(): i32 {
  return END;
}

export function startThread(localsAt: usize, index: i32): void {
  threadIndex = index;
  locals = localsAt;
  for (let code = 0; code < 256; code++) {
    const value = f32(code) / 255;
    store<f32>(
      locals + SRGB_TABLE + code * 4,
      value <= 0.04045 ? value / 12.92 : Mathf.pow((value + 0.055) / 1.055, 2.4),
    );
  }
}

export function linearFromSrgb(code: u32): f32 {
  return load<f32>(locals + code * 4, SRGB_TABLE);
}

export function traversalStack(): usize {
  return locals + STACK;
}

/** One float for each pixel of the widest image, and a margin. */
export function rowScratch(): usize {
  return locals + ROW;
}

/** A view, at the time of the ray at hand. */
export function viewScratch(): usize {
  return locals + VIEW;
}

/** The transform of an instance, at the time of the ray at hand. */
export function frameScratch(): usize {
  return locals + FRAME;
}

/** The arrays of scanline-rays.ts. A beam packet's rays use the same memory. */
export function scanlineScratch(): usize {
  return locals + SCANLINE;
}

/** A SurfaceX4 for each four rays of the scanline. */
export function surfaceScratch(): usize {
  return locals + SURFACES;
}

/** The arrays of deferred.ts. */
export function deferredScratch(): usize {
  return locals + DEFERRED;
}

/** The argument of `cullInstances`. */
export function cullVolume(): usize {
  return locals + CULL_VOLUME;
}

/** Its result. */
export function cullList(): usize {
  return locals + CULL_LIST;
}

/** Four rays in an instance's frame. */
export function localOrigins(): Vec3x4 {
  return changetype<Vec3x4>(locals + LOCAL_RAYS);
}

export function localDirections(): Vec3x4 {
  return changetype<Vec3x4>(locals + LOCAL_RAYS + offsetof<Vec3x4>());
}

export function packetScratch(): usize {
  return locals + PACKET;
}
