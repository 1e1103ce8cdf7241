/** Each way of sampling gives the numbers of the points to keep. */
import { InputError } from '../core/errors.js';
import { uniform } from '../core/random.js';
import { indicesWhere } from './fields.js';

/** `count` of `points` in random order. No point comes again until all have come. */
export function draw(points: Uint32Array, count: number, key: number): Uint32Array {
  if (points.length === 0 && count > 0) throw new InputError('an empty cloud cannot be sampled');
  const shuffled = points.slice();
  for (let at = 0; at < Math.min(count, shuffled.length); at++) {
    const other = at + Math.floor(uniform(key, at) * (shuffled.length - at));
    [shuffled[at], shuffled[other]] = [shuffled[other], shuffled[at]];
  }
  return new Uint32Array(count).map((_, at) => shuffled[at % shuffled.length]);
}

/** The point nearest to the mean of each voxel's points. Being a real point, it has labels and lies on a surface. */
export function oneForEachVoxel(positions: Float32Array, size: number): Uint32Array {
  const numbers = new Map<string, number>();
  const voxels = new Uint32Array(positions.length / 3).map((_, point) => {
    const key = `${Math.floor(positions[point * 3] / size)} ${Math.floor(positions[point * 3 + 1] / size)} ${Math.floor(positions[point * 3 + 2] / size)}`;
    return numbers.get(key) ?? numbers.set(key, numbers.size).size - 1;
  });
  const [sums, counts] = [new Float64Array(numbers.size * 3), new Uint32Array(numbers.size)];
  voxels.forEach((voxel, point) => {
    counts[voxel]++;
    for (let axis = 0; axis < 3; axis++) sums[voxel * 3 + axis] += positions[point * 3 + axis];
  });
  const [chosen, least] = [new Uint32Array(numbers.size), new Float64Array(numbers.size).fill(Infinity)];
  voxels.forEach((voxel, point) => {
    let distance = 0;
    for (let axis = 0; axis < 3; axis++)
      distance += (positions[point * 3 + axis] - sums[voxel * 3 + axis] / counts[voxel]) ** 2;
    if (distance < least[voxel]) [least[voxel], chosen[voxel]] = [distance, point];
  });
  return chosen;
}

/** From a random first point, each next one is the farthest from all so far. */
export function farthestPoints(p: Float32Array, count: number, key: number): Uint32Array {
  const total = p.length / 3;
  const chosen = draw(
    indicesWhere(total, () => true),
    count,
    key,
  );
  const distances = new Float64Array(total).fill(Infinity);
  for (let at = 1; at < count; at++) {
    if (at >= total) {
      chosen[at] = chosen[at % total];
      continue;
    }
    const [x, y, z] = p.subarray(chosen[at - 1] * 3);
    distances[chosen[at - 1]] = -1;
    let farthest = 0;
    for (let point = 0, from = 0; point < total; point++, from += 3) {
      const distance = (p[from] - x) ** 2 + (p[from + 1] - y) ** 2 + (p[from + 2] - z) ** 2;
      if (distance < distances[point]) distances[point] = distance;
      if (distances[point] > distances[farthest]) farthest = point;
    }
    chosen[at] = farthest;
  }
  return chosen;
}

/** Each label first gets `minShare` of `count`, or all its points if fewer. The rest is shared out by size. */
export function balanced(labels: Uint32Array, count: number, minShare: number, key: number): Uint32Array {
  const order = draw(
    indicesWhere(labels.length, () => true),
    Math.max(labels.length, count),
    key,
  );
  if (count >= labels.length) return order;
  const floor = Math.min(Math.ceil(minShare * count), Math.floor(count / new Set(labels).size));
  const taken = new Map<number, number>();
  const isAssured = order.map((point) => {
    const before = taken.get(labels[point]) ?? 0;
    taken.set(labels[point], before + 1);
    return Number(before < floor);
  });
  let left = count - isAssured.reduce((sum, assured) => sum + assured, 0);
  // Shuffled again, or the assured points of a large label would all come first.
  return draw(
    order.filter((_, at) => isAssured[at] || left-- > 0),
    count,
    key + 1,
  );
}
