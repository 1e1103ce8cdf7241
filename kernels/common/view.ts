// Views and instances that move are interpolated between keys, at the time of the ray at hand.
import { Instance, KEY_SLOTS, View, VIEW_BYTES } from '../generated/layout';
import { mix, saturate } from './math';
import { frameScratch, viewScratch } from './thread';

/** The camera's and the projector's frames, with which a View begins. */
const POSE_BYTES = 8 * 16;
const KEY_BYTES = KEY_SLOTS * 16;

let segment: i32 = 0;
let alongSegment: f32 = 0;

export function viewAt(views: usize, index: i32): View {
  return changetype<View>(views + index * VIEW_BYTES);
}

function blend(target: usize, early: usize, late: usize, bytes: i32): void {
  for (let at = 0; at < bytes; at += 16)
    v128.store(target + at, mix(v128.load(early + at), v128.load(late + at), alongSegment));
}

/** Also sets the time for `frameOf`. The result lasts until the next call. */
export function viewAtTime(view: View, time: f32): View {
  if (!view.segments) return view;
  const place = saturate(time) * f32(view.segments);
  segment = min(i32(place), view.segments - 1);
  alongSegment = place - f32(segment);
  const still = changetype<usize>(view);
  const early = still + (view.firstKey + segment) * VIEW_BYTES;
  blend(viewScratch(), early, early + VIEW_BYTES, POSE_BYTES);
  for (let at = POSE_BYTES; at < VIEW_BYTES; at += 16) v128.store(viewScratch() + at, v128.load(still + at));
  return changetype<View>(viewScratch());
}

/** The view that a row of the grid belongs to, in the middle of that row's exposure. */
export function viewOfRow(views: usize, row: i32, height: i32): View {
  const view = viewAt(views, row / height);
  return viewAtTime(view, view.topTime + f32(row % height) * view.rowTime);
}

/** A record of which only the transform may be read, until the next call. */
export function frameOf(instance: Instance): Instance {
  if (!instance.track) return instance;
  const early = changetype<usize>(instance) + instance.track * 16 + segment * KEY_BYTES;
  blend(frameScratch(), early, early + KEY_BYTES, KEY_BYTES);
  return changetype<Instance>(frameScratch());
}
