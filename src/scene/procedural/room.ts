/** A room as it looks from a table in it: a wall of windows, lamps in the ceiling, and furniture. */
import type { Image } from '../../core/image.js';
import { mix, scale, type Vec3 } from '../../core/vector.js';
import type { Dice } from './dice.js';
import { panorama, withTableAt } from './panorama.js';

/** As under the default light. */
const WHITE_TABLE = 0.9;
const [WARM, COOL]: Vec3[] = [
  [1.18, 1, 0.7],
  [0.94, 1, 1.08],
];
const FURNISHINGS: readonly Vec3[] = [
  [0.25, 0.15, 0.08],
  [0.04, 0.04, 0.045],
  [0.1, 0.14, 0.22],
  [0.6, 0.6, 0.58],
  [0.4, 0.3, 0.18],
  [0.3, 0.08, 0.06],
];

/** A rectangle on a wall or the ceiling, in that surface's two coordinates. */
interface Patch {
  readonly centre: readonly [number, number];
  readonly half: readonly [number, number];
  readonly radiance: Vec3;
}

const tinted = (color: Vec3, light: Vec3): Vec3 => [color[0] * light[0], color[1] * light[1], color[2] * light[2]];

function windowsOf(dice: Dice, daylight: Vec3): Patch[] {
  const [panes, width, sill, top] = [
    dice.integer(2, 4),
    dice.between(0.5, 0.75),
    dice.between(0, 0.3),
    dice.between(1.5, 1.75),
  ];
  const horizon = sill + 0.3;
  return Array.from({ length: panes }, (_, pane): Patch[] => {
    const middle = (pane - (panes - 1) / 2) * (width + 0.08);
    return [
      { centre: [middle, (horizon + top) / 2], half: [width / 2, (top - horizon) / 2], radiance: daylight },
      { centre: [middle, sill + 0.12], half: [width / 2, 0.12], radiance: tinted([0.3, 0.36, 0.25], daylight) },
    ];
  }).flat();
}

function ceilingLampsOf(dice: Dice, radiance: Vec3): Patch[] {
  const half = dice.pick<Patch['half']>([
    [0.3, 0.3],
    [0.6, 0.15],
    [0.15, 0.6],
    [0.2, 0.2],
  ]);
  const [x, y, pitch, columns, rows] = [
    dice.between(-0.9, 0.9),
    dice.between(-0.9, 0.9),
    dice.between(1.6, 2.4),
    dice.integer(1, 2),
    dice.integer(1, 2),
  ];
  const power = scale(radiance, 1 / (half[0] * half[1] * Math.sqrt(columns * rows)));
  return Array.from({ length: columns * rows }, (_, lamp) => ({
    centre: [
      x + ((lamp % columns) - (columns - 1) / 2) * pitch,
      y + (Math.floor(lamp / columns) - (rows - 1) / 2) * pitch,
    ],
    half,
    radiance: power,
  }));
}

/** The windows lie towards `azimuth`. */
export function drawRoom(dice: Dice, azimuth: number): Image<Float32Array> {
  const low: Vec3 = [-dice.between(2, 4), -dice.between(2, 3.5), -0.8];
  const high: Vec3 = [dice.between(1.5, 2.4), dice.between(2, 3.5), dice.between(1.8, 2.3)];
  const [lampColor, daylightShare] = [mix(WARM, COOL, dice.between(0, 1)), dice.between(0.15, 0.85)];
  const bounced = mix(lampColor, COOL, daylightShare);
  const paint = tinted(
    dice.shade([
      [0.7, 0.7, 0.68],
      [0.7, 0.66, 0.56],
      [0.55, 0.6, 0.62],
    ]),
    bounced,
  );
  const floor = tinted(
    dice.shade([
      [0.35, 0.24, 0.14],
      [0.25, 0.25, 0.26],
      [0.45, 0.43, 0.4],
    ]),
    bounced,
  );
  const furniture = (): Patch[] =>
    Array.from({ length: dice.integer(3, 6) }, () => {
      const [isHung, halfHeight] = [dice.chance(0.3), dice.between(0.25, 1)];
      return {
        centre: [dice.between(-3, 3), isHung ? 0.8 : low[2] + halfHeight],
        half: [dice.between(0.2, 0.7), isHung ? halfHeight / 2 : halfHeight],
        radiance: tinted(dice.shade(FURNISHINGS), bounced),
      };
    });
  /** Those of -x, +x, -y, +y, the floor and the ceiling. The first that holds a point is seen. */
  const surfaces = [
    furniture(),
    windowsOf(dice, scale([0.9, 1, 1.15], 75 * daylightShare)),
    furniture(),
    furniture(),
    [],
    ceilingLampsOf(dice, scale(lampColor, 7 * (1 - daylightShare))),
  ];
  const reach = (direction: Vec3, axis: number): number => (direction[axis] > 0 ? high : low)[axis] / direction[axis];
  const map = panorama(256, azimuth, 2, (direction) => {
    const [x, y, z] = [Math.abs(reach(direction, 0)), Math.abs(reach(direction, 1)), Math.abs(reach(direction, 2))];
    const distance = Math.min(x, y, z);
    const axis = distance === x ? 0 : distance === y ? 1 : 2;
    const [across, up] = [distance * direction[axis === 0 ? 1 : 0], distance * direction[axis === 2 ? 1 : 2]];
    for (const { centre, half, radiance } of surfaces[2 * axis + Number(direction[axis] > 0)])
      if (Math.abs(across - centre[0]) < half[0] && Math.abs(up - centre[1]) < half[1]) return radiance;
    // Bounced light falls off towards the far corners.
    return scale(axis === 2 && direction[2] < 0 ? floor : paint, 1.25 / (1 + 0.02 * distance * distance));
  });
  return withTableAt(WHITE_TABLE, map);
}
