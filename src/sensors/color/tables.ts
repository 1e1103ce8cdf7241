/** The tables that the colour kernels look things up in. */
import type { Imaging } from './settings.js';

/** Weights from the centre outwards, by default as far as they count. */
export function gaussianTaps(sigma: number, radius = Math.round(3 * sigma)): number[] {
  const weights = Array.from({ length: radius + 1 }, (_, step) =>
    step === 0 ? 1 : Math.exp(-0.5 * (step / sigma) ** 2),
  );
  const sum = 2 * weights.reduce((total, weight) => total + weight) - 1;
  return weights.map((weight) => weight / sum);
}

const WHITE_READING = 32_767;
const READINGS_AN_ENTRY = 4;
const WHITE_LEVEL = 255 * 64;

/** The sRGB curve, then `contrast`, then `toneCurve`. */
export function toneTable({ contrast, toneCurve }: Imaging): Uint16Array {
  const segments = toneCurve.length - 1;
  return Uint16Array.from({ length: (WHITE_READING + 1) / READINGS_AN_ENTRY }, (_, entry) => {
    const linear = ((entry + 0.5) * READINGS_AN_ENTRY - 0.5) / WHITE_READING;
    const encoded = linear <= 0.0031308 ? 12.92 * linear : 1.055 * linear ** (1 / 2.4) - 0.055;
    const place = segments * (encoded + contrast * (encoded ** 2 * (3 - 2 * encoded) - encoded));
    const segment = Math.min(Math.floor(place), segments - 1);
    const [low, high] = [toneCurve[segment], toneCurve[segment + 1]];
    return Math.round(WHITE_LEVEL * (low + (high - low) * (place - segment)));
  });
}

/** Tables K.1 and K.2 of ITU-T T.81, from which libjpeg and most cameras scale theirs. */
// prettier-ignore
const LUMA_STEPS = [
  16, 11, 10, 16, 24, 40, 51, 61,
  12, 12, 14, 19, 26, 58, 60, 55,
  14, 13, 16, 24, 40, 57, 69, 56,
  14, 17, 22, 29, 51, 87, 80, 62,
  18, 22, 37, 56, 68, 109, 103, 77,
  24, 35, 55, 64, 81, 104, 113, 92,
  49, 64, 78, 87, 103, 121, 120, 101,
  72, 92, 95, 98, 112, 100, 103, 99,
];
const CHROMA_CORNER = [
  [17, 18, 24, 47],
  [18, 21, 26, 66],
  [24, 26, 56],
  [47, 66],
];
const CHROMA_ELSEWHERE = 99;

const matrixOf = (cell: (row: number, column: number) => number): number[] =>
  Array.from({ length: 64 }, (_, at) => cell(at >> 3, at & 7));

const cosine = (frequency: number, place: number): number =>
  Math.cos(((2 * place + 1) * frequency * Math.PI) / 16) * (frequency === 0 ? Math.SQRT1_2 / 2 : 0.5);

/** As `quantizeBlocks` takes them. */
export function jpegTables(quality: number): Float32Array {
  const percent = quality < 50 ? Math.floor(5000 / quality) : 200 - 2 * quality;
  const steps = [...LUMA_STEPS, ...matrixOf((row, column) => CHROMA_CORNER[row]?.[column] ?? CHROMA_ELSEWHERE)];
  return Float32Array.from([
    ...matrixOf(cosine),
    ...matrixOf((row, column) => cosine(column, row)),
    ...steps.map((step) => Math.min(Math.max(Math.round((step * percent) / 100), 1), 255)),
  ]);
}
