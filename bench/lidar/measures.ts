/** Measures of a lidar's range image that need no ground truth. Ranges are metres, and 0 is no return. */

export interface Scan {
  readonly columns: number;
  readonly range: ArrayLike<number>;
  /** From 0 to 1. */
  readonly reflectance: ArrayLike<number>;
  readonly secondRange?: ArrayLike<number>;
}

export interface Sample {
  readonly range: number;
  readonly reflectance: number;
  readonly value: number;
}

export const mean = (values: readonly number[]): number => values.reduce((a, b) => a + b, 0) / values.length;
export const quantile = (values: readonly number[], share: number): number =>
  values.toSorted((a, b) => a - b)[Math.floor(share * (values.length - 1))];

/** Visits each run of `length` columns, by the place of its first. */
function forEachRun({ columns, range }: Scan, length: number, visit: (at: number) => void): void {
  for (let at = 0; at < range.length; at++) if ((at % columns) + length <= columns) visit(at);
}

/** 1 where a return is missing and 0 where it is not, for each beam between four neighbours on one surface. */
export function losses(scan: Scan): Sample[] {
  const samples: Sample[] = [];
  forEachRun(scan, 5, (at) => {
    const around = [at, at + 1, at + 3, at + 4];
    const [a, b, c, d] = around.map((place) => scan.range[place]);
    if (!(a && b && c && d) || Math.abs(b - c) > 0.02 * b + 0.06 || Math.abs(a - d) > 0.04 * b + 0.06) return;
    const reflectance = mean(around.map((place) => scan.reflectance[place]));
    samples.push({ range: (b + c) / 2, reflectance, value: Number(!scan.range[at + 2]) });
  });
  return samples;
}

const PATCH = { rows: 4, columns: 12, roughest: 0.09 };

/**
 * How much small patches scatter. The second difference along a row, less that of the next row, leaves out slopes and
 * upright or level edges.
 */
export function roughness(scan: Scan): Sample[] {
  const { columns, range, reflectance } = scan;
  const bendAt = (at: number): number => (range[at] || NaN) - 2 * (range[at + 1] || NaN) + (range[at + 2] || NaN);
  const samples: Sample[] = [];
  forEachRun(scan, PATCH.columns + 2, (first) => {
    if ((first % columns) % (PATCH.columns / 2) !== 0) return;
    const places = Array.from(
      { length: PATCH.rows * PATCH.columns },
      (_, at) => first + Math.floor(at / PATCH.columns) * columns + (at % PATCH.columns),
    );
    const value = Math.sqrt(mean(places.map((at) => (bendAt(at) - bendAt(at + columns)) ** 2)) / 12);
    const over = (values: ArrayLike<number>): number => mean(places.map((at) => values[at]));
    if (value < PATCH.roughest) samples.push({ range: over(range), reflectance: over(reflectance), value });
  });
  return samples;
}

export interface Edge {
  readonly far: number;
  readonly gap: number;
  /** How many of the two beams at the edge lie between the surfaces, and how many of the four have a second return. */
  readonly mixed: number;
  readonly seconds: number;
}

/** Steps along a row between two level runs of three beams, with two beams in between. */
export function edges(scan: Scan): Edge[] {
  const found: Edge[] = [];
  forEachRun(scan, 8, (at) => {
    const run = Array.from({ length: 8 }, (_, step) => scan.range[at + step]);
    const [near, far] = [Math.min(run[2], run[5]), Math.max(run[2], run[5])];
    const gap = far - near;
    if (gap < 0.2 || run.includes(0) || [0, 1, 5, 6].some((step) => Math.abs(run[step] - run[step + 1]) > gap / 12))
      return;
    // A sharp edge fits three runs. Only the one that has it in the middle counts.
    const middle = (near + far) / 2;
    if (run[3] < middle === run[4] < middle) return;
    const mixed = [run[3], run[4]].filter((range) => Math.abs(range - middle) < 0.35 * gap).length;
    const seconds = [2, 3, 4, 5].filter((step) => scan.secondRange?.[at + step]).length;
    found.push({ far, gap, mixed, seconds });
  });
  return found;
}
