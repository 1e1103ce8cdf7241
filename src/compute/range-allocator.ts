/** First-fit allocation of ranges in a space without end. Its owner grows the memory to cover `end`. */
export class RangeAllocator {
  /** In address order; no two touch. */
  readonly #gaps: { start: number; size: number }[] = [];
  readonly #sizes = new Map<number, number>();
  #end: number;

  constructor(start: number) {
    this.#end = start;
  }

  /** One past the last address in use. */
  get end(): number {
    return this.#end;
  }

  take(size: number): number {
    const index = this.#gaps.findIndex((gap) => gap.size >= size);
    const start = index < 0 ? this.#end : this.#gaps[index].start;
    if (index < 0) this.#end += size;
    else if (this.#gaps[index].size === size) this.#gaps.splice(index, 1);
    else this.#gaps[index] = { start: start + size, size: this.#gaps[index].size - size };
    this.#sizes.set(start, size);
    return start;
  }

  release(start: number): void {
    const gap = { start, size: this.#sizes.get(start) ?? 0 };
    if (!this.#sizes.delete(start)) throw new Error(`address ${start} is not allocated`);
    let index = this.#gaps.findIndex((other) => other.start > start);
    if (index < 0) index = this.#gaps.length;
    if (this.#gaps.at(index)?.start === start + gap.size) gap.size += this.#gaps.splice(index, 1)[0].size;
    const before = index > 0 ? this.#gaps[index - 1] : undefined;
    if (before && before.start + before.size === start) {
      gap.start = before.start;
      gap.size += before.size;
      this.#gaps.splice(--index, 1);
    }
    if (gap.start + gap.size === this.#end) this.#end = gap.start;
    else this.#gaps.splice(index, 0, gap);
  }
}
