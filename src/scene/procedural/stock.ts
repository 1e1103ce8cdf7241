/** What things are made of: wood, cloth and sheet metal. */
import { mix, scale, type Vec3 } from '../../core/vector.js';
import { smoothstep } from './noise.js';
import type { Pattern } from './sheet.js';

/** Glued boards, with the grain along u. Each is a slice through the growth rings of a slightly crooked trunk. */
export const wood: Pattern = {
  size: [1.2, 0.5],
  resolution: 512,
  colors: [
    [0.52, 0.34, 0.17],
    [0.42, 0.25, 0.12],
    [0.6, 0.45, 0.28],
    [0.3, 0.14, 0.06],
    [0.15, 0.075, 0.04],
    [0.33, 0.26, 0.19],
  ],
  draw(sheet, dice, color) {
    const { side, height } = sheet;
    const [count, varnish, contrast] = [dice.integer(3, 6), dice.between(0.38, 0.62), dice.between(0.25, 0.45)];
    const [crook, fibres, pores] = [sheet.noise([3, 7], 3, 0.3), sheet.noise([5, 60], 3, 0.9), sheet.noise([70, 400])];
    const boards = Array.from({ length: count }, () => ({
      heart: dice.between(-0.4, 1.4),
      depth: dice.between(0.02, 0.07),
      phase: dice.between(0, 2 * Math.PI),
      ringsInMetre: dice.between(110, 230),
      brightness: dice.between(0.86, 1.12),
    }));
    // Late wood is redder as well as darker.
    const tints = Array.from({ length: 17 }, (_, step) =>
      mix(color, [color[0] * 0.95, color[1] * 0.8, color[2] * 0.66], step / 16),
    );
    const depths = boards.map(({ depth, phase }) =>
      Float32Array.from({ length: side }, (_, x) => depth + 0.014 * Math.sin((2 * Math.PI * x) / side + phase)),
    );
    // Wood is bright in the near infrared however dark it looks, and its grain is fainter there.
    const infrared = 0.35 + 0.6 * color[0];
    for (let y = 0; y < side; y++) {
      const place = ((y + 0.5) * count) / side;
      const board = Math.floor(place);
      const { heart, ringsInMetre, brightness } = boards[board];
      const across = ((place - board - heart) * height) / count;
      const seam = y === Math.ceil((board * side) / count - 0.5) ? 0.25 : 0;
      for (let x = 0, at = y * side; x < side; x++, at++) {
        const rings =
          (Math.sqrt(across * across + depths[board][x] ** 2) + 0.007 * crook[at]) * ringsInMetre + 0.2 * fibres[at];
        const season = rings - Math.floor(rings);
        const late = season < 0.8 ? (season / 0.8) ** 2 : (1 - season) / 0.2;
        const pore = Math.max(pores[at] - 0.3, 0) * (0.4 + late);
        const dark = contrast * (late - 0.35) + 0.2 * fibres[at] + 0.45 * pore + seam - 0.08 * crook[at];
        const tint = tints[Math.round(16 * late)];
        sheet.set(
          at,
          tint,
          brightness * (1 - dark),
          infrared * (1 - 0.6 * dark),
          varnish + 0.1 * late + 0.2 * pore,
          -6e-5 * (pore + seam),
        );
      }
    }
  },
};

const THREADS = 128;

/** A plain weave or a twill: of one colour, striped or checked. */
export const fabric: Pattern = {
  size: [0.2, 0.2],
  resolution: 512,
  colors: [
    [0.04, 0.07, 0.18],
    [0.35, 0.04, 0.04],
    [0.45, 0.42, 0.35],
    [0.06, 0.16, 0.1],
    [0.12, 0.12, 0.13],
    [0.05, 0.25, 0.36],
    [0.5, 0.33, 0.08],
  ],
  draw(sheet, dice, color) {
    const { side } = sheet;
    const [style, isTwill, band] = [
      dice.pick(['plain', 'plain', 'striped', 'checked']),
      dice.chance(0.5),
      dice.pick([8, 16, 32]),
    ];
    const other = dice.chance(0.7) ? mix(color, [0.7, 0.68, 0.62], 0.7) : scale(color, 0.35);
    const share = dice.pick([0.25, 0.5]);
    const yarnOf = (thread: number, isBanded: boolean): Vec3 =>
      isBanded && thread % band < band * share ? other : color;
    const [warpSlubs, weftSlubs, folds] = [
      sheet.noise([THREADS, 12]),
      sheet.noise([12, THREADS]),
      sheet.noise([3, 4], 3, 0.35),
    ];
    // Dyes hardly absorb in the near infrared, so the pattern is gone there and only the weave shows.
    const infrared = dice.between(0.45, 0.7);
    for (let y = 0, at = 0; y < side; y++) {
      const down = ((y + 0.5) * THREADS) / side;
      const weft = Math.floor(down);
      for (let x = 0; x < side; x++, at++) {
        const across = ((x + 0.5) * THREADS) / side;
        const warp = Math.floor(across);
        const isWarp = isTwill ? (warp + weft) % 4 < 2 : (warp + weft) % 2 === 0;
        const off = 2 * (isWarp ? across - warp : down - weft) - 1;
        const crown = 1 - off * off;
        const brightness = 0.8 + 0.3 * crown + 0.25 * (isWarp ? warpSlubs[at] : weftSlubs[at]) + 0.1 * folds[at];
        const yarn = isWarp ? yarnOf(warp, style !== 'plain') : yarnOf(weft, style === 'checked');
        sheet.set(at, yarn, brightness, infrared * brightness, 0.95, 2e-4 * crown + 0.003 * folds[at]);
      }
    }
  },
};

/** Brushed along u, with smudges and scratches. */
export const metal: Pattern = {
  size: [0.25, 0.25],
  resolution: 256,
  metallic: 1,
  colors: [
    [0.56, 0.57, 0.58],
    [0.62, 0.61, 0.58],
    [0.8, 0.81, 0.82],
    [0.38, 0.39, 0.41],
    [0.78, 0.62, 0.32],
  ],
  draw(sheet, dice, color) {
    const [polish, wear] = [dice.between(0.25, 0.45), dice.between(0.1, 0.35)];
    const [brushing, stains] = [sheet.noise([3, 128], 2, 1), sheet.noise(4, 4, 0.7)];
    const infrared = Math.max(...color);
    for (let at = 0; at < stains.length; at++) {
      const tarnish = wear * smoothstep(0, 0.9, stains[at]);
      const brightness = 1 + 0.1 * brushing[at] - tarnish;
      sheet.set(
        at,
        color,
        brightness,
        infrared * brightness,
        polish + 0.07 * brushing[at] + 0.5 * tarnish,
        1.5e-5 * brushing[at],
      );
    }
    for (let scratch = dice.integer(10, 40); scratch > 0; scratch--) {
      const [x, y] = [dice.between(0, sheet.width), dice.between(0, sheet.height)];
      const ink = { color: scale(color, 1.2), roughness: 0.6, height: -5e-5, opacity: dice.between(0.2, 0.7) };
      sheet.line(x, y, x + dice.between(-0.03, 0.03), y + dice.between(-0.03, 0.03), 4e-4, ink);
    }
  },
};
