/** Pictures of what a task's environment observed. */
import type { Image } from '../core/image.js';
import type { Tensor } from '../core/tensor.js';
import { cross, dot, normalize, type Vec3 } from '../core/vector.js';
import { imageOf } from '../formats/frames/channel-file.js';
import {
  HOLE,
  idPanel,
  infraredPanel,
  measurementPanel,
  paint,
  percentile,
  photoPanel,
  scaleFor,
  type Panel,
} from './panels.js';

type Leaves = readonly (readonly [path: readonly string[], Tensor])[];

const CLOUD_PX = { width: 480, height: 360 };
const TOWARDS_VIEWER = normalize([1, -1.4, 0.9]);
const RIGHT = normalize(cross([0, 0, 1], TOWARDS_VIEWER));
const UP = cross(TOWARDS_VIEWER, RIGHT);
/** A planar lidar's one row is stretched to this share of its width. */
const LEAST_ASPECT = 0.2;

/** Of several images that are joined, only the first. */
function firstImage({ data, shape: [height, width, channels = 1] }: Tensor, kept: number): Image<Float32Array> {
  const stretch = Math.ceil((width * LEAST_ASPECT) / height);
  const values = new Float32Array(width * height * stretch * kept);
  for (let at = 0; at < values.length; at++) {
    const pixel = Math.floor(at / kept);
    values[at] = data[(Math.floor(pixel / width / stretch) * width + (pixel % width)) * channels + (at % kept)];
  }
  return { width, height: height * stretch, data: values };
}

/** Draws the observations of one episode. Scales are fixed by the first, so that a video does not flicker. */
export class ObservationPainter {
  readonly #fixed = new Map<string, unknown>();

  panels(leaves: Leaves): Panel[] {
    return leaves.flatMap(([path, tensor]) => {
      const title = path.filter((key) => key !== 'sensor_data').join(': ');
      if (path[0] === 'pointcloud') {
        const rgb = leaves.find(([other]) => other.join('/') === 'pointcloud/rgb')?.[1];
        return path[1] === 'xyzw' ? this.#cloud(tensor.data, rgb?.data) : [];
      }
      return (tensor.ndim >= 2 && this.#image(title, path[path.length - 1], tensor)) || [];
    });
  }

  #once<T>(key: string, make: () => T): T {
    if (!this.#fixed.has(key)) this.#fixed.set(key, make());
    return this.#fixed.get(key) as T;
  }

  #image(title: string, kind: string, tensor: Tensor): Panel | undefined {
    if (kind.startsWith('ir')) return infraredPanel(title, imageOf(tensor as Tensor<Uint8Array>));
    if (!['rgb', 'segmentation', 'depth', 'range'].includes(kind)) return undefined;
    const image = firstImage(tensor, kind === 'rgb' ? 3 : 1);
    if (kind === 'rgb') return photoPanel(title, { ...image, data: new Uint8Array(image.data) });
    if (kind === 'segmentation') return idPanel(title, { ...image, data: new Uint32Array(image.data) });
    const data = image.data.map((value) => (value < Infinity ? value / (tensor.dtype === 'float32' ? 1 : 1000) : 0));
    return measurementPanel(
      title,
      { ...image, data },
      this.#once(title, () => scaleFor(data, 'm')),
    );
  }

  #cloud(xyzw: ArrayLike<number>, rgb?: ArrayLike<number>): Panel {
    const [{ width, height }, count] = [CLOUD_PX, xyzw.length / 4];
    const along = (axis: Vec3): Float32Array =>
      new Float32Array(count).map((_, point) => dot(axis, [xyzw[4 * point], xyzw[4 * point + 1], xyzw[4 * point + 2]]));
    const [xs, ys, nearness] = [RIGHT, UP, TOWARDS_VIEWER].map(along);
    const { x, y, zoom } = this.#once('cloud', () => {
      const [[left, right], [bottom, top]] = [xs, ys].map((values) => [
        percentile(values, 0.01),
        percentile(values, 0.99),
      ]);
      const fit = 0.85 * Math.min(width / (right - left), height / (top - bottom), 1e4);
      return { x: (left + right) / 2, y: (bottom + top) / 2, zoom: fit };
    });
    const size = count > 20_000 ? 2 : 3;
    const shown = new Int32Array(width * height).fill(-1);
    for (let point = 0; point < count; point++) {
      const [column, row] = [width / 2 + (xs[point] - x) * zoom, height / 2 - (ys[point] - y) * zoom].map(Math.floor);
      if (!xyzw[4 * point + 3] || Math.min(column, row) < 0 || column > width - size || row > height - size) continue;
      for (let step = 0; step < size * size; step++) {
        const pixel = (row + Math.floor(step / size)) * width + column + (step % size);
        if (shown[pixel] < 0 || nearness[point] > nearness[shown[pixel]]) shown[pixel] = point;
      }
    }
    // Lifted, so that points without a colour show against black.
    const colorOf = (point: number): number[] =>
      [0, 1, 2].map((channel) => 60 + 0.76 * (rgb?.[3 * point + channel] ?? 255));
    const image = paint({ ...CLOUD_PX, data: shown }, (pixel) => (shown[pixel] < 0 ? HOLE : colorOf(shown[pixel])));
    return { title: 'Point cloud', note: `${count} points`, image };
  }
}
