/** One cloud of a fixed size for each sample, fused from the sensors' points in the world frame. */
import { fixedSizeSchema, toFixedSize } from '../../cloud/fixed-size.js';
import { PointCloud } from '../../cloud/point-cloud.js';
import { InputError } from '../../core/errors.js';
import { bytesOf, Tensor } from '../../core/tensor.js';
import { Hdf5File } from '../../formats/frames/hdf5.js';
import { cloudOfFrame } from '../../sim/frame-cloud.js';
import type { Sample } from '../sample.js';
import { defineWriter } from './writer.js';

const SAMPLES_A_FILE = 2048;
const FIELDS = [
  { name: 'points', field: 'positions', Typed: Float32Array, axes: [3] },
  { name: 'instance', field: 'instance', Typed: Uint32Array, axes: [] },
  { name: 'semantic', field: 'semantic', Typed: Uint32Array, axes: [] },
  { name: 'colors', field: 'colors', Typed: Uint8Array, axes: [3] },
] as const;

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

export const hdf5 = defineWriter(fixedSizeSchema, (size, { classes, warn }) => ({
  write(sample, out) {
    const cloud = toFixedSize(fusedCloud(sample), size, sample.seed);
    if (!cloud) warn('some samples have no points, so their clouds in HDF5 are zeros');
    const fields = FIELDS.map(({ field, Typed, axes }) => cloud?.[field] ?? new Typed(size.points * (axes[0] ?? 1)));
    out.piece('bin', Buffer.concat(fields.map(bytesOf)));
  },

  async finish(out) {
    for (let first = 0; first < out.samples; first += SAMPLES_A_FILE) {
      const count = Math.min(SAMPLES_A_FILE, out.samples - first);
      await out.build(`clouds-${String(first / SAMPLES_A_FILE).padStart(4, '0')}.h5`, (path) =>
        Hdf5File.writing(path, async (file) => {
          file.setAttribute('classes', JSON.stringify(classes));
          for (let row = 0; row < count; row++) {
            const { buffer } = new Uint8Array(await out.piece(first + row, 'bin'));
            let offset = 0;
            for (const { name, Typed, axes } of FIELDS) {
              const values = new Typed(buffer, offset, size.points * (axes[0] ?? 1));
              file.writeRow(name, new Tensor(values, [size.points, ...axes]), row, count);
              offset += values.byteLength;
            }
          }
        }),
      );
    }
  },
}));
