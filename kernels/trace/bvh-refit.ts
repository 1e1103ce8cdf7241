import { FAR, splat } from '../common/math';
import { LEAF } from '../generated/layout';
import { halfArea } from './bvh-build';
import {
  addressOfChild,
  boxMax,
  boxMin,
  childOf,
  cornerOf,
  laneAt,
  NODE_BYTES,
  setBox,
  setTriangle,
  SLOT_BYTES,
  triangleNumberOf,
} from './node';

/**
 * Moves a mesh's triangles to new positions and fits every box to them, keeping the tree's shape. Returns the boxes'
 * total area over the root's, which is about how many of them a ray enters.
 */
export function refitTree(tree: usize, nodeCount: i32, positions: usize, indices: usize): f32 {
  let area: f32 = 0;
  let rootLow = splat(FAR);
  let rootHigh = splat(-FAR);
  // Children come after their parents.
  for (let child = nodeCount * 4 - 1; child >= 0; child--) {
    const lane = laneAt(tree + (child >> 2) * NODE_BYTES, child & 3);
    const reference = childOf(lane);
    if (!reference) continue;
    const target = addressOfChild(tree, reference);
    let low = splat(FAR);
    let high = splat(-FAR);
    for (let at = target; at < target + SLOT_BYTES; at += 4) {
      if (reference & LEAF) {
        setTriangle(at, positions, indices, triangleNumberOf(at));
        for (let corner = 0; corner < 3; corner++) {
          low = f32x4.pmin(low, cornerOf(at, corner));
          high = f32x4.pmax(high, cornerOf(at, corner));
        }
      } else {
        low = f32x4.pmin(low, boxMin(at));
        high = f32x4.pmax(high, boxMax(at));
      }
    }
    setBox(lane, low, high);
    area += halfArea(low, high);
    rootLow = f32x4.pmin(rootLow, low);
    rootHigh = f32x4.pmax(rootHigh, high);
  }
  return area / halfArea(rootLow, rootHigh);
}
