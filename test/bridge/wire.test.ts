import { expect, test } from 'vitest';
import { poseArray, posesOf } from '../../src/bridge/pose-arrays.js';
import { fromWire, toWire } from '../../src/bridge/wire.js';
import { Pose } from '../../src/index.js';

test('numbers that JSON lacks cross the wire by name', () => {
  const value = { ranges: [Infinity, -Infinity, NaN, 1.5], name: 'Infinity' };
  expect(fromWire(JSON.parse(JSON.stringify(toWire(value))))).toEqual(value);
});

test('poses in bulk come back for each thing, with one for each environment', () => {
  const poses = [0, 1, 2, 10, 11, 12].map((x) => Pose.from({ position: [x, 0, 0] }));
  const xs = posesOf(poseArray(poses, [2, 3]), 3).map((own) => own.map(({ position }) => position[0]));
  expect(xs).toEqual([
    [0, 10],
    [1, 11],
    [2, 12],
  ]);
  expect(() => posesOf(poseArray(poses, [2, 3]), 2)).toThrow(/must have the shape/);
});
