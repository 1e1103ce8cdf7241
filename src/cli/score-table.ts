import type { Table } from '../realism/page.js';
import { meanScores, type MatcherScores, type TwinScores } from '../realism/scores.js';
import type { Figures } from '../realism/still/figures.js';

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

function cellsOf({ matcher: m, twin: t }: ScoreRow): string[] {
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
  return values.map((value) => (value !== undefined && Number.isFinite(value) ? value.toFixed(3) : '-'));
}

export function scoreTable(rows: readonly ScoreRow[]): string {
  const nameWidth = Math.max(...rows.map(({ name }) => name.length));
  const line = (name: string, cells: readonly string[]): string =>
    (name.padEnd(nameWidth) + cells.map((cell) => cell.padStart(CELL)).join('')).trimEnd();
  const body = rows.map((row) => line(row.name, cellsOf(row)));
  const groups = ['    matched from the real pair'.padEnd(4 * CELL), '     simulated from the scan'];
  return [line('', groups), line('', HEADINGS), ...body].join('\n');
}

/** The same for a page. */
export const stereoTable = (rows: readonly ScoreRow[]): Table => [
  ['', ...HEADINGS.map((heading, at) => `${heading}, from the ${at < HEADINGS.length / 2 ? 'pair' : 'scan'}`)],
  ...rows.map((row) => [row.name, ...cellsOf(row)]),
];

const FIGURE_NAMES: Readonly<Record<keyof Figures, string>> = {
  noiseStrongMm: 'noise, strong signal (mm)',
  noiseMiddleMm: 'noise, middle signal (mm)',
  noiseWeakMm: 'noise, weak signal (mm)',
  neighbourCorrelation: 'correlation of neighbours',
  roughnessMm: 'roughness (mm)',
  lost: 'share lost on surfaces',
  edgesWithoutHole: 'edges without a hole',
};

/** A column for each set of figures. Those that the first lacks are left out. */
export function figureTable(columns: Readonly<Record<string, Figures>>): Table {
  const all = Object.values(columns);
  const keys = (Object.keys(FIGURE_NAMES) as (keyof Figures)[]).filter((key) => Number.isFinite(all[0][key]));
  const cellOf = (value: number, key: string): string =>
    Number.isFinite(value) ? value.toFixed(key === 'lost' ? 4 : 2) : '-';
  return [
    ['', ...Object.keys(columns)],
    ...keys.map((key) => [FIGURE_NAMES[key], ...all.map((figures) => cellOf(figures[key], key))]),
  ];
}

export function tableText(table: Table): string {
  const nameWidth = Math.max(...table.map(([name]) => name.length));
  return table
    .map(([name, ...cells]) => name.padEnd(nameWidth) + cells.map((cell) => cell.padStart(CELL)).join(''))
    .join('\n');
}
