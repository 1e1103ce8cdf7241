const LEAF_POINTS = 12;

/** Finds a point's nearest neighbours. The tree is an order of the points: each range is split at its middle. */
export class KdTree {
  readonly #order: Uint32Array;
  /** The axis that the range with this middle is split along. */
  readonly #axes: Uint8Array;
  #found: Uint32Array = new Uint32Array();
  #distances = new Float64Array();
  #query = 0;

  constructor(private readonly positions: Float32Array) {
    this.#order = new Uint32Array(positions.length / 3).map((_, point) => point);
    this.#axes = new Uint8Array(this.#order.length);
    this.#split(0, this.#order.length);
  }

  /** Fills `found` with the points nearest to one of them, itself first. It must not be longer than the cloud. */
  nearest(point: number, found: Uint32Array): void {
    if (this.#distances.length !== found.length) this.#distances = new Float64Array(found.length);
    this.#distances.fill(Infinity);
    this.#found = found;
    this.#query = point * 3;
    this.#search(0, this.#order.length);
  }

  #coordinate(at: number, axis: number): number {
    return this.positions[this.#order[at] * 3 + axis];
  }

  #split(start: number, end: number): void {
    if (end - start <= LEAF_POINTS) return;
    const extents = [0, 1, 2].map((axis) => {
      let [low, high] = [Infinity, -Infinity];
      for (let at = start; at < end; at++) {
        low = Math.min(low, this.#coordinate(at, axis));
        high = Math.max(high, this.#coordinate(at, axis));
      }
      return high - low;
    });
    const middle = (start + end) >> 1;
    this.#axes[middle] = extents.indexOf(Math.max(...extents));
    this.#select(start, end - 1, middle);
    this.#split(start, middle);
    this.#split(middle + 1, end);
  }

  /** Hoare's quickselect. */
  #select(first: number, last: number, middle: number): void {
    const [order, axis] = [this.#order, this.#axes[middle]];
    while (first < last) {
      const pivot = this.#coordinate(middle, axis);
      let [up, down] = [first, last];
      while (up <= down) {
        while (this.#coordinate(up, axis) < pivot) up++;
        while (this.#coordinate(down, axis) > pivot) down--;
        if (up > down) break;
        const held = order[up];
        order[up++] = order[down];
        order[down--] = held;
      }
      if (down < middle) first = up;
      if (middle < up) last = down;
    }
  }

  #search(start: number, end: number): void {
    if (end - start <= LEAF_POINTS) {
      for (let at = start; at < end; at++) this.#offer(this.#order[at]);
      return;
    }
    const middle = (start + end) >> 1;
    const beyond = this.positions[this.#query + this.#axes[middle]] - this.#coordinate(middle, this.#axes[middle]);
    this.#search(beyond < 0 ? start : middle + 1, beyond < 0 ? middle : end);
    this.#offer(this.#order[middle]);
    if (beyond * beyond < this.#distances[this.#found.length - 1])
      this.#search(beyond < 0 ? middle + 1 : start, beyond < 0 ? end : middle);
  }

  #offer(point: number): void {
    const { positions: p } = this;
    const [from, to] = [this.#query, point * 3];
    const distance = (p[from] - p[to]) ** 2 + (p[from + 1] - p[to + 1]) ** 2 + (p[from + 2] - p[to + 2]) ** 2;
    let rank = this.#found.length - 1;
    if (distance >= this.#distances[rank]) return;
    for (; rank > 0 && this.#distances[rank - 1] > distance; rank--) {
      this.#distances[rank] = this.#distances[rank - 1];
      this.#found[rank] = this.#found[rank - 1];
    }
    this.#distances[rank] = distance;
    this.#found[rank] = point;
  }
}
