import type { Image } from '../../core/image.js';

/** Right, down, left and up. */
const STEPS = [
  [1, 0],
  [0, 1],
  [-1, 0],
  [0, -1],
];

/** For each id but 0, an SVG path along the edges of its pixels, to be filled by the even-odd rule. */
export function outlinesOf({ width, height, data }: Image<Uint32Array>): [id: number, path: string][] {
  const idAt = (x: number, y: number): number =>
    x < 0 || y < 0 || x >= width || y >= height ? 0 : data[y * width + x];
  const isTopDrawn = new Uint8Array(data.length);

  /** Walks from pixel to pixel along the side that is on the left hand, starting rightwards along a top edge. */
  function loopFrom(startX: number, startY: number, id: number): string {
    let [x, y, heading, run, path] = [startX, startY, 0, 0, `M${startX} ${startY}`];
    do {
      if (heading === 0) isTopDrawn[y * width + x] = 1;
      run++;
      const [ahead, left] = [STEPS[heading], STEPS[(heading + 3) % 4]];
      const turn =
        idAt(x + ahead[0], y + ahead[1]) !== id
          ? 1
          : idAt(x + ahead[0] + left[0], y + ahead[1] + left[1]) === id
            ? 3
            : 0;
      if (turn !== 1) [x, y] = [x + ahead[0], y + ahead[1]];
      if (turn === 3) [x, y] = [x + left[0], y + left[1]];
      if (turn === 0) continue;
      path += `${heading % 2 ? 'v' : 'h'}${heading < 2 ? run : -run}`;
      [heading, run] = [(heading + turn) % 4, 0];
    } while (x !== startX || y !== startY || heading !== 0);
    return `${path}z`;
  }

  const paths = new Map<number, string>();
  for (let at = 0; at < data.length; at++) {
    const id = data[at];
    if (id && !isTopDrawn[at] && (at < width || data[at - width] !== id))
      paths.set(id, (paths.get(id) ?? '') + loopFrom(at % width, Math.floor(at / width), id));
  }
  return [...paths];
}
