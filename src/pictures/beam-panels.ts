/** Pictures of what a lidar or a distance sensor measured. */
import type { Image } from '../core/image.js';
import type { Tensor } from '../core/tensor.js';
import type { SensorInfo } from '../sensors/common/model.js';
import type { Frame } from '../sim/sensor.js';
import { colorFinder, HOLE, measurementPanel, paint, percentile, scaleFor, type Panel } from './panels.js';

const PLAN_PX = 640;
/** A scan's rows are stretched until it is at least this high for its width. */
const LEAST_ASPECT = 0.22;

/** As if seen from the sensor: the highest row on top, and azimuth falling to the right. */
export function scanImage(
  { shape: [rows, columns], data }: Tensor<Float32Array>,
  { scan }: SensorInfo,
  mostWidth = 2 * PLAN_PX,
): Image<Float32Array> {
  const order = Array.from({ length: rows }, (_, row) => row).sort((a, b) =>
    scan ? scan.elevationsDeg[b] - scan.elevationsDeg[a] : 0,
  );
  const width = Math.min(columns, mostWidth);
  const height = rows * Math.ceil((width * LEAST_ASPECT) / rows);
  const valueAt = (pixel: number): number =>
    data[
      order[Math.floor((Math.floor(pixel / width) * rows) / height)] * columns +
        columns -
        1 -
        Math.floor(((pixel % width) * columns) / width)
    ];
  return {
    width,
    height,
    data: new Float32Array(width * height).map((_, pixel) => (Number.isFinite(valueAt(pixel)) ? valueAt(pixel) : 0)),
  };
}

export function intensityPanel(image: Image<Float32Array>): Panel {
  const levels = image.data.map(Math.log10);
  const [low, high] = [0.01, 0.995].map((share) => percentile(levels.filter(Number.isFinite), share));
  const greyOf = (pixel: number): number =>
    Math.min(Math.max(30 + (225 * (levels[pixel] - low)) / (high - low || 1), 0), 255);
  return {
    title: 'Intensity',
    note: 'on a logarithmic scale',
    image: paint(image, (pixel) => new Array<number>(3).fill(greyOf(pixel))),
  };
}

/** With x up and y to the left, and the frame's origin in the middle. */
export function planPanel(title: string, points: Float32Array): Panel {
  const reach = 1.05 * percentile(points.filter((_, at) => at % 3 < 2).map(Math.abs), 0.97) || 1;
  const heights = points.filter((_, at) => at % 3 === 2);
  const [low, high] = [percentile(heights, 0.01), percentile(heights, 0.995)];
  const scale = { ...scaleFor(heights, 'm'), low, high: Math.max(high, low + 0.1) };
  const colorOf = colorFinder({ ...scale, colors: scale.colors.toReversed() });
  const tops = new Float32Array(PLAN_PX * PLAN_PX).fill(-Infinity);
  heights.forEach((height, point) => {
    const [row, column] = [0, 1].map((axis) => Math.floor((0.5 - points[point * 3 + axis] / (2 * reach)) * PLAN_PX));
    if (Math.min(row, column) < 0 || Math.max(row, column) >= PLAN_PX - 1) return;
    for (const pixel of [0, 1, PLAN_PX, PLAN_PX + 1].map((step) => row * PLAN_PX + column + step))
      tops[pixel] = Math.max(tops[pixel], height);
  });
  const image = paint({ width: PLAN_PX, height: PLAN_PX, data: tops }, (pixel) =>
    tops[pixel] > -Infinity ? colorOf(tops[pixel]) : HOLE,
  );
  const note = `${heights.length} points, ${(2 * reach).toPrecision(2)} m across, by height`;
  return { title, note, image, scale: { ...scale, colors: scale.colors.toReversed() } };
}

export function gaugePanel(range: number, { maxDepth }: SensorInfo): Panel {
  const scale = { ...scaleFor(new Float32Array(), 'm'), low: 0, high: maxDepth };
  const [size, color] = [{ width: PLAN_PX, height: 48, data: undefined }, colorFinder(scale)(range)];
  const image = paint(size, (pixel) =>
    range < Infinity && pixel % PLAN_PX < (range / maxDepth) * PLAN_PX ? color : HOLE,
  );
  return {
    title: 'Range',
    note: Number.isFinite(range) ? `${range.toFixed(3)} m` : range > 0 ? 'no return' : 'too near',
    image,
    scale,
  };
}

export function beamPanels({ range, intensity, points }: Partial<Frame>, info: SensorInfo): Panel[] {
  if (range?.ndim === 1) return [gaugePanel(range.data[0], info)];
  const ranges = range && scanImage(range, info);
  return [
    ranges && measurementPanel('Range', ranges, scaleFor(ranges.data, 'm')),
    intensity && intensityPanel(scanImage(intensity, info)),
    points && planPanel('From above', points.data),
  ].filter((panel) => panel !== undefined);
}
