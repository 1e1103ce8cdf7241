import { expect } from 'vitest';
import { fuzz } from './fuzz.js';
import { TARGETS } from './targets.js';
import { isLongRun, slow } from '../support/tools.js';

const CASES = isLongRun ? 120 : 40;

slow.each(Object.keys(TARGETS))('damaged input ends in a result or a clear error: %s', async (target) => {
  const { result, refused, faults } = await fuzz(target, { cases: CASES });
  expect(faults).toEqual([]);
  expect([result > 0, result + refused]).toEqual([true, CASES]);
});
