/** Trajectories as TUM's `time x y z qx qy qz qw`, or KITTI's 3x4 matrices, one a line. */
import { InputError, messageOf, withContext } from '../../core/errors.js';
import { LIMITS } from '../../core/limits.js';
import { Pose } from '../../core/pose.js';
import type { TimedPose, TrajectoryFormat } from '../../scene/trajectory.js';
import { readText } from '../common/files.js';
import { checkMatches } from '../common/text.js';

/** Twelve numbers fit many times over. */
const LONGEST_LINE = 4096;
const FORMATS: Readonly<Record<number, TrajectoryFormat | undefined>> = { 8: 'tum', 12: 'kitti' };
const COLUMN_NAMES = ['t|time|(time)?stamp', '[tp]?x', '[tp]?y', '[tp]?z', 'qx', 'qy', 'qz', 'qw'].map(
  (names) => new RegExp(`^(${names})$`),
);
/** A spreadsheet's error values start like a comment. */
const COMMENT = /#(?!N\/A|[A-Z/0]+[!?]).*|^```.*/;

function wordsOf(line: string): string[] {
  // Where semicolons, tabs or spaces part the columns, a comma between digits is a decimal point.
  const spaced = line.split(/[;\s]+/).filter(Boolean);
  const isSpaced = FORMATS[spaced.length] && !spaced.some((word) => /,$|^,|,.*,/.test(word));
  const words = isSpaced ? spaced.map((word) => word.replace(',', '.')) : line.split(/[,;\s]+/).filter(Boolean);
  return words.map((word) => word.replace(/^"(.*)"$/, '$1').replace('\u2212', '-'));
}

/** Where TUM's columns are, if this line names them all. */
function columnsNamedIn(line: string): number[] | undefined {
  const names = wordsOf(line.replace(/^\s*#/, '')).map((name) => name.toLowerCase().replace(/[^a-z]/g, ''));
  const columns = COLUMN_NAMES.map((pattern) => names.findIndex((name) => pattern.test(name)));
  return columns.includes(-1) ? undefined : columns;
}

/** Times count from the first pose. */
export async function readPoses(
  file: string,
  rate: number,
  warn: (message: string) => void,
): Promise<{ format: TrajectoryFormat; keyframes: TimedPose[] }> {
  const keyframes: TimedPose[] = [];
  let format: TrajectoryFormat | undefined;
  let [start, repeats] = [NaN, 0];
  const text = await readText(file, LIMITS.fileBytes / 4);
  await withContext(file, () => checkMatches(text, /\n/g, LIMITS.poses, 'lines'));
  let columns: number[] | undefined;
  for (const [index, whole] of text.split('\n').entries()) {
    const line = whole.slice(0, LONGEST_LINE);
    if (keyframes.length === 0) columns = columnsNamedIn(line) ?? columns;
    const all = wordsOf(line.replace(COMMENT, '').trim());
    const words = all.length > 0 && columns ? columns.flatMap((column) => all[column] ?? []) : all;
    const values = words.map(Number);
    const isHeading = keyframes.length === 0 && all.map(Number).every(Number.isNaN);
    if (all.length === 0 || isHeading) continue;
    try {
      const wrong = values.findIndex((value) => !Number.isFinite(value));
      if (wrong >= 0) throw new InputError(`"${words[wrong].slice(0, 20)}" is not a finite number`);
      format ??= FORMATS[values.length];
      if (!format || FORMATS[values.length] !== format)
        throw new InputError(`${values.length} columns; TUM poses have 8 and KITTI poses 12 on every line`);
      const [stamp, x, y, z, qx, qy, qz, qw] = values;
      if (keyframes.length === 0) start = stamp;
      const time = format === 'tum' ? stamp - start : keyframes.length / rate;
      const last = keyframes.at(-1)?.time ?? -1;
      if (time < last) throw new InputError('its time is before that of the line above');
      if (time === last) repeats++;
      else
        keyframes.push({
          time,
          pose: format === 'tum' ? Pose.from({ position: [x, y, z], xyzw: [qx, qy, qz, qw] }) : Pose.fromMatrix(values),
        });
    } catch (cause) {
      throw new InputError(`${file}:${index + 1}: ${messageOf(cause)}`, { cause });
    }
  }
  if (!format) throw new InputError(`${file} holds no poses`);
  if (repeats > 0) warn(`${file}: ${repeats} poses that repeat a time are left out`);
  return { format, keyframes };
}
