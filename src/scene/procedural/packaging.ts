/** Cartons. Coloured inks are nearly clear in the near infrared, and only carbon black stays dark there. */
import { mix, scale, type Vec3 } from '../../core/vector.js';
import type { Dice } from './dice.js';
import { barCode, smallPrint, wordOf, write } from './lettering.js';
import type { Ink, Pattern, Sheet } from './sheet.js';

const PAPER: Ink = { color: [0.8, 0.79, 0.75], infrared: 0.8 };
const BLACK: Ink = { color: [0.02, 0.02, 0.02], infrared: 0.06 };
const inkOf = (color: Vec3): Ink => ({ color, infrared: 0.5 + 0.35 * Math.max(...color) });

const INKS: readonly Vec3[] = [
  [0.6, 0.025, 0.02],
  [0.8, 0.52, 0.02],
  [0.02, 0.1, 0.42],
  [0.04, 0.28, 0.07],
  [0.78, 0.2, 0.02],
  [0.03, 0.33, 0.55],
  [0.16, 0.04, 0.24],
  [0.12, 0.045, 0.02],
  [0.76, 0.74, 0.68],
];
const FOODS: readonly Vec3[] = [
  [0.7, 0.4, 0.09],
  [0.55, 0.05, 0.03],
  [0.22, 0.09, 0.03],
  [0.2, 0.38, 0.05],
  [0.75, 0.58, 0.25],
];

const lumaOf = ([red, green, blue]: Vec3): number => 0.21 * red + 0.72 * green + 0.07 * blue;
const legibleOn = (color: Vec3): Ink => (lumaOf(color) > 0.33 ? BLACK : PAPER);

/** A plate of something to eat. */
function picture(sheet: Sheet, dice: Dice, x: number, y: number, radius: number): void {
  sheet.disc(x + 0.002, y + 0.003, radius, { ...BLACK, opacity: 0.35 });
  sheet.disc(x, y, radius, PAPER);
  const [foods, size] = [[dice.shade(FOODS), dice.shade(FOODS)], radius * dice.between(0.11, 0.22)];
  sheet.disc(x, y, 0.8 * radius, inkOf(scale(foods[0], 0.35)));
  for (let left = Math.round(1.1 * (radius / size) ** 2); left > 0; left--) {
    const [angle, out] = [dice.between(0, 2 * Math.PI), 0.74 * radius * Math.sqrt(dice.between(0, 1))];
    const [atX, atY] = [x + out * Math.cos(angle), y + out * Math.sin(angle)];
    const color = scale(foods[Number(dice.chance(0.2))], dice.between(0.75, 1.2));
    sheet.disc(atX, atY, size, { color: scale(color, 0.45), infrared: 0.35 });
    sheet.disc(atX - 0.12 * size, atY - 0.15 * size, 0.78 * size, inkOf(color));
    sheet.disc(atX - 0.3 * size, atY - 0.35 * size, 0.3 * size, { ...PAPER, opacity: 0.3 });
  }
}

/** The front is in the middle, 15 cm wide. The side, with its table and bar code, lies across the repeat's edge. */
export const packaging: Pattern = {
  size: [0.22, 0.2],
  resolution: 256,
  colors: INKS,
  draw(sheet, dice, color) {
    const { side, width, height } = sheet;
    const middle = width / 2;
    const others = INKS.filter((ink) => Math.hypot(...ink.map((light, channel) => light - color[channel])) > 0.35);
    const [second, third] = [dice.shade(others), dice.shade(others)];
    const [gloss, fade] = [dice.between(0.36, 0.55), dice.between(-0.5, 0.5)];
    const { infrared = 0 } = inkOf(color);
    for (let at = 0; at < side * side; at++)
      sheet.set(at, color, 1 + fade * (Math.floor(at / side) / side - 0.5), infrared, gloss, 0);

    const [level, swell, phase] = [dice.between(0.125, 0.16), dice.pick([0, 0.008, 0.016]), dice.between(0, 7)];
    const wave = (across: number): number => swell * Math.sin((2 * Math.PI * across) / width + phase);
    for (const [ink, drop] of [
      [PAPER, 0],
      [inkOf(second), 0.003],
    ] as const)
      sheet.paint(middle, (level + height) / 2, middle, (height - level) / 2 + swell, ink, (across, down) =>
        Math.max(wave(across) + drop - (height - level) / 2 - down, down - (height - level) / 2),
      );
    picture(sheet, dice, middle + dice.between(-0.015, 0.015), dice.between(0.128, 0.14), dice.between(0.032, 0.045));

    const [brand, y, wide, tall] = [
      wordOf(dice, dice.integer(4, 6)),
      dice.between(0.05, 0.064),
      dice.between(0.085, 0.115),
      dice.between(0.016, 0.024),
    ];
    const [hasBanner, weight, slant] = [dice.chance(0.5), dice.between(0.17, 0.27), dice.pick([0, 0, 0.2])];
    if (hasBanner) sheet.box(middle, y, wide + 0.016, tall + 0.018, inkOf(third), dice.pick([0.002, 0.016]));
    const letters = legibleOn(hasBanner ? third : color);
    if (letters === PAPER) write(sheet, brand, [middle + 0.001, y + 0.0012, wide, tall], BLACK, weight + 0.06, slant);
    write(sheet, brand, [middle, y, wide, tall], letters, weight, slant);
    write(
      sheet,
      `${wordOf(dice, 5)} ${wordOf(dice, 6)}`,
      [middle, y + tall / 2 + 0.016, 0.08, 0.006],
      legibleOn(color),
    );
    write(sheet, wordOf(dice, 7), [middle - 0.03, 0.016, 0.045, 0.006], legibleOn(color), 0.2);
    smallPrint(sheet, dice, [middle - 0.04, 0.184, 0.045, 0.0045], 2, legibleOn(second));
    const badge = [middle + dice.pick([-0.05, 0.05]), dice.between(0.1, 0.115)] as const;
    sheet.disc(...badge, 0.013, inkOf(third));
    write(sheet, wordOf(dice, 3), [...badge, 0.019, 0.007], legibleOn(third), 0.22);

    sheet.box(0, 0.085, 0.052, 0.09, PAPER, 0.002);
    smallPrint(sheet, dice, [0, 0.048, 0.045, 0.0055], 14, BLACK);
    write(sheet, brand, [0, 0.022, 0.048, 0.01], legibleOn(color), weight, slant);
    barCode(sheet, dice, [0, 0.165, 0.036, 0.02], PAPER, BLACK);
    sheet.weather(sheet.noise(5, 2, 0.4), 0.04, 3e-4);
  },
};

