/** One cloud of a fixed size for each sample, fused from the sensors' points in the world frame. */
import { z } from 'zod';
import { PointCloud } from '../../cloud/point-cloud.js';
import { InputError } from '../../core/errors.js';
import { bytesOf } from '../../core/tensor.js';
import { vec3 } from '../../core/validate.js';
import { cloudOfFrame } from '../../sim/frame-cloud.js';
import type { Sample } from '../sample.js';
import { defineWriter } from './writer.js';

const SAMPLES_A_FILE = 2048;
const FIELDS = [
  { name: 'points', field: 'positions', Typed: Float32Array, dtype: '<f', axes: [3] },
  { name: 'instance', field: 'instance', Typed: Uint32Array, dtype: '<I', axes: [] },
  { name: 'semantic', field: 'semantic', Typed: Uint32Array, dtype: '<I', axes: [] },
  { name: 'colors', field: 'colors', Typed: Uint8Array, dtype: '<B', axes: [3] },
] as const;
const SAMPLERS = { random: 'sampleRandom', farthest: 'sampleFarthest', balanced: 'sampleBalanced' } as const;

const options = z.strictObject({
  points: z
    .int()
    .min(1)
    .max(2 ** 20)
    .default(2048),
  sampling: z.enum(['random', 'farthest', 'balanced']).default('random'),
  crop: z.strictObject({ min: vec3, max: vec3 }).optional(),
});

function fusedCloud({ views }: Sample): PointCloud {
  const clouds = views.flatMap(({ frame, pose, info }) => {
    if (!frame.points) return [];
    const camera = Object.values(info.cameras).find(({ channels }) => channels.includes('points'));
    return new PointCloud(cloudOfFrame({ ...frame, points: frame.points })).transform(
      camera ? pose.multiply(camera.opticalPose) : pose,
    );
  });
  if (clouds.length === 0) throw new InputError("it needs points; add them to a sensor's channels");
  return PointCloud.merge(clouds);
}

/** HDF5 stamps each object with the time, and h5wasm has no switch for that. No other code runs during `work`. */
function withoutClock<T>(work: () => T): T {
  const { now } = Date;
  Date.now = () => 0;
  try {
    return work();
  } finally {
    Date.now = now;
  }
}

export const hdf5 = defineWriter(options, ({ points, sampling, crop }, { classes, warn }) => ({
  write(sample, out) {
    const whole = crop ? fusedCloud(sample).crop(crop) : fusedCloud(sample);
    if (whole.count === 0) warn('some samples have no points, so their clouds in HDF5 are zeros');
    const cloud = whole.count === 0 ? undefined : whole[SAMPLERS[sampling]](points, { seed: sample.seed });
    out.piece(
      'bin',
      Buffer.concat(
        FIELDS.map(({ field, Typed, axes }) => bytesOf(cloud?.[field] ?? new Typed(points * (axes[0] ?? 1)))),
      ),
    );
  },

  async finish(out) {
    const h5 = await import('h5wasm/node');
    await h5.ready;
    for (let first = 0; first < out.samples; first += SAMPLES_A_FILE) {
      const count = Math.min(SAMPLES_A_FILE, out.samples - first);
      await out.build(`clouds-${String(first / SAMPLES_A_FILE).padStart(4, '0')}.h5`, async (path) => {
        const file = withoutClock(() => new h5.File(path, 'w'));
        try {
          withoutClock(() => file.create_attribute('classes', JSON.stringify(classes)));
          const tables = FIELDS.map(({ name, Typed, dtype, axes }) =>
            withoutClock(() => {
              const row = [points, ...axes];
              const table = file.create_dataset({
                name,
                data: new Typed(0),
                dtype,
                shape: [0, ...row],
                maxshape: [count, ...row],
                chunks: [1, ...row],
              });
              table.resize([count, ...row]);
              return table;
            }),
          );
          for (let row = 0; row < count; row++) {
            const { buffer } = new Uint8Array(await out.piece(first + row, 'bin'));
            let offset = 0;
            FIELDS.forEach(({ Typed, axes }, at) => {
              const values = new Typed(buffer, offset, points * (axes[0] ?? 1));
              withoutClock(() => tables[at].write_slice([[row, row + 1]], values));
              offset += values.byteLength;
            });
          }
        } finally {
          withoutClock(() => file.close());
        }
      });
    }
  },
}));
