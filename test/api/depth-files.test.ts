import { expect, test } from 'vitest';
import { readDepth, readStoredDepth } from '../../src/formats/image/depth-file.js';
import { python, scratch, withPython } from '../support/tools.js';

const file = (name) => `test/api/depth-files/${name}`;
const DEPTHS = new Float32Array(192).map((_, pixel) => 1 + pixel / 128);

test.each(['rgbz-piz.exr', 'grey.exr', 'v.exr', 'layers.exr', 'parts.exr', 'float.tiff', 'frame.npz'])(
  'the depth in %s is found',
  async (name) => expect(await readDepth(file(name))).toEqual({ width: 16, height: 12, data: DEPTHS }),
);

test('a channel is chosen by its name, its layer or its part', async () => {
  const first = async (name, channel) => (await readStoredDepth(file(name), channel)).data[0];
  expect(await first('two-views.exr', 'right.Z')).toBe(2);
  expect(await first('two-views.exr', 'left')).toBe(1);
  expect(await first('layers.exr', 'mist')).toBe(0.5);
  expect(await first('parts.exr', 'beauty.R')).toBe(0.25);
  expect(await first('frame.npz', 'rgb')).toBe(0);
});

test.each([
  ['two-views.exr', undefined, /several depths \(left.Z, right.Z\).*--channel/],
  ['color.exr', undefined, /no depth channel.*B, G, R.*--channel/],
  ['rgbz-dwaa.exr', undefined, /channel Z is compressed by DWAA.*ZIP/],
  ['double.tif', undefined, /64-bit.*float32/],
  ['half.tif', undefined, /16-bit floats.*float32/],
  ['v.exr', 'W', /unknown channel "W"/],
  ['frame.npz', 'dept', /did you mean "depth"/],
  ['float.tiff', 'Z', /is for EXR and NPZ/],
])('%s with the channel %s is refused', (name, channel, message) =>
  expect(readStoredDepth(file(name), channel)).rejects.toThrow(message),
);

withPython('against NumPy', () =>
  test('a batch is read in any order and type', async () => {
    const { path } = scratch();
    python(
      `a = np.arange(60).reshape(2, 5, 6, 1)
np.save(sys.argv[1], np.asfortranarray(a.astype(">f8"))); np.savez(sys.argv[2], a.astype("i4"))`,
      path('a.npy'),
      path('b.npz'),
    );
    const expected = { shape: [2, 5, 6, 1], data: new Float32Array(60).map((_, at) => at) };
    expect(await readStoredDepth(path('a.npy'))).toEqual(expected);
    expect(await readStoredDepth(path('b.npz'))).toEqual({ ...expected, wholeBits: 32 });
  }),
);
