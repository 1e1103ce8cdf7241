import fc from 'fast-check';
import { expect, test } from 'vitest';
import { maskPng, runsOf } from '../../src/dataset/masks.js';
import { decodeSamples, encodePng } from '../../src/formats/image/image-codec.js';

/** Runs of every length that deflate has a code for, cut into rows. */
const images = (values, channels = 1) =>
  fc
    .tuple(
      fc.array(fc.tuple(values, fc.integer({ min: 1, max: 600 })), { minLength: 1 }),
      fc.integer({ min: 1, max: 700 }),
    )
    .map(([runs, width]) => {
      const all = runs.flatMap(([value, length]) => new Array(length).fill(value));
      const height = Math.ceil(all.length / (width * channels));
      return {
        width,
        height,
        data: Array.from({ length: width * height * channels }, (_, at) => all[at % all.length]),
      };
    });

async function expectRead(png, { width, height, data }) {
  const read = await decodeSamples(await png);
  expect([read.width, read.height, read.data.join()]).toEqual([width, height, data.join()]);
}

test.each([
  ['grey', Uint8Array, 1, false],
  ['colour', Uint8Array, 3, false],
  ['depth', Uint16Array, 1, false],
  ['ids', Uint16Array, 1, true],
])('libpng reads back %s', (_, Type, channels, isFlat) =>
  fc.assert(
    fc.asyncProperty(images(fc.nat(256 ** Type.BYTES_PER_ELEMENT - 1), channels), (image) =>
      expectRead(encodePng({ ...image, data: Type.from(image.data) }, { isFlat }), image),
    ),
    { seed: 1, numRuns: 30 },
  ),
);

test('libpng reads back a mask', () =>
  fc.assert(
    fc.asyncProperty(images(fc.constantFrom(0, 255)), (image) =>
      expectRead(maskPng(runsOf(Uint32Array.from(image.data), 255), image.width, image.height), image),
    ),
    { seed: 1, numRuns: 30 },
  ));
