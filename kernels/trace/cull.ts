// Lists the instances that a group of rays may meet. Unlike the other walks it keeps no order and never ends early.
import { traversalStack } from '../common/thread';
import { Instance, LEAF } from '../generated/layout';
import { addressOfChild, childOf, laneAt } from './node';
import { instanceTree, layers } from './trace';

/**
 * Writes to `list` the lane of each instance whose box `volume` touches, and returns how many; or -1 for more than
 * `most`. `volume.touches(node)` gives a mask of a node's four boxes.
 */
export function cullInstances<Volume>(volume: Volume, list: usize, most: i32): i32 {
  let count = 0;
  let top = traversalStack();
  let node = instanceTree;
  while (true) {
    for (let lanes = i32x4.bitmask(volume.touches(node)); lanes; lanes &= lanes - 1) {
      const lane = laneAt(node, ctz(lanes));
      const child = childOf(lane);
      if (child & LEAF) {
        if (count == most) return -1;
        if (instanceIn(lane).layers & layers) store<u32>(list + 4 * count++, lane);
      } else if (child) {
        store<u32>(top, child);
        top += 4;
      }
    }
    if (top == traversalStack()) return count;
    top -= 4;
    node = addressOfChild(instanceTree, load<u32>(top));
  }
}

export function instanceIn(lane: usize): Instance {
  return changetype<Instance>(addressOfChild(instanceTree, childOf(lane)));
}
