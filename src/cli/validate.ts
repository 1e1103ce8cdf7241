import { listCaptures, readCapture, type Capture } from '../formats/frames/capture-folder.js';
import { imageOf } from '../formats/frames/channel-file.js';
import { bundledPresets } from '../formats/scene/preset-file.js';
import { InputError } from '../core/errors.js';
import { differencePanel, infraredPanel, measurementPanel, scaleFor, type Panel } from '../pictures/panels.js';
import { drawSheet } from '../pictures/sheet.js';
import { Scorer } from '../realism/scores.js';
import { matchCapture, simulateCapture, type Trial } from '../realism/trial.js';
import { Reporter, type CommonFlags } from './reporter.js';
import { meanRow, scoreTable, type ScoreRow } from './score-table.js';
import { intoFolder, parseSettings } from './shared.js';

interface ValidateFlags extends CommonFlags {
  readonly out: string;
  readonly preset?: string;
  readonly set?: readonly string[];
}

async function presetOf({ name, model }: Capture): Promise<string> {
  const preset = (await bundledPresets('stereo')).find((known) => model?.toLowerCase().includes(known));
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
      await output.write(
        `${capture.name}.png`,
        await drawSheet(`${capture.name} against the preset ${preset}`, panels),
      );
      const model = capture.model ?? preset;
      byModel.set(model, [...(byModel.get(model) ?? []), row]);
      reporter.progress('scoring', (index + 1) / paths.length);
    }
    const scores = {
      captures: [...byModel.values()].flat(),
      means: [...byModel].map(([model, rows]) => meanRow(`mean of ${rows.length} ${model}`, rows)),
    };
    await output.write('scores.json', `${JSON.stringify({ version: 1, ...scores }, null, 1)}\n`);
    return scores;
  });
  reporter.result(`${scoreTable([...captures, ...means])}\nThe pictures are in ${flags.out}`, {
    out: flags.out,
    captures,
    means,
  });
}
