/** A zlib stream (RFC 1950 and 1951) of bytes that are nearly all zero, in a time that goes by the others. */

const [SHORTEST_MATCH, LONGEST_MATCH] = [3, 258];
const [END_OF_BLOCK, FIRST_LENGTH, LONGEST_LENGTH] = [256, 257, 285];
const ADLER_MODULUS = 65_521;

/** The fixed Huffman code of each literal and length, turned so that its first bit is its lowest. */
const CODES = Array.from({ length: 288 }, (_, symbol) => {
  const [code, bits] =
    symbol < 144
      ? [48 + symbol, 8]
      : symbol < 256
        ? [256 + symbol, 9]
        : symbol < 280
          ? [symbol - 256, 7]
          : [symbol - 88, 8];
  return { bits, code: parseInt([...code.toString(2).padStart(bits, '0')].reverse().join(''), 2) };
});

export class SparseDeflate {
  readonly #bytes = [0x78, 0x01];
  /** The bits of no whole byte yet. The first three say that one block follows, in the fixed codes. */
  #held = 0b011;
  #heldBits = 3;
  #next = 0;
  /** Adler-32's two sums, as they will be at the end. */
  #sum = 1;
  #sumOfSums: number;

  constructor(private readonly length: number) {
    this.#sumOfSums = length % ADLER_MODULUS;
  }

  /** In the order of their positions. */
  set(position: number, byte: number): void {
    if (byte === 0) return;
    this.#zeros(position - this.#next);
    this.#symbol(byte);
    this.#next = position + 1;
    this.#sum = (this.#sum + byte) % ADLER_MODULUS;
    this.#sumOfSums = (this.#sumOfSums + byte * (this.length - position)) % ADLER_MODULUS;
  }

  finish(): Uint8Array {
    this.#zeros(this.length - this.#next);
    this.#symbol(END_OF_BLOCK);
    this.#put(0, -this.#heldBits & 7);
    this.#bytes.push(this.#sumOfSums >> 8, this.#sumOfSums & 255, this.#sum >> 8, this.#sum & 255);
    return new Uint8Array(this.#bytes);
  }

  /** One zero, and then copies of the byte before. */
  #zeros(count: number): void {
    if (count === 0) return;
    this.#symbol(0);
    let left = count - 1;
    for (; left >= SHORTEST_MATCH; left -= Math.min(left, LONGEST_MATCH)) {
      const over = left - SHORTEST_MATCH;
      const extraBits = left >= LONGEST_MATCH ? 0 : Math.max(29 - Math.clz32(over), 0);
      this.#symbol(left >= LONGEST_MATCH ? LONGEST_LENGTH : FIRST_LENGTH + 4 * extraBits + (over >> extraBits));
      // A distance of 1 is five more bits of 0.
      this.#put(over & ((1 << extraBits) - 1), extraBits + 5);
    }
    for (; left > 0; left--) this.#symbol(0);
  }

  #symbol(symbol: number): void {
    this.#put(CODES[symbol].code, CODES[symbol].bits);
  }

  #put(value: number, bits: number): void {
    this.#held |= value << this.#heldBits;
    for (this.#heldBits += bits; this.#heldBits >= 8; this.#heldBits -= 8) {
      this.#bytes.push(this.#held & 255);
      this.#held >>= 8;
    }
  }
}
