import { TorusKnotGeometry } from 'three';
import fc from 'fast-check';
import { expect } from 'vitest';
import { camera, captureOnce, floor, meshOf, shareDiffering } from '../support/scenes.js';
import { slow } from '../support/tools.js';

const within = (least, most) => fc.integer({ min: 0, max: 997 }).map((at) => least + ((most - least) * at) / 997);
const point = (reach, height) => fc.tuple(within(-reach, reach), within(-reach, reach), within(...height));
const actor = fc.record({
  shape: fc.constantFrom(
    { type: 'box', size: [0.3, 0.2, 0.25] },
    { type: 'plane', size: [0.4, 0.3] },
    { type: 'sphere', radius: 0.15 },
    { type: 'capsule', radius: 0.08, length: 0.2 },
    meshOf(new TorusKnotGeometry(0.05, 0.02, 40, 8)),
    meshOf(new TorusKnotGeometry(0.15, 0.05, 100, 12), { scale: [1, -1.3, 0.8] }),
  ),
  pose: fc.record({ position: point(0.6, [0.1, 0.5]), rpyDeg: point(180, [0, 360]) }),
  material: fc.oneof(
    fc.constantFrom('matte', 'plastic', 'glass', 'mirror', 'brushed-metal', 'retroreflector'),
    fc.record({
      baseColor: point(0.4, [0, 0.4]).map((color) => color.map(Math.abs)),
      roughness: within(0.2, 1),
      metallic: within(0, 1),
      emissive: fc.constant([0, 0.1, 0]),
    }),
  ),
});
const lamp = fc.oneof(
  fc.record({ type: fc.constant('directional'), direction: point(1, [-1, -0.2]) }),
  fc.record({ type: fc.constantFrom('point', 'spot'), position: point(0.8, [0.3, 1.5]), shadows: fc.boolean() }),
);

// Only a pinhole's rays go in scanlines, so a lens that bends nothing gives the same image one ray at a time.
slow.each([{}, { minDepth: 1.2, maxDepth: 2.6 }])(
  'scanlines of rays see what single rays see, with limits %j',
  async (limits) => {
    const scenes = fc.record({
      actors: fc.array(actor, { minLength: 3, maxLength: 40 }),
      lamps: fc.array(lamp, { maxLength: 3 }),
      roll: within(-1, 1),
    });
    const check = async ({ actors, lamps, roll }) => {
      const eye = {
        intrinsics: { width: 150, height: 60, fx: 190 },
        headlight: 0.5,
        ...limits,
        pose: { position: [-1.5, 0.2, 1], lookAt: [0, 0, 0.2], up: [0, roll, 1] },
      };
      const frameWith = (lens) =>
        captureOnce(
          {
            actors: [
              floor(),
              ...actors.map((one, index) => ({ name: `${index}`, label: `kind ${index % 3}`, ...one })),
            ],
            lights: [{ type: 'environment', color: [0.3, 0.4, 0.5], groundColor: [0.1, 0.1, 0] }, ...lamps],
            sensors: [camera({ ...eye, ...lens })],
          },
          ['radiance', 'depth', 'range', 'instance', 'semantic'],
          { backend: 'cpu', threads: 1 },
        );
      const [scanlines, single] = [
        await frameWith({}),
        await frameWith({ distortion: { model: 'brown', coefficients: [1e-9, 0, 0, 0, 0] } }),
      ];
      for (const channel of ['depth', 'range', 'instance', 'semantic'])
        expect(shareDiffering(scanlines[channel].data, single[channel].data, 1e-3), channel).toBeLessThan(0.0005);
      expect(shareDiffering(scanlines.radiance.data, single.radiance.data, 1e-3)).toBeLessThan(0.003);
    };
    await fc.assert(fc.asyncProperty(scenes, check), { seed: 11, numRuns: 25, endOnFailure: true });
  },
);
