import { meanScores, type MatcherScores, type TwinScores } from '../realism/scores.js';

export interface ScoreRow {
  readonly name: string;
  readonly matcher?: MatcherScores;
  readonly twin?: TwinScores;
}

const HEADINGS = [
  'median px',
  'over 1 px',
  'hole IoU',
  'fill gap',
  'hole IoU',
  'fill gap',
  'fine noise',
  'coarse noise',
];
const CELL = 13;

export function meanRow(name: string, rows: readonly ScoreRow[]): ScoreRow {
  return {
    name,
    matcher: meanScores(rows.flatMap((row) => row.matcher ?? [])),
    twin: meanScores(rows.flatMap((row) => row.twin ?? [])),
  };
}

export function scoreTable(rows: readonly ScoreRow[]): string {
  const nameWidth = Math.max(...rows.map(({ name }) => name.length));
  const line = (name: string, cells: readonly string[]): string =>
    (name.padEnd(nameWidth) + cells.map((cell) => cell.padStart(CELL)).join('')).trimEnd();
  const body = rows.map(({ name, matcher: m, twin: t }) => {
    const values = [
      m?.medianErrorPx,
      m?.over1Px,
      m?.holeIoU,
      m?.fillGap,
      t?.holeIoU,
      t?.fillGap,
      t?.fineNoiseRatio,
      t?.coarseNoiseRatio,
    ];
    return line(
      name,
      values.map((value) => (value !== undefined && Number.isFinite(value) ? value.toFixed(3) : '-')),
    );
  });
  const groups = ['    matched from the real pair'.padEnd(4 * CELL), '     simulated from the scan'];
  return [line('', groups), line('', HEADINGS), ...body].join('\n');
}
