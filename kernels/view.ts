import { View, VIEW_BYTES } from './generated/layout';
import { addScaled } from './math';

export function viewAt(views: usize, index: i32): View {
  return changetype<View>(views + index * VIEW_BYTES);
}

/** The direction through pixel (x, y), scaled to advance one unit of depth. */
export function pixelRay(view: View, x: f32, y: f32): v128 {
  const down = (y - view.cy) / view.fy;
  const right = (x - view.cx - view.skew * down) / view.fx;
  return addScaled(addScaled(view.forward, view.down, down), view.right, right);
}
