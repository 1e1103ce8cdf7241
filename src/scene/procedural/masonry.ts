/** Floors, walls and roads. Minerals reflect about as much near infrared as they do red. */
import { mix, scale, type Vec3 } from '../../core/vector.js';
import type { Dice } from './dice.js';
import { smoothstep } from './noise.js';
import type { Pattern, Sheet } from './sheet.js';

const infraredOf = (color: Vec3): number => Math.min(1.1 * Math.max(...color), 0.9);

/** `stains` and `grit` are the shares by which the brightness varies over decimetres, and from texel to texel. */
function pour(sheet: Sheet, color: Vec3, { stains = 0.2, grit = 0.2, roughness = 0.85, depth = 3e-4 }): void {
  const [clouds, grains] = [sheet.noise(4, 4, 0.8), sheet.noise(110, 2, 1)];
  const infrared = infraredOf(color);
  for (let at = 0; at < clouds.length; at++) {
    const brightness = 1 + stains * clouds[at] + grit * grains[at];
    sheet.set(
      at,
      color,
      brightness,
      infrared * brightness,
      roughness + 0.08 * clouds[at],
      depth * (grains[at] + 2 * clouds[at]),
    );
  }
}

function sprinkle(sheet: Sheet, dice: Dice, count: number, radius: number, color: Vec3, height: number): void {
  for (let left = count; left > 0; left--) {
    const ink = { color, infrared: infraredOf(color), height, opacity: dice.between(0.3, 0.9) };
    sheet.disc(dice.between(0, sheet.width), dice.between(0, sheet.height), radius * dice.between(0.4, 1) ** 2, ink);
  }
}

function crack(sheet: Sheet, dice: Dice, color: Vec3, width: number): void {
  let [x, y, heading] = [dice.between(0, sheet.width), dice.between(0, sheet.height), dice.between(0, 7)];
  const ink = { color, infrared: infraredOf(color), height: -width / 3, opacity: 0.6 };
  for (let steps = dice.integer(10, 40); steps > 0; steps--) {
    const [turn, step] = [heading + dice.between(-0.8, 0.8), sheet.width * dice.between(0.005, 0.02)];
    sheet.line(x, y, (x += step * Math.cos(turn)), (y += step * Math.sin(turn)), width * dice.between(0.3, 1), ink);
    heading += dice.between(-0.2, 0.2);
  }
}

export const concrete: Pattern = {
  size: [1, 1],
  resolution: 512,
  colors: [
    [0.36, 0.35, 0.33],
    [0.26, 0.26, 0.26],
    [0.44, 0.41, 0.36],
  ],
  draw(sheet, dice, color) {
    pour(sheet, color, {
      stains: dice.between(0.15, 0.35),
      grit: dice.between(0.12, 0.25),
      roughness: dice.between(0.6, 0.9),
    });
    sprinkle(sheet, dice, dice.integer(200, 900), 0.003, scale(color, 0.4), -0.001);
    sprinkle(sheet, dice, dice.integer(200, 900), 0.003, scale(color, 1.5), 0);
    for (let count = dice.integer(0, 2); count > 0; count--) crack(sheet, dice, scale(color, 0.4), 0.002);
  },
};

/** Painted, and so nearly blank, as the walls on which passive stereo fails. */
export const plaster: Pattern = {
  size: [1, 1],
  resolution: 256,
  colors: [
    [0.72, 0.71, 0.68],
    [0.7, 0.65, 0.55],
    [0.55, 0.6, 0.62],
    [0.55, 0.6, 0.5],
  ],
  draw: (sheet, dice, color) =>
    pour(sheet, color, { stains: dice.between(0.02, 0.06), grit: 0.03, depth: dice.between(1e-4, 5e-4) }),
};

export const asphalt: Pattern = {
  size: [5, 5],
  resolution: 512,
  colors: [
    [0.07, 0.07, 0.075],
    [0.11, 0.11, 0.11],
    [0.15, 0.145, 0.135],
  ],
  draw(sheet, dice, color) {
    pour(sheet, color, { stains: dice.between(0.15, 0.3), grit: 0.45, roughness: 0.85, depth: 0.001 });
    sheet.weather(sheet.noise([1, 6], 2), 0.2);
    for (let count = dice.integer(0, 4); count > 0; count--) crack(sheet, dice, scale(color, 0.3), 0.02);
  },
};

interface Bond {
  readonly columns: number;
  readonly rows: number;
  readonly isStaggered: boolean;
  /** The joints' width, in metres. */
  readonly joint: number;
  readonly mortar: Vec3;
  readonly roughness: number;
  readonly colorOf: (column: number, row: number) => Vec3;
}

