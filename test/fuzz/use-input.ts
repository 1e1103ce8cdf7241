/** Ways to put a damaged file to use, so that a fault after the parser is found too. */
import { writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { createSimulator } from '../../dist/index.js';

export const OPTIONS = { backend: 'cpu', threads: 1, onWarning: () => undefined };
export const EYE = { name: 'eye', type: 'camera', intrinsics: { width: 8, height: 6, fx: 6 } };
/** A larger job is allowed, and would only be slow. */
const MOST_VALUES = 100_000;

export async function render(scene) {
  const sim = await createSimulator(scene, OPTIONS);
  try {
    sim.step();
    for (const sensor of sim.sensors) {
      const sizes = Object.values(sensor.model.layouts).map(({ shape }) => shape.reduce((a, b) => a * b, 1));
      if (Math.max(...sizes) * (sensor.spec.render?.samples ?? 1) <= MOST_VALUES) await sensor.capture(sensor.channels);
    }
  } finally {
    await sim.dispose();
  }
}

export const seen = (actor) => render({ actors: [{ name: 'thing', ...actor }], sensors: [EYE] });

export function beside(file, name, contents) {
  writeFileSync(join(dirname(file), name), contents);
  return join(dirname(file), name);
}
