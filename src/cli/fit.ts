import { dirname, relative, resolve } from 'node:path';
import { stringify } from 'yaml';
import { InputError } from '../core/errors.js';
import { isPresetFile } from '../core/file-path.js';
import { listCaptures, readCapture } from '../formats/frames/capture-folder.js';
import { fileAssets } from '../formats/file-assets.js';
import { extensionOf, writeWhole } from '../formats/common/files.js';
import { PRESET_VERSION } from '../formats/scene/preset-file.js';
import { fitPreset } from '../realism/fit.js';
import { Scorer } from '../realism/scores.js';
import { fitStudy } from '../realism/still/study.js';
import { matchCapture, simulateCapture, type Trial } from '../realism/trial.js';
import { loadStereoPreset } from '../sensors/stereo/settings.js';
import { Reporter } from './reporter.js';
import { figureTable, meanRow, scoreTable, tableText, type ScoreRow } from './score-table.js';
import { isStereo, studyOf, type CaptureFlags } from './still-captures.js';

interface FitFlags extends CaptureFlags {
  readonly rounds: number;
}

/** Every third capture is held out, and at most this many of the rest are fitted, which bounds time and memory. */
const MAX_FITTED = 16;

async function scoreAll(name: string, paths: readonly string[], trial: Trial): Promise<ScoreRow> {
  const rows: ScoreRow[] = [];
  for (const path of paths) {
    const scorer = new Scorer(await readCapture(path));
    const { capture } = scorer;
    const twin = capture.truth && scorer.twin((await simulateCapture(capture, trial)).depth.data);
    rows.push({ name, matcher: scorer.matcher((await matchCapture(capture, trial)).data), twin });
  }
  return meanRow(name, rows);
}

/** The captures of the model that the preset names, if a folder mixes several. */
async function ofOneModel(
  paths: readonly string[],
  preset: string,
  warn: (message: string) => void,
): Promise<string[]> {
  const models: string[] = [];
  for (const path of paths) models.push((await readCapture(path)).model?.toLowerCase() ?? '');
  if (new Set(models).size === 1) return [...paths];
  const chosen = paths.filter((_, index) => models[index].includes(preset.toLowerCase()));
  if (chosen.length === 0)
    throw new InputError(`the captures are of several models (${[...new Set(models)].join(', ')}); fit one at a time`);
  warn(`${paths.length - chosen.length} captures of other models are passed over`);
  return chosen;
}

interface Fitted {
  readonly type: string;
  readonly preset: string;
  readonly changes: object;
  /** For a reader, and for --json. */
  readonly table: string;
  readonly fields: object;
}

async function fitStereo(folder: string, flags: FitFlags, reporter: Reporter): Promise<Fitted> {
  const { preset = 'd435', rounds } = flags;
  const settings = await loadStereoPreset(fileAssets(reporter.warn), preset);
  const paths = await ofOneModel(await listCaptures(folder, reporter.warn), preset, reporter.warn);
  if (paths.length < 2) throw new InputError(`${folder} has one capture, but fit needs two or more, to hold some out`);
  const heldOut = paths.filter((_, index) => index % 3 === 1);
  const rest = paths.filter((path) => !heldOut.includes(path));
  const fitted = rest.filter((_, index) => index % Math.ceil(rest.length / MAX_FITTED) === 0);
  reporter.note(`Fitting to ${fitted.length} captures, and holding out ${heldOut.length}`);

  const scorers: Scorer[] = [];
  for (const path of fitted) scorers.push(new Scorer(await readCapture(path)));
  const trial = { preset, changes: {}, device: reporter.deviceOptions, seed: flags.seed };
  const changes = await fitPreset(scorers, settings, trial, {
    rounds,
    onProgress: (done) => reporter.progress('fitting', done),
  });
  const before = await scoreAll('held out, before', heldOut, trial);
  const after = await scoreAll('held out, after', heldOut, { ...trial, changes });
  return {
    type: 'stereo',
    preset,
    changes,
    table: scoreTable([before, after]),
    fields: { fitted, heldOut, before, after },
  };
}

async function fitStill(path: string, flags: FitFlags, reporter: Reporter): Promise<Fitted> {
  const study = await studyOf(path, flags, reporter);
  const { type, preset, scenes } = study;
  reporter.note(`Fitting ${preset}, and holding out ${scenes.length > 1 ? 'one of the scenes' : 'half of the view'}`);
  const onProgress = (done: number): void => reporter.progress('fitting', done);
  const { changes, heldOut, ...fields } = await fitStudy(study, { rounds: flags.rounds, onProgress });
  const { real, before, after } = fields;
  const table = `Held out, of ${heldOut}\n${tableText(figureTable({ real, before, after }))}`;
  return { type, preset, changes, table, fields: { type, preset, heldOut: [heldOut], ...fields } };
}

export async function fit(path: string, flags: FitFlags): Promise<void> {
  const reporter = new Reporter(flags);
  const { out } = flags;
  if (!/^\.(ya?ml|json)$/.test(extensionOf(out)))
    throw new InputError(`--out must end in .yaml or .json, but is ${out}`);
  if (flags.preset !== undefined && resolve(out) === resolve(flags.preset))
    throw new InputError('--out must differ from --preset, which the new file extends');
  const fitter = (await isStereo(path, flags)) ? fitStereo : fitStill;
  const { type, preset, changes, table, fields } = await fitter(path, flags, reporter);

  const base = isPresetFile(preset) ? relative(dirname(out), preset) : preset;
  const file = { version: PRESET_VERSION, type, extends: base, ...changes };
  await writeWhole(out, extensionOf(out) === '.json' ? `${JSON.stringify(file, null, 2)}\n` : stringify(file));
  reporter.result(`${table}\nWrote ${out}; a scene can name it as a sensor's preset`, { out, ...fields });
}