/** Tiles or bricks. */
function lay(sheet: Sheet, { columns, rows, isStaggered, joint, mortar, roughness, colorOf }: Bond): void {
  const { side, width, height } = sheet;
  const soft = Math.max(width, height) / side / 2;
  const colors = Array.from({ length: columns * rows }, (_, at) => colorOf(at % columns, Math.floor(at / columns)));
  const blended: [number, number, number] = [0, 0, 0];
  for (let y = 0, at = 0; y < side; y++) {
    const down = ((y + 0.5) * rows) / side;
    const row = Math.floor(down);
    const fromBed = ((0.5 - Math.abs(down - row - 0.5)) * height) / rows;
    for (let x = 0; x < side; x++, at++) {
      const across = ((x + 0.5) * columns) / side + (isStaggered ? (row % 2) / 2 : 0);
      const column = Math.floor(across);
      const inside = Math.min(fromBed, ((0.5 - Math.abs(across - column - 0.5)) * width) / columns);
      const face = smoothstep(joint / 2 - soft, joint / 2 + soft, inside);
      const color = colors[row * columns + (column % columns)];
      for (let channel = 0; channel < 3; channel++)
        blended[channel] = mortar[channel] + (color[channel] - mortar[channel]) * face;
      sheet.set(
        at,
        blended,
        1,
        1.1 * Math.max(blended[0], blended[1], blended[2]),
        0.9 + (roughness - 0.9) * face,
        0.25 * joint * face,
      );
    }
  }
}

export const tiles: Pattern = {
  size: [1.2, 1.2],
  resolution: 512,
  colors: [
    [0.68, 0.67, 0.63],
    [0.55, 0.48, 0.38],
    [0.3, 0.3, 0.3],
    [0.4, 0.18, 0.1],
    [0.25, 0.38, 0.42],
  ],
  draw(sheet, dice, color) {
    const [columns, style, spread] = [
      dice.pick([2, 4, 4, 6, 8, 12]),
      dice.pick(['grid', 'grid', 'grid', 'staggered', 'chequered']),
      dice.between(0.03, 0.14),
    ];
    lay(sheet, {
      columns,
      rows: style === 'staggered' ? 2 * columns : columns,
      isStaggered: style === 'staggered',
      joint: dice.between(0.003, 0.007),
      mortar: mix(color, [0.2, 0.19, 0.17], 0.8),
      roughness: dice.between(0.38, 0.6),
      colorOf: (column, row) =>
        scale(color, dice.between(1 - spread, 1 + spread) * (style === 'chequered' && (column + row) % 2 ? 0.35 : 1)),
    });
    sheet.weather(sheet.noise(9, 4, 0.85), dice.between(0.08, 0.25), 1e-4);
  },
};

const STOREY = 3;

/** Two storeys of 3 m, of brick or render, with one row of windows through the middle. */
export const facade: Pattern = {
  size: [2 * STOREY, 2 * STOREY],
  resolution: 512,
  colors: [
    [0.3, 0.12, 0.07],
    [0.55, 0.45, 0.3],
    [0.62, 0.6, 0.55],
    [0.36, 0.24, 0.16],
    [0.4, 0.42, 0.43],
  ],
  draw(sheet, dice, color) {
    const colorOf = (): Vec3 => scale(color, dice.between(0.75, 1.25));
    if (dice.chance(0.5))
      lay(sheet, {
        columns: 24,
        rows: 72,
        isStaggered: true,
        joint: 0.012,
        mortar: [0.4, 0.38, 0.34],
        roughness: 0.85,
        colorOf,
      });
    else pour(sheet, color, { stains: 0.08, grit: 0.06 });
    sheet.weather(sheet.noise([14, 2], 3, 0.7), 0.14);
    // Either count leaves wall at each multiple of 3 m, where a house's corner may be.
    const count = dice.pick([2, 2, 4]);
    const width = count === 2 ? dice.between(1.1, 1.9) : dice.between(0.8, 1);
    const [height, panes] = [dice.between(1.3, 1.8), dice.integer(1, count === 2 ? 3 : 2)];
    const frame = {
      color: dice.pick<Vec3>([
        [0.75, 0.75, 0.72],
        [0.75, 0.75, 0.72],
        [0.08, 0.06, 0.05],
      ]),
      infrared: 0.6,
      roughness: 0.5,
      height: 0,
    };
    for (let window = 0; window < 2 * count; window++) {
      const [x, y] = [(((window % count) + 0.5) * sheet.width) / count, Math.floor(window / count) * STOREY];
      const [paneWidth, blind] = [(width - 0.08) / panes, dice.chance(0.5) ? dice.between(0.2, 0.9) * height : 0];
      sheet.box(x, y + height / 2 + 0.16, width + 0.15, 0.14, { color: scale(color, 0.4), opacity: 0.5 });
      sheet.box(x, y + height / 2 + 0.05, width + 0.2, 0.08, { ...frame, color: [0.5, 0.49, 0.46], height: 0.02 });
      sheet.box(x, y - 0.04, width + 0.08, height + 0.1, { color: scale(color, 0.2), height: -0.01 });
      sheet.box(x, y, width, height, frame);
      const glass = {
        color: scale([0.02, 0.025, 0.03], dice.between(0.5, 2.5)),
        infrared: 0.04,
        roughness: 0.08,
        height: 0,
      };
      for (let pane = 0; pane < panes; pane++) {
        const middle = x + (pane - (panes - 1) / 2) * paneWidth;
        sheet.box(middle, y, paneWidth - 0.07, height - 0.14, glass);
        if (blind)
          sheet.box(middle, y - height / 2 + 0.07 + blind / 2, paneWidth - 0.07, blind, { color: [0.3, 0.29, 0.26] });
      }
    }
  },
};
