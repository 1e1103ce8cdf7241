import type { Intrinsics } from '../core/intrinsics.js';
import { meetingTest, slopeOf } from './depth-layers.js';
import type { Mesh } from './mesh.js';

/**
 * Makes each known pixel of an image of 1 / depth a quad in the optical frame. Quads follow the slope around them, share the corners
 * where they meet, and come apart at depth edges. Gives a mesh for each group of pixels; all share one set of vertices.
 */
export function meshDepth(
  inverse: Float32Array,
  intrinsics: Intrinsics,
  groupCount: number,
  groups?: Uint16Array,
): Mesh[] {
  const { width, height, fx, fy, cx, cy, skew } = intrinsics;
  const joined = meetingTest(intrinsics);
  /** For two rows in turn, each pixel's slopes across and down. */
  const slopes = new Float32Array(width * 4);
  const at = (column: number, row: number): number =>
    column < 0 || row < 0 || column >= width || row >= height ? 0 : inverse[row * width + column];
  const quadCounts = new Uint32Array(groupCount);
  for (let pixel = 0; pixel < inverse.length; pixel++) if (inverse[pixel]) quadCounts[groups?.[pixel] ?? 0]++;
  const quadCount = quadCounts.reduce((sum, count) => sum + count);

  // Room for the worst case costs nothing until it is written.
  const positions = new Float32Array(quadCount * 12);
  const uvs = new Float32Array(quadCount * 8);
  /** For each pixel, the vertices at its lower right, lower left, upper right and upper left. */
  const corners = new Uint32Array(inverse.length * 4);
  const around = new Float32Array(4);
  let vertexCount = 0;
  for (let y = 0; y <= height; y++) {
    for (let x = 0, place = (y & 1) * width * 2; x < width; x++) {
      slopes[place++] = slopeOf(at(x - 1, y), at(x, y), at(x + 1, y), fx);
      slopes[place++] = slopeOf(at(x, y - 1), at(x, y), at(x, y + 1), fy);
    }
    for (let x = 0; x <= width; x++) {
      for (let side = 0; side < 4; side++) {
        const column = x - 1 + (side & 1);
        const row = y - 1 + (side >> 1);
        const [centre, place] = [at(column, row), ((row & 1) * width + column) * 2];
        around[side] = centre && centre + slopes[place] * (x - 0.5 - column) + slopes[place + 1] * (y - 0.5 - row);
      }
      for (let seed = 0; seed < 4; seed++) {
        const first = around[seed];
        if (!first) continue;
        let [sum, count] = [0, 0];
        for (let side = seed; side < 4; side++) {
          if (!around[side] || !joined(first, around[side])) continue;
          sum += around[side];
          count++;
          around[side] = 0;
          corners[((y - 1 + (side >> 1)) * width + x - 1 + (side & 1)) * 4 + side] = vertexCount;
        }
        const depth = count / sum;
        const down = (y - 0.5 - cy) / fy;
        positions[vertexCount * 3] = ((x - 0.5 - cx - skew * down) / fx) * depth;
        positions[vertexCount * 3 + 1] = down * depth;
        positions[vertexCount * 3 + 2] = depth;
        uvs[vertexCount * 2] = x / width;
        uvs[vertexCount++ * 2 + 1] = y / height;
      }
    }
  }

  const indices = Array.from(quadCounts, (count) => new Uint32Array(count * 6));
  const filled = new Uint32Array(groupCount);
  for (let pixel = 0; pixel < inverse.length; pixel++) {
    if (!inverse[pixel]) continue;
    const group = groups?.[pixel] ?? 0;
    for (const corner of QUAD_CORNERS) indices[group][filled[group]++] = corners[pixel * 4 + corner];
  }
  const vertices = { positions: positions.subarray(0, vertexCount * 3), uvs: uvs.subarray(0, vertexCount * 2) };
  return indices.map((groupIndices) => ({ ...vertices, indices: groupIndices }));
}

/** Two triangles that face the camera. */
const QUAD_CORNERS = [3, 1, 0, 3, 0, 2];
