import { InputError } from '../../core/errors.js';
import { readGrey } from './image.js';

export interface StereoPair {
  readonly width: number;
  readonly height: number;
  readonly left: Uint8Array;
  readonly right: Uint8Array;
}

const largestOf = (samples: Uint8Array | Uint16Array): number =>
  (samples as Uint16Array).reduce((most, value) => Math.max(most, value), 1);

/** A pair as 8-bit grey. 16-bit files often use only 10 or 12 bits, so both are scaled by their largest value. */
export async function readStereoPair(leftFile: string, rightFile: string): Promise<StereoPair> {
  const [left, right] = [await readGrey(leftFile), await readGrey(rightFile)];
  if (left.width !== right.width || left.height !== right.height) {
    const sizes = `${leftFile} is ${left.width}x${left.height} and ${rightFile} is ${right.width}x${right.height}`;
    throw new InputError(`the two images differ in size: ${sizes}`);
  }
  const wide = [left.data, right.data].filter((data) => data instanceof Uint16Array);
  const largest = Math.max(1, ...wide.map(largestOf));
  // 8-bit data that was widened by a shift or by repeating its byte comes back exactly.
  const widened = (step: number): boolean => wide.every((data) => data.every((value) => value % step === 0));
  const step =
    [257, 256, 64, 16, 4].find((size) => largest <= 255 * size && widened(size)) ?? Math.max(largest / 255, 1);
  const toBytes = (data: Uint8Array | Uint16Array): Uint8Array =>
    data instanceof Uint8Array ? data : new Uint8Array(data.map((value) => value / step + 0.5));
  return { width: left.width, height: left.height, left: toBytes(left.data), right: toBytes(right.data) };
}
