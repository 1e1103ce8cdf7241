/** Made-up words, small print and bar codes. */
import type { Dice } from './dice.js';
import type { Ink, Sheet } from './sheet.js';

/** Each stroke is a run of points, as two digits: across from 0 to 4, and down from 0 to 6. */
const LETTERS: Readonly<Record<string, string>> = {
  A: '062046 1434',
  E: '40000646 0333',
  I: '2026 1030 1636',
  O: '100105163645413010',
  U: '000516364540',
  B: '003041423303 334445360600',
  D: '00304145360600',
  F: '400006 0333',
  K: '0006 400346',
  L: '000646',
  M: '0600234046',
  N: '06004640',
  R: '06003041423303 2346',
  S: '413010010213334445361605',
  T: '0040 2026',
  V: '002640',
  Z: '00400646',
};
/** Letters at random would now and then spell something rude. */
const SYLLABLES = ['LO', 'VA', 'RI', 'KE', 'TO', 'MU', 'NE', 'DO', 'BE', 'FI', 'ZO', 'SU', 'LA', 'VI'];

export const wordOf = (dice: Dice, letters: number): string =>
  Array.from({ length: letters }, () => dice.pick(SYLLABLES))
    .join('')
    .slice(0, letters);

/** Centred on a point. `weight` is the strokes' width as a share of a letter's, and `slant` leans them. */
export function write(
  sheet: Sheet,
  text: string,
  [x, y, width, height]: readonly number[],
  ink: Ink,
  weight = 0.16,
  slant = 0,
): void {
  const pitch = width / text.length;
  [...text].forEach((letter, index) => {
    const left = x - width / 2 + (index + 0.19) * pitch;
    for (const stroke of LETTERS[letter]?.split(' ') ?? []) {
      const pointAt = (at: number): [number, number] => {
        const down = (Number(stroke[at + 1]) / 6 - 0.5) * height;
        return [left + (Number(stroke[at]) / 4) * 0.62 * pitch - slant * down, y + down];
      };
      for (let at = 2; at < stroke.length; at += 2) sheet.line(...pointAt(at - 2), ...pointAt(at), weight * pitch, ink);
    }
  });
}

/** Lines of words too small to read, from `top` down. */
export function smallPrint(
  sheet: Sheet,
  dice: Dice,
  [x, top, width, leading]: readonly number[],
  lines: number,
  ink: Ink,
): void {
  for (let line = 0; line < lines; line++) {
    const end = x + width * dice.between(0.15, 0.5);
    for (let left = x - width / 2; left < end;) {
      const length = Math.min(leading * dice.between(0.8, 2.6), end - left);
      sheet.box(left + length / 2, top + line * leading, length, 0.42 * leading, { ...ink, opacity: 0.75 });
      left += length + 0.45 * leading;
    }
  }
}

export function barCode(
  sheet: Sheet,
  dice: Dice,
  [x, y, width, height]: readonly number[],
  paper: Ink,
  ink: Ink,
): void {
  sheet.box(x, y, 1.15 * width, 1.25 * height, paper);
  for (let left = x - width / 2; left < x + width / 2;) {
    const bar = (width / 45) * dice.integer(1, 2);
    sheet.box(left + bar / 2, y, bar, height, ink);
    left += bar + (width / 45) * dice.integer(1, 2);
  }
}
