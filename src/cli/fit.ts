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
import { matchCapture, simulateCapture, type Trial } from '../realism/trial.js';
import { loadStereoPreset } from '../sensors/stereo/settings.js';
import { Reporter, type CommonFlags } from './reporter.js';
import { meanRow, scoreTable, type ScoreRow } from './score-table.js';

interface FitFlags extends CommonFlags {
  readonly out: string;
  readonly preset: string;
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

export async function fit(folder: string, flags: FitFlags): Promise<void> {
  const reporter = new Reporter(flags);
  const { out, preset, rounds } = flags;
  if (!/^\.(ya?ml|json)$/.test(extensionOf(out)))
    throw new InputError(`--out must end in .yaml or .json, but is ${out}`);
  if (resolve(out) === resolve(preset))
    throw new InputError('--out must differ from --preset, which the new file extends');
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

  const base = isPresetFile(preset) ? relative(dirname(out), preset) : preset;
  const file = { version: PRESET_VERSION, type: 'stereo', extends: base, ...changes };
  await writeWhole(out, extensionOf(out) === '.json' ? `${JSON.stringify(file, null, 2)}\n` : stringify(file));
  reporter.result(`${scoreTable([before, after])}\nWrote ${out}; a scene can name it as a sensor's preset`, {
    out,
    fitted,
    heldOut,
    before,
    after,
  });
}
