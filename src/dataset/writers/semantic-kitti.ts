/** What spans a sequence in KITTI's odometry layout, and the class file that SemanticKITTI's tools take. */
import { Document } from 'yaml';
import { Pose } from '../../core/pose.js';
import { idColor } from '../../pictures/panels.js';
import { lineOf, rowsOf } from './kitti-labels.js';
import type { FinalOutput } from './writer.js';

/** KITTI's lidar turns ten times a second. */
const SCAN_SECONDS = 0.1;

export interface SequencePiece {
  readonly calibration: string;
  readonly worldFromCamera: number[][];
  /** Points by semantic id. */
  readonly counts: Record<number, number>;
}

function classFile(classes: Readonly<Record<string, string>>, counts: readonly number[], sequence: number): string {
  const labels = [
    [0, 'unlabeled'] as const,
    ...Object.entries(classes).map(([id, name]) => [Number(id), name] as const),
  ];
  const table = (value: (id: number, name: string) => unknown): Map<number, unknown> =>
    new Map(labels.map(([id, name]) => [id, value(id, name)]));
  const total = counts.reduce((sum, count) => sum + count, 0) || 1;
  return new Document({
    labels: table((_, name) => name),
    color_map: table((id) => (id ? idColor(id).map(Math.round).reverse() : [0, 0, 0])),
    content: table((id) => Number(((counts[id] ?? 0) / total).toFixed(6))),
    learning_map: table((id) => id),
    learning_map_inv: table((id) => id),
    learning_ignore: table((id) => id === 0),
    split: { train: [sequence], valid: [], test: [] },
  }).toString({ defaultStringType: 'QUOTE_DOUBLE', defaultKeyType: 'PLAIN' });
}

export const sequenceName = (sequence: number): string => `${sequence}`.padStart(2, '0');

/** `indices` are those of the samples that have a piece `sequence`. */
export async function writeSequence(
  out: FinalOutput,
  indices: readonly number[],
  sequence: number,
  { classes, warn }: { classes: Readonly<Record<string, string>>; warn(message: string): void },
): Promise<void> {
  const [poses, counts]: [string[], number[]] = [[], []];
  let first: SequencePiece | undefined;
  let varies = false;
  const numbersOf = ({ calibration }: SequencePiece): number[] => calibration.split(/\s/).map(Number);
  for (const index of indices) {
    const piece: SequencePiece = JSON.parse(`${await out.piece(index, 'sequence')}`);
    const shared = numbersOf((first ??= piece));
    varies ||= numbersOf(piece).some((value, at) => Math.abs(value - shared[at]) > 1e-6);
    poses.push(
      lineOf(rowsOf(Pose.fromMatrix(first.worldFromCamera).inverse().multiply(Pose.fromMatrix(piece.worldFromCamera)))),
    );
    for (const [id, count] of Object.entries(piece.counts)) counts[Number(id)] = (counts[Number(id)] ?? 0) + count;
  }
  if (!first) return;
  const name = sequenceName(sequence);
  if (varies)
    warn(`the calibration differs between samples, and kitti/sequences/${name}/calib.txt has only the first one's`);
  await out.file(`sequences/${name}/calib.txt`, first.calibration);
  await out.file(
    `sequences/${name}/times.txt`,
    indices.map((index) => `${(index * SCAN_SECONDS).toExponential(6)}\n`).join(''),
  );
  for (const path of [`sequences/${name}/poses.txt`, `poses/${name}.txt`]) await out.file(path, poses.join(''));
  await out.file('semantic-kitti.yaml', classFile(classes, counts, sequence));
}
