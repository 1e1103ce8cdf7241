/** Counts in bins, so that memory does not grow with the data set. */

/** How values are dealt into bins, which are numbered by whole numbers. */
export interface Scale {
  binOf(value: number): number;
  /** Where a bin begins. */
  edgeOf(bin: number): number;
  /** The bins that a chart always shows. */
  readonly span?: readonly [first: number, last: number];
  readonly isLogarithmic?: boolean;
}

/** Records store depths in these bins, so the number is a part of the format. Each is 3% wide. */
const BINS_AN_OCTAVE = 24;

export const LOGARITHMIC: Scale = {
  binOf: (value) => Math.floor(BINS_AN_OCTAVE * Math.log2(value)),
  edgeOf: (bin) => 2 ** (bin / BINS_AN_OCTAVE),
  isLogarithmic: true,
};
export const WHOLE: Scale = { binOf: Math.floor, edgeOf: (bin) => bin };

/** From 0 to `most`, which is in the last bin. */
export const linear = (most: number, bins: number): Scale => ({
  binOf: (value) => Math.min(Math.floor((value * bins) / most), bins - 1),
  edgeOf: (bin) => (bin * most) / bins,
  span: [0, bins - 1],
});
export const SHARES = linear(1, 1000);

export interface Bar {
  readonly from: number;
  readonly to: number;
  readonly count: number;
}

export class Histogram {
  readonly #counts = new Map<number, number>();
  total = 0;

  constructor(readonly scale: Scale) {}

  add(value: number): void {
    this.addToBin(this.scale.binOf(value), 1);
  }

  addToBin(bin: number, count: number): void {
    if (count === 0 || !Number.isFinite(bin)) return;
    this.#counts.set(bin, (this.#counts.get(bin) ?? 0) + count);
    this.total += count;
  }

  /** To within a bin. */
  quantile(share: number): number {
    const bin = this.#binAt(share);
    return this.scale.edgeOf(this.scale === WHOLE ? bin : bin + 0.5);
  }

  /** At most `most` bars. A far horizon would squeeze the rest, so the `tail` share of the values is left off the top. */
  bars(most: number, tail = 0): Bar[] {
    const [first, last] = this.scale.span ?? [this.#binAt(0), this.#binAt(1 - tail)];
    const step = Math.ceil((last - first + 1) / most);
    return Array.from({ length: Math.ceil((last - first + 1) / step) }, (_, bar) => {
      const start = first + bar * step;
      let count = 0;
      for (const [bin, inBin] of this.#counts) if (bin >= start && bin < start + step) count += inBin;
      return { from: this.scale.edgeOf(start), to: this.scale.edgeOf(start + step), count };
    });
  }

  #binAt(share: number): number {
    let below = 0;
    const bins = [...this.#counts].sort(([a], [b]) => a - b);
    return bins.find(([, count]) => (below += count) >= share * this.total)?.[0] ?? 0;
  }
}
