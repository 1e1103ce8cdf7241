import { join } from 'node:path';
import { listCaptures, readCapture, type Capture } from '../formats/frames/capture-folder.js';
import { imageOf } from '../formats/frames/channel-file.js';
import { InputError } from '../core/errors.js';
import { differencePanel, infraredPanel, measurementPanel, scaleFor, type Panel } from '../pictures/panels.js';
import { drawSheet } from '../pictures/sheet.js';
import { pageOf, type Section } from '../realism/page.js';
import { Scorer } from '../realism/scores.js';
import { presetOfModel } from '../realism/still/study.js';
import { matchCapture, simulateCapture, type Trial } from '../realism/trial.js';
import { Reporter } from './reporter.js';
import { meanRow, scoreTable, stereoTable, type ScoreRow } from './score-table.js';
import { intoFolder, parseSettings } from './shared.js';
import { isStereo, validateStill, type CaptureFlags } from './still-captures.js';

interface ValidateFlags extends CaptureFlags {
  readonly set?: readonly string[];
}

async function presetOf({ name, model }: Capture): Promise<string> {
  const preset = await presetOfModel('stereo', model);
  if (!preset) throw new InputError(`the capture ${name} names no model that has a preset; give --preset`);
  return preset;
}

async function compare(capture: Capture, trial: Trial): Promise<{ row: ScoreRow; panels: Panel[] }> {
  const scorer = new Scorer(capture);
  const matched = imageOf(await matchCapture(capture, trial));
  const simulated = capture.truth && (await simulateCapture(capture, trial));
  const scale = scaleFor(scorer.device.data, 'px');
  const pixels = { factor: 1, unit: 'px', limit: 1 };
  const panels = [
    infraredPanel('Real left image', { ...capture, data: capture.left }),
    measurementPanel("The device's disparity", scorer.device, scale),
    measurementPanel('Ours, from the real pair', matched, scale),
  ];
  if (capture.truth && simulated) {
    const [scan, twin] = [capture.truth.data, simulated.depth.data].map((depth) => scorer.toDisparity(depth));
    panels.push(
      infraredPanel('Simulated left image', imageOf(simulated.irLeft)),
      measurementPanel('Ours, from the scan alone', twin, scale),
      differencePanel('Ours from the pair minus the device', [matched, scorer.device], pixels),
      measurementPanel('The scan', scan, scale),
      differencePanel('The device minus the scan', [scorer.device, scan], pixels),
      differencePanel('Ours from the scan minus the scan', [twin, scan], pixels),
    );
  } else panels.push(differencePanel('Ours minus the device', [matched, scorer.device], pixels));
  const twin = simulated && scorer.twin(simulated.depth.data);
  return { row: { name: capture.name, matcher: scorer.matcher(matched.data), twin }, panels };
}

export async function validateCaptures(folder: string, flags: ValidateFlags): Promise<void> {
  const reporter = new Reporter(flags);
  if (!(await isStereo(folder, flags))) return validateStill(folder, flags, reporter);
  const sections: Section[] = [];
  const changes = parseSettings(flags.set);
  const paths = await listCaptures(folder, reporter.warn);
  const byModel = new Map<string, ScoreRow[]>();
  const { captures, means } = await intoFolder(flags.out, async (output) => {
    for (const [index, path] of paths.entries()) {
      const capture = await readCapture(path);
      const preset = flags.preset ?? (await presetOf(capture));
      const { row, panels } = await compare(capture, {
        preset,
        changes,
        device: reporter.deviceOptions,
        seed: flags.seed,
      });
      const [title, picture] = [`${capture.name} against the preset ${preset}`, `${capture.name}.png`];
      await output.write(picture, await drawSheet(title, panels));
      sections.push({ title, picture, table: stereoTable([row]) });
      const model = capture.model ?? preset;
      byModel.set(model, [...(byModel.get(model) ?? []), row]);
      reporter.progress('scoring', (index + 1) / paths.length);
    }
    const scores = {
      captures: [...byModel.values()].flat(),
      means: [...byModel].map(([model, rows]) => meanRow(`mean of ${rows.length} ${model}`, rows)),
    };
    await output.write('scores.json', `${JSON.stringify({ version: 1, ...scores }, null, 1)}\n`);
    const summary = { title: 'All captures', table: stereoTable(scores.means) };
    await output.write('index.html', pageOf('Real beside simulated', [summary, ...sections]));
    return scores;
  });
  const page = join(flags.out, 'index.html');
  reporter.result(`${scoreTable([...captures, ...means])}\nReal beside simulated: ${page}`, {
    out: flags.out,
    page,
    captures,
    means,
  });
}
