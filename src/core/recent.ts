/** Keeps the values that were asked for last, up to a total of bytes. The very last is kept whatever its size. */
export class Recent<Value> {
  /** In the order of their use. */
  readonly #kept = new Map<string, Value>();
  #bytes = 0;

  constructor(
    private readonly mostBytes: number,
    private readonly bytesOf: (value: Value) => number,
  ) {}

  async get(key: string, make: () => Value | Promise<Value>): Promise<Value> {
    const made = this.#kept.get(key) ?? (await make());
    // Another call may have made it in the meantime.
    const value = this.#kept.get(key) ?? made;
    if (!this.#kept.delete(key)) this.#bytes += this.bytesOf(value);
    for (const [oldKey, old] of this.#kept) {
      if (this.#bytes <= this.mostBytes) break;
      this.#kept.delete(oldKey);
      this.#bytes -= this.bytesOf(old);
    }
    this.#kept.set(key, value);
    return value;
  }
}
