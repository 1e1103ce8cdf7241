import type { Intrinsics } from '../core/intrinsics.js';
import { meetingTest, slopeOf } from './depth-layers.js';
import type { Mesh } from './mesh.js';

/** A flat square of this many pixels a side is one quad. Most of a simulator's image is flat. */
const TILE = 8;
/** A corner's place depends on pixels this far from it, so they must be in the tile's plane too. */
const RIM = 2;
/** Shares of the depth: how far a flat tile may be from its plane, and how much it may slope before its texture slides. */
const FLATNESS = 1e-4;
const MOST_TILE_RISE = 0.07;
/** Two triangles that face the camera. */
const QUAD_CORNERS = [3, 1, 0, 3, 0, 2];

function isFlatTile(
  inverse: Float32Array,
  { width, height }: Intrinsics,
  left: number,
  top: number,
  groups?: Uint16Array,
): boolean {
  if (left + TILE > width || top + TILE > height) return false;
  const first = top * width + left;
  const origin = inverse[first];
  const across = (inverse[first + TILE - 1] - origin) / (TILE - 1);
  const down = (inverse[first + (TILE - 1) * width] - origin) / (TILE - 1);
  if (!origin || (Math.abs(across) + Math.abs(down)) * TILE > MOST_TILE_RISE * origin) return false;
  const [right, bottom] = [Math.min(left + TILE + RIM, width), Math.min(top + TILE + RIM, height)];
  for (let y = Math.max(top - RIM, 0); y < bottom; y++) {
    for (let x = Math.max(left - RIM, 0); x < right; x++) {
      const offPlane = inverse[y * width + x] - origin - across * (x - left) - down * (y - top);
      if (Math.abs(offPlane) > FLATNESS * origin || (groups && groups[y * width + x] !== groups[first])) return false;
    }
  }
  return true;
}

/** For each pixel, the side of the quad that it is part of: 0 if it is unknown, 1, or a tile's. */
function quadSides(inverse: Float32Array, intrinsics: Intrinsics, groups?: Uint16Array): Uint8Array {
  const { width, height } = intrinsics;
  const sides = new Uint8Array(inverse.length);
  for (let pixel = 0; pixel < sides.length; pixel++) if (inverse[pixel]) sides[pixel] = 1;
  for (let top = 0; top < height; top += TILE) {
    for (let left = 0; left < width; left += TILE) {
      if (!isFlatTile(inverse, intrinsics, left, top, groups)) continue;
      for (let y = top; y < top + TILE; y++) sides.fill(TILE, y * width + left, y * width + left + TILE);
    }
  }
  return sides;
}

/** `corners` has for each pixel the vertices at its lower right, lower left, upper right and upper left. */
function placeVertices(
  inverse: Float32Array,
  intrinsics: Intrinsics,
  sides: Uint8Array,
  quadCount: number,
): Required<Pick<Mesh, 'positions' | 'uvs'>> & { corners: Uint32Array } {
  const { width, height, fx, fy, cx, cy, skew } = intrinsics;
  const meet = meetingTest(intrinsics);
  const isInside = (column: number, row: number): boolean => column >= 0 && row >= 0 && column < width && row < height;
  const at = (column: number, row: number): number => (isInside(column, row) ? inverse[row * width + column] : 0);
  // Room for the worst case costs nothing until it is written.
  const positions = new Float32Array(quadCount * 12);
  const uvs = new Float32Array(quadCount * 8);
  const corners = new Uint32Array(inverse.length * 4);
  const around = new Float32Array(4);
  let vertexCount = 0;
  for (let y = 0; y <= height; y++) {
    for (let x = 0; x <= width; x++) {
      const isTileCorner = x % TILE === 0 && y % TILE === 0;
      const pixel = y * width + x;
      const isAmongTiles =
        x > 0 &&
        x < width &&
        y > 0 &&
        y < height &&
        sides[pixel] + sides[pixel - 1] + sides[pixel - width] + sides[pixel - width - 1] === 4 * TILE;
      if (isAmongTiles && !isTileCorner) continue;
      for (let side = 0; side < 4; side++) {
        const column = x - 1 + (side & 1);
        const row = y - 1 + (side >> 1);
        const size = isInside(column, row) ? sides[row * width + column] : 0;
        around[side] = 0;
        if (size === 0 || (size === TILE && !isTileCorner)) continue;
        const centre = at(column, row);
        const across = slopeOf(at(column - 1, row), centre, at(column + 1, row), fx);
        const down = slopeOf(at(column, row - 1), centre, at(column, row + 1), fy);
        around[side] = centre + across * (x - 0.5 - column) + down * (y - 0.5 - row);
      }
      for (let seed = 0; seed < 4; seed++) {
        const first = around[seed];
        if (!first) continue;
        let [sum, count] = [0, 0];
        for (let side = seed; side < 4; side++) {
          if (!around[side] || !meet(first, around[side])) continue;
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
  return { positions: positions.subarray(0, vertexCount * 3), uvs: uvs.subarray(0, vertexCount * 2), corners };
}

/**
 * Makes the known pixels of an image of 1 / depth into quads in the optical frame. Quads follow the slope around them,
 * share the corners where they meet, and come apart at depth edges. Gives a mesh for each group of pixels; all share
 * one set of vertices.
 */
export function meshDepth(
  inverse: Float32Array,
  intrinsics: Intrinsics,
  groupCount: number,
  groups?: Uint16Array,
): Mesh[] {
  const { width, height } = intrinsics;
  const sides = quadSides(inverse, intrinsics, groups);
  function forEachQuad(visit: (pixel: number, group: number) => void): void {
    for (let y = 0, pixel = 0; y < height; y++)
      for (let x = 0; x < width; x++, pixel++)
        if (sides[pixel] === 1 || (sides[pixel] && x % TILE === 0 && y % TILE === 0))
          visit(pixel, groups?.[pixel] ?? 0);
  }
  const quadCounts = new Uint32Array(groupCount);
  forEachQuad((_, group) => quadCounts[group]++);
  const quadCount = quadCounts.reduce((sum, count) => sum + count);
  const { corners, ...vertices } = placeVertices(inverse, intrinsics, sides, quadCount);

  const indices = Array.from(quadCounts, (count) => new Uint32Array(count * 6));
  const filled = new Uint32Array(groupCount);
  forEachQuad((pixel, group) => {
    for (const corner of QUAD_CORNERS) {
      const owner = pixel + (sides[pixel] - 1) * ((corner & 1 ? 0 : 1) + (corner & 2 ? 0 : width));
      indices[group][filled[group]++] = corners[owner * 4 + corner];
    }
  });
  return indices.map((groupIndices) => ({ ...vertices, indices: groupIndices }));
}