/** The pitch of C flute, in metres. */
const FLUTE = 0.008;

/** Corrugated, with tape down the middle, a shipping label and stamps. */
export const cardboard: Pattern = {
  size: [0.4, 0.4],
  resolution: 512,
  colors: [
    [0.42, 0.27, 0.14],
    [0.36, 0.22, 0.11],
    [0.47, 0.33, 0.19],
  ],
  draw(sheet, dice, color) {
    const { side, width, height } = sheet;
    const [middle, ribbing] = [width / 2, dice.between(0.01, 0.04)];
    const [blotches, fibres] = [sheet.noise(5, 3, 0.7), sheet.noise([200, 110], 2, 0.8)];
    const flutes = Float32Array.from({ length: side }, (_, x) => Math.sin((2 * Math.PI * x * width) / side / FLUTE));
    for (let at = 0; at < fibres.length; at++) {
      const flute = flutes[at % side];
      const brightness = 1 + 0.08 * blotches[at] + 0.13 * fibres[at] + ribbing * flute;
      sheet.set(
        at,
        color,
        brightness,
        0.6 * brightness,
        0.85,
        0.002 * ribbing * flute + 3e-5 * fibres[at] + 5e-4 * blotches[at],
      );
    }
    for (let left = 300; left > 0; left--)
      sheet.disc(dice.between(0, width), dice.between(0, height), 4e-4, {
        color: scale(color, 0.3),
        infrared: 0.25,
        opacity: dice.between(0.2, 0.8),
      });

    const stamp = { ...BLACK, opacity: 0.8 };
    const flank = dice.pick([-1, 1]);
    const x = middle - flank * dice.between(0.065, 0.08);
    write(sheet, wordOf(dice, 5), [x, middle - 0.025, 0.07, 0.016], stamp, 0.22);
    smallPrint(sheet, dice, [x, middle - 0.006, 0.066, 0.006], 2, stamp);
    for (const arrow of [x - 0.008, x + 0.008]) {
      sheet.line(arrow, middle + 0.018, arrow, middle + 0.04, 0.003, stamp);
      for (const wing of [-0.005, 0.005]) sheet.line(arrow, middle + 0.017, arrow + wing, middle + 0.025, 0.003, stamp);
    }
    sheet.box(x, middle + 0.046, 0.028, 0.003, stamp);
    write(sheet, wordOf(dice, 7), [0, dice.between(0.06, 0.34), 0.14, 0.022], stamp, 0.2);

    const tape = dice.chance(0.5) ? mix(color, [0.33, 0.16, 0.05], 0.8) : scale(color, 0.85);
    sheet.box(middle, height / 2, 0.0012, 2 * height, { ...BLACK, height: -5e-4, opacity: 0.6 });
    sheet.box(middle + dice.between(-0.004, 0.004), height / 2, 0.048, 1.01 * height, {
      color: tape,
      roughness: 0.25,
      opacity: 0.8,
    });
    const [left, top] = [middle + flank * dice.between(0.066, 0.08), middle + dice.between(-0.02, 0.02)];
    sheet.box(left, top, 0.068, 0.08, { ...PAPER, roughness: 0.55, height: 1e-4 }, 0.002);
    write(sheet, wordOf(dice, 4), [left - 0.012, top - 0.029, 0.034, 0.008], BLACK, 0.22);
    smallPrint(sheet, dice, [left, top - 0.016, 0.058, 0.005], 5, BLACK);
    barCode(sheet, dice, [left, top + 0.023, 0.054, 0.018], PAPER, BLACK);
  },
};
