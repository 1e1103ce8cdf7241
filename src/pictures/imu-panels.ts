import type { Frame } from '../sim/sensor.js';
import { HOLE, paint, type Panel } from './panels.js';

const SIZE = { width: 320, height: 72, data: undefined };
const AXIS_COLORS = [
  [230, 80, 70],
  [110, 205, 95],
  [70, 130, 235],
];

/** A bar for each of x, y and z, from a line at 0. */
export function vectorPanel(title: string, values: ArrayLike<number>, unit: string): Panel {
  const parts = Array.from(values);
  const reach = 1.1 * Math.max(...parts.map(Math.abs), 1);
  const image = paint(SIZE, (pixel) => {
    const [row, column] = [(3 * Math.floor(pixel / SIZE.width)) / SIZE.height, pixel % SIZE.width];
    const [axis, place] = [Math.floor(row), ((2 * column) / SIZE.width - 1) * reach];
    if (place === 0) return [200, 200, 200];
    return Math.abs((row % 1) - 0.5) < 0.3 && parts[axis] / place >= 1 ? AXIS_COLORS[axis] : HOLE;
  });
  return {
    title,
    note: `${parts.map((value, axis) => `${'xyz'[axis]} ${value.toFixed(3)}`).join(', ')} ${unit}`,
    image,
  };
}

export function imuPanels({ linearAcceleration, angularVelocity }: Partial<Frame>): Panel[] {
  return [
    linearAcceleration && vectorPanel('Specific force', linearAcceleration.data, 'm/s²'),
    angularVelocity && vectorPanel('Angular velocity', angularVelocity.data, 'rad/s'),
  ].filter((panel) => panel !== undefined);
}
