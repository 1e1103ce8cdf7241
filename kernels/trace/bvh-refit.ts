import { halfArea, NODE_BYTES, storeBox, storeTriangle } from './bvh-build';
import { LEAF } from '../generated/layout';
import { FAR, splat, vec3 } from '../common/math';

function column(lane: usize, stride: i32): v128 {
  return vec3(load<f32>(lane), load<f32>(lane + stride), load<f32>(lane + 2 * stride));
}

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
    const lane = tree + (child >> 2) * NODE_BYTES + (child & 3) * 4;
    const reference = load<i32>(lane, 96);
    if (!reference) continue;
    const target = tree + (reference & ~LEAF) * 16;
    let low = splat(FAR);
    let high = splat(-FAR);
    for (let at = target; at < target + 16; at += 4) {
      if (reference & LEAF) {
        storeTriangle(at, positions, indices, load<i32>(at, 144));
        for (let corner = at; corner < at + 144; corner += 48) {
          low = f32x4.pmin(low, column(corner, 16));
          high = f32x4.pmax(high, column(corner, 16));
        }
      } else {
        low = f32x4.pmin(low, column(at, 32));
        high = f32x4.pmax(high, column(at + 16, 32));
      }
    }
    storeBox(lane, low, high);
    area += halfArea(low, high);
    rootLow = f32x4.pmin(rootLow, low);
    rootHigh = f32x4.pmax(rootHigh, high);
  }
  return area / halfArea(rootLow, rootHigh);
}
