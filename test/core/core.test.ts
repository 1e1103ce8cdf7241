import fc from 'fast-check';
import { Euler, Matrix4, Quaternion, Vector3 } from 'three';
import { describe, expect, test } from 'vitest';
import { RangeAllocator } from '../../src/compute/range-allocator.js';
import { normal, randomKey, uniform } from '../../src/core/random.js';
import { Intrinsics, Pose, Tensor } from '../../src/index.js';
import { ASYMMETRIC, correlation, mean, spread } from '../support/scenes.js';

const number = (limit) => fc.integer({ min: -1000, max: 1000 }).map((value) => (value * limit) / 1000);
const triple = (limit) => fc.tuple(number(limit), number(limit), number(limit));
const poseFields = fc.record({ position: triple(5), rpyDeg: triple(180) });
const check = (...property) => fc.assert(fc.property(...property), { seed: 7 });
const close = (values) => values.map((value) => expect.closeTo(value, 9));

function threeMatrix({ position, rpyDeg }) {
  const turn = new Quaternion().setFromEuler(new Euler(...rpyDeg.map((angle) => (angle * Math.PI) / 180), 'ZYX'));
  return new Matrix4().compose(new Vector3(...position), turn, new Vector3(1, 1, 1));
}

describe('Pose', () => {
  test('composes and inverts as three.js does', () => {
    check(poseFields, poseFields, (a, b) => {
      const expected = threeMatrix(a).multiply(threeMatrix(b).invert()).transpose().elements;
      expect(Pose.from(a).multiply(Pose.from(b).inverse()).toMatrix().flat()).toEqual(close(expected));
    });
  });

  test('lookAt points x at the target and keeps y level', () => {
    check(triple(5), triple(5), (position, lookAt) => {
      fc.pre(position.some((value, axis) => value !== lookAt[axis]));
      const pose = Pose.from({ position, lookAt });
      const distance = Math.hypot(...lookAt.map((value, axis) => value - position[axis]));
      expect(pose.transformPoint([distance, 0, 0])).toEqual(close(lookAt));
      expect(pose.transformDirection([0, 1, 0])[2]).toBeCloseTo(0, 9);
      expect(pose.transformDirection([0, 0, 1])[2]).toBeGreaterThan(-1e-9);
    });
  });

  test('looking straight down is a pitch of 90 degrees', () => {
    expect(
      Pose.from({ lookAt: [0, 0, -1] })
        .toMatrix()
        .flat(),
    ).toEqual(
      close(
        Pose.from({ rpyDeg: [0, 90, 0] })
          .toMatrix()
          .flat(),
      ),
    );
  });

  test('reads both quaternion orders', () => {
    for (const fields of [{ wxyz: [1, 0, 0, 1] }, { xyzw: [0, 0, 1, 1] }]) {
      expect(Pose.from(fields).transformPoint([1, 0, 0])).toEqual(close([0, 1, 0]));
    }
  });

  test.each([
    [{ position: [0, NaN, 0] }, /position\[1\]: must be a finite number, not NaN/],
    [{ wxyz: [0, 0, 0, 0] }, /all zeros/],
    [{ wxyz: [1, 0, 0, 0], rpyDeg: [0, 0, 0] }, /one rotation/],
    [{ quaternion: [1, 0, 0, 0] }, /unknown key "quaternion".*wxyz/],
    [{ position: [1, 1, 1], lookAt: [1, 1, 1] }, /differ from position/],
  ])('refuses %j', (fields, message) => expect(() => Pose.from(fields)).toThrow(message));
});

describe('Intrinsics', () => {
  test("projects by OpenCV's camera matrix", () => {
    expect(new Intrinsics(ASYMMETRIC).project([1, 2, 4])).toEqual(close([15 + 0.75 + 30.3, 37.5 + 25.6]));
  });

  test('unprojects what it projects', () => {
    const intrinsics = new Intrinsics(ASYMMETRIC);
    check(number(100), number(100), (u, v) => {
      expect(intrinsics.project(intrinsics.unproject(u, v, 2.5))).toEqual(close([u, v]));
    });
  });

  test('centres itself between pixels', () => {
    expect(new Intrinsics({ width: 640, height: 480, fovDeg: 90 })).toMatchObject({
      fx: expect.closeTo(320, 9),
      cx: 319.5,
      cy: 239.5,
    });
  });
});

test("a Tensor has DLPack's fields and a view of the same memory", () => {
  const tensor = new Tensor(
    new Float32Array(24).map((_, at) => at),
    [2, 3, 4],
  );
  expect(tensor).toMatchObject({ strides: [12, 4, 1], dtype: 'float32', ndim: 3, byteOffset: 0 });
  expect([tensor.dlDataType, tensor.dlDevice]).toEqual([
    { code: 2, bits: 32, lanes: 1 },
    { deviceType: 1, deviceId: 0 },
  ]);
  tensor.ndarray().set(1, 2, 3, -1);
  expect([tensor.data[23], tensor.ndarray().get(1, 0, 2)]).toEqual([-1, 14]);
  expect(() => new Tensor(new Uint8Array(5), [2, 3])).toThrow(/does not fit/);
});

test('random streams have the right moments, and neighbouring keys are unrelated', () => {
  const draw = (next, ...parts) => Array.from({ length: 20_000 }, (_, counter) => next(randomKey(...parts), counter));
  expect([mean(draw(uniform, 0)), spread(draw(uniform, 0))]).toEqual([
    expect.closeTo(0.5, 2),
    expect.closeTo(12 ** -0.5, 2),
  ]);
  expect([mean(draw(normal, 0)), spread(draw(normal, 0))]).toEqual([expect.closeTo(0, 1), expect.closeTo(1, 1)]);
  for (const other of [
    [1, 'a', 0],
    [0, 'b', 0],
    [0, 'a', 1],
    [2 ** 32, 'a', 0],
  ]) {
    expect(Math.abs(correlation(draw(uniform, 0, 'a', 0), draw(uniform, ...other)))).toBeLessThan(0.03);
  }
});

test('allocated ranges never overlap, and all the space comes back', () => {
  check(
    fc.array(fc.tuple(fc.integer({ min: 1, max: 40 }), fc.nat(), fc.boolean()), { maxLength: 80, size: 'max' }),
    (steps) => {
      const allocator = new RangeAllocator(8);
      const held = [];
      for (const [size, which, frees] of steps) {
        if (frees && held.length > 0) allocator.release(held.splice(which % held.length, 1)[0].start);
        const start = allocator.take(size);
        expect(held.some((other) => start < other.start + other.size && other.start < start + size)).toBe(false);
        held.push({ start, size });
      }
      for (const { start } of held) allocator.release(start);
      expect(allocator.end).toBe(8);
    },
  );
});
