/** `validate` and `fit` for the sensors that are compared on still scenes, with no ground truth. */
import { existsSync, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { InputError } from '../core/errors.js';
import type { Image } from '../core/image.js';
import { typeOfPreset } from '../formats/scene/preset-file.js';
import { differencePanel, infraredPanel, measurementPanel, scaleFor, type Panel } from '../pictures/panels.js';
import { drawSheet } from '../pictures/sheet.js';
import { pageOf, type Section } from '../realism/page.js';
import { figuresOf, type Figures } from '../realism/still/figures.js';
import { checkChanges, Comparison, openStudy, type Study } from '../realism/still/study.js';
import type { CommonFlags, Reporter } from './reporter.js';
import { figureTable, tableText } from './score-table.js';
import { intoFolder, parseAssignments } from './shared.js';

export interface CaptureFlags extends CommonFlags {
  readonly out: string;
  readonly preset?: string;
  readonly topic?: string;
  readonly calibration?: string;
  readonly depthScale?: number;
}

function holdsStereoPair(path: string): boolean {
  if (!statSync(path, { throwIfNoEntry: false })?.isDirectory()) return false;
  return ['', ...readdirSync(path)].some((name) => existsSync(join(path, name, 'left.png')));
}

/** By the preset, or without one by the files. */
export async function isStereo(
  path: string,
  { preset, topic, calibration, depthScale }: CaptureFlags,
): Promise<boolean> {
  if (!(preset === undefined ? holdsStereoPair(path) : (await typeOfPreset(preset)) === 'stereo')) return false;
  if ([topic, calibration, depthScale].every((flag) => flag === undefined)) return true;
  throw new InputError(
    '--topic, --calibration and --depth-scale are not for stereo captures, which have a capture.json',
  );
}

export function studyOf(
  path: string,
  { preset, topic, calibration, depthScale, seed }: CaptureFlags,
  reporter: Reporter,
): Promise<Study> {
  if (depthScale !== undefined && depthScale <= 0) throw new InputError('--depth-scale must be above 0');
  return openStudy(path, {
    preset,
    topic,
    calibration,
    depthScale,
    seed,
    device: reporter.deviceOptions,
    warn: reporter.warn,
  });
}

type Plane = Image<Float32Array>;

/** A scan's rows are repeated until it is this share as high as it is wide. */
const LEAST_ASPECT = 0.3;

function stretched({ width, height, data }: Plane): Plane {
  const times = Math.ceil((LEAST_ASPECT * width) / height);
  const tall = new Float32Array(data.length * times);
  for (let row = 0; row < height * times; row++) {
    const start = Math.floor(row / times) * width;
    tall.set(data.subarray(start, start + width), row * width);
  }
  return { width, height: height * times, data: tall };
}

function panelsOf(
  { scene, surface }: Comparison,
  ours: readonly (Plane & { ir?: Uint16Array })[],
  real: Figures,
): Panel[] {
  const what = scene.kind === 'lidar' ? 'range' : 'depth';
  const scale = scaleFor(surface.data, 'm');
  const change = { factor: 1000, unit: 'mm', limit: Number((5 * real.noiseMiddleMm).toPrecision(1)) || 10 };
  // The first and the last scan of a recording may be partial.
  const sizes = scene.frames.map(({ data }) => data.filter((value) => value >= 0).length);
  const shared = sizes.slice(1).map((size, at) => Math.min(size, sizes[at]));
  const start = shared.indexOf(Math.max(...shared));
  const sides = [
    { who: 'Real', frames: scene.frames.slice(start, start + 2), ir: scene.frames[start].brightness },
    { who: 'Simulated', frames: ours.slice(0, 2), ir: ours[0].ir },
  ];
  const rows = sides.map(({ who, frames, ir = [] }) => {
    const [first, second] = frames.map(stretched);
    return [
      measurementPanel(`${who} ${what}`, first, scale),
      differencePanel(`${who} change to the next frame`, [second, first], change),
      ...(sides.every((side) => side.ir)
        ? [infraredPanel(`${who} infrared`, { ...surface, data: Uint16Array.from(ir) })]
        : []),
    ];
  });
  if (rows[0].length === 3) return rows.flat();
  const rebuilt = measurementPanel('The rebuilt surface', stretched(surface), scale);
  return [rows[0][0], rows[1][0], rebuilt, rows[0][1], rows[1][1]];
}

export async function validateStill(
  path: string,
  flags: CaptureFlags & { set?: readonly string[] },
  reporter: Reporter,
): Promise<void> {
  const study = await studyOf(path, flags, reporter);
  const { preset, type, scenes } = study;
  const changes = checkChanges(study, parseAssignments(flags.set), '--set');
  const captures: { name: string; frames: number; real: Figures; simulated: Figures }[] = [];
  const sections: Section[] = [];
  await intoFolder(flags.out, async (output) => {
    for (const [index, scene] of scenes.entries()) {
      const comparison = await Comparison.open(study, scene, changes);
      const ours = await comparison.simulate(changes).finally(() => comparison.dispose());
      const [real, simulated] = [scene.frames, ours].map((frames) => figuresOf(frames, comparison.patches));
      const [title, picture] = [
        `${scene.name}, ${scene.frames.length} frames, against the preset ${preset}`,
        `scene-${index}.png`,
      ];
      await output.write(picture, await drawSheet(title, panelsOf(comparison, ours, real)));
      captures.push({ name: scene.name, frames: scene.frames.length, real, simulated });
      sections.push({ title, picture, table: figureTable({ real, simulated }) });
      reporter.progress('scoring', (index + 1) / scenes.length);
    }
    await output.write('scores.json', `${JSON.stringify({ version: 1, type, preset, captures }, null, 1)}\n`);
    await output.write('index.html', pageOf(`Real beside simulated: ${preset}`, sections));
  });
  const [tables, page] = [
    sections.map(({ title, table }) => `${title}\n${tableText(table)}\n`),
    join(flags.out, 'index.html'),
  ];
  reporter.result(`${tables.join('\n')}\nReal beside simulated: ${page}`, {
    out: flags.out,
    page,
    type,
    preset,
    captures,
  });
}
