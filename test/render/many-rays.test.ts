import { TorusKnotGeometry } from 'three';
import { expect } from 'vitest';
import { fill, meshOf, shareDiffering, simulate } from '../support/scenes.js';
import { slow } from '../support/tools.js';

slow('rays that are many enough to be put in order hit what they hit a few at a time', async () => {
  const sim = await simulate({ actors: [{ name: 'knot', shape: meshOf(new TorusKnotGeometry(1, 0.3, 400, 32)) }] });
  const [count, few] = [40_001, 10_000];
  const [origins, directions] = [2, 1].map((size) =>
    Float32Array.from({ length: 3 * count }, (_, at) => size * Math.sin(size * at * at + 1)),
  );
  const timings = (sim.engine.device.timings = new Map());
  const all = await sim.castRays({ origins, directions });
  expect(timings.delete('orderRays')).toBe(true);
  expect(fill([...all.instance.data])).toBeGreaterThan(0.05);
  for (let first = 0; first < count; first += few) {
    const partOf = (vectors) => vectors.subarray(3 * first, 3 * (first + few));
    const some = await sim.castRays({ origins: partOf(origins), directions: partOf(directions) });
    expect(shareDiffering(some.distance.data, all.distance.data.subarray(first, first + few))).toBe(0);
    expect(shareDiffering(some.normal.data, partOf(all.normal.data))).toBe(0);
  }
  expect(timings.has('orderRays')).toBe(false);
});
