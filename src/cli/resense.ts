import { rm } from 'node:fs/promises';

import { parse, resolve } from 'node:path';
import { ResenseJob } from '../api/resense-job.js';
import { resenseSchema, type ResenseSettings } from '../api/resense-options.js';
import { InputError, withContext } from '../core/errors.js';
import { randomKey } from '../core/random.js';
import { Tensor } from '../core/tensor.js';
import { validate } from '../core/validate.js';
import { extensionOf } from '../formats/common/files.js';
import { MILLIMETRES, readStoredDepth } from '../formats/image/depth-file.js';
import { fillOf, percent } from '../pictures/panels.js';
import { layoutOf, SPELLINGS, type ReadingOptions } from '../resense/reading.js';
import { Rig } from '../resense/rig.js';
import type { MaterialName } from '../scene/material.js';
import { Reporter, type CommonFlags } from './reporter.js';
import { companionsIn, isDone, planTasks, RunRecord, sweepDrafts, type Task } from './resense-files.js';
import { channelWriter, parseAssignments, tooNearWarning } from './shared.js';

type LensFlags = Partial<Record<'fx' | 'fy' | 'cx' | 'cy' | 'fovDeg' | 'verticalFovDeg', number>>;

interface ResenseFlags extends CommonFlags, ReadingOptions, LensFlags {
  readonly out: string;
  readonly format?: string;
  readonly overwrite?: boolean;
  readonly preset: string;
  readonly baseline?: number;
  readonly mode?: string;
  readonly resample?: string;
  readonly set?: readonly string[];
  readonly calibration?: string;
  readonly device?: string;
  readonly channel?: string;
  readonly color?: string;
  readonly mask?: string;
  readonly materials?: readonly string[];
}

function parseMaterials(pairs: readonly string[]): Record<string, MaterialName> {
  return Object.fromEntries(
    pairs.map((pair) => {
      const [, value, name] = /^(\d+)[=:](.+)$/.exec(pair) ?? [];
      if (!name) throw new InputError(`--materials takes value=name, such as 1=glass, not "${pair}"`);
      return [value, name as MaterialName];
    }),
  );
}

function settingsOf(flags: ResenseFlags, reporter: Reporter): ResenseSettings {
  const { fx, fy, cx, cy, fovDeg, verticalFovDeg, calibration, device, preset, baseline } = flags;
  const { depthScale, encoding, near, far, mode, resample } = flags;
  if ([fx, fovDeg, verticalFovDeg, calibration].every((given) => given === undefined))
    throw new InputError("give the depth image's lens: --fx, --fov-deg, --vertical-fov-deg or --calibration");
  const options = {
    ...reporter.engineOptions,
    ...{ depthScale, encoding, near, far, calibration, device, preset, baseline, mode, resample },
    intrinsics: { fx, fy, cx, cy, fovDeg, verticalFovDeg },
    materials: flags.materials && parseMaterials(flags.materials),
    sensor: parseAssignments(flags.set),
  };
  return validate(resenseSchema, options, 'options');
}

interface Sensed {
  readonly count: number;
  readonly width: number;
  readonly height: number;
  readonly fill: number;
}

/** Senses one file after another on one device. */
class Run {
  #hasSaidTooNear = false;

  constructor(
    private readonly flags: ResenseFlags,
    private readonly reporter: Reporter,
    private readonly job: ResenseJob,
    private readonly rig: Rig,
    private readonly companions: readonly ((task: Task) => Promise<string | undefined>)[],
  ) {}

  /** `beforeWriting` runs once there is a result. */
  async sense(
    task: Task,
    frame: number,
    onProgress: (done: number) => void,
    beforeWriting?: () => Promise<void>,
  ): Promise<Sensed> {
    const { flags, reporter } = this;
    const write = channelWriter(task.output, 'depth', reporter);
    const [color, mask] = [await this.companions[0](task), await this.companions[1](task)];
    const stored = await readStoredDepth(task.input, flags.channel, '--channel');
    const { count, width, height } = await withContext(task.input, () => layoutOf(stored.shape));
    const isNpy = extensionOf(task.output) === '.npy';
    if (count !== 1 && !isNpy) throw new InputError(`${task.input} holds ${count} images, which only a .npy file can`);
    let hasDepth = false;
    const { depth } = await withContext(task.input, () =>
      this.job.run(this.rig, stored, {
        ...{ seed: flags.seed, frame, wholeScale: MILLIMETRES, color, mask },
        onImage: (done, metres, info) => {
          hasDepth ||= metres.some((value) => value > 0 && value < Infinity);
          const tooNear = !this.#hasSaidTooNear && tooNearWarning('the sensor', info, metres);
          if (tooNear) reporter.warn(tooNear);
          this.#hasSaidTooNear ||= Boolean(tooNear);
          onProgress(done / count);
        },
      }),
    );
    // Among many frames, one of nothing but sky is no fault.
    if (!hasDepth && !beforeWriting) throw new InputError(`${task.input} holds no depth above 0`);
    const isOneImage = !isNpy || (stored.shape.length === 3 && stored.shape[2] === 1);
    await beforeWriting?.();
    await write(isOneImage ? new Tensor(depth.data, [height, width]) : depth);
    return { count, width, height, fill: fillOf(depth.data) };
  }
}

async function senseFile(
  run: Run,
  input: string,
  { out }: ResenseFlags,
  reporter: Reporter,
  backend: string,
): Promise<void> {
  const task = { input, output: out, name: parse(input).name };
  const { count, width, height, fill } = await run.sense(task, 0, (done) => reporter.progress('sensing', done));
  const what = `${count === 1 ? '' : `${count} images of `}${width}x${height} depths`;
  reporter.result(`Wrote ${what}, ${percent(fill)} valid, to ${out}`, {
    out,
    images: count,
    width,
    height,
    fill,
    backend,
  });
}

/** The flags that decide a result. */
function recordedOf(flags: ResenseFlags): Record<string, unknown> {
  const {
    out: _out,
    overwrite: _overwrite,
    json: _json,
    quiet: _quiet,
    threads: _threads,
    backend: _backend,
    adapter: _adapter,
    ...rest
  } = flags;
  const paths = Object.entries(rest).map(([key, value]) => [
    SPELLINGS.flags(key),
    ['color', 'mask', 'calibration'].includes(key) ? resolve(`${value}`) : value,
  ]);
  return Object.fromEntries(paths);
}

async function senseFolder(
  run: Run,
  tasks: readonly Task[],
  flags: ResenseFlags,
  reporter: Reporter,
  backend: string,
): Promise<void> {
  const { out, overwrite } = flags;
  const record = new RunRecord(out, recordedOf(flags));
  if (!overwrite) await record.checkSame(tasks);
  const left: Task[] = [];
  for (const task of tasks) if (overwrite || !(await isDone(task))) left.push(task);
  const skipped = tasks.length - left.length;
  if (skipped > 0) reporter.note(`${skipped} of ${tasks.length} files are done already`);
  async function begin(): Promise<void> {
    // Otherwise a run that carried on after this one would take the old results for its own.
    if (overwrite) for (const { output } of tasks) await rm(output, { force: true });
    await sweepDrafts(left);
    await record.write();
  }
  let [images, filled] = [0, 0];
  for (const [index, task] of left.entries()) {
    const onProgress = (done: number): void =>
      reporter.progress(`file ${skipped + index + 1} of ${tasks.length}`, (index + done) / left.length);
    // Noise follows the file's name, so neither an interruption nor other files change it.
    const { count, fill } = await run.sense(
      task,
      randomKey(task.name),
      onProgress,
      index === 0 ? begin : () => record.write(),
    );
    [images, filled] = [images + count, filled + count * fill];
  }
  const fill = filled / (images || 1);
  const text =
    left.length > 0
      ? `Wrote ${left.length} files, ${percent(fill)} valid, to ${out}`
      : `Nothing is left to do in ${out}`;
  reporter.result(text, { out, files: left.length, skipped, images, fill, backend });
}

export async function resenseFiles(patterns: readonly string[], flags: ResenseFlags): Promise<void> {
  const reporter = new Reporter(flags);
  const settings = settingsOf(flags, reporter);
  const tasks = await planTasks(patterns, flags.out, flags.format);
  if (!tasks) channelWriter(flags.out, 'depth', reporter);
  const job = await ResenseJob.create(settings, (option, value) =>
    SPELLINGS.flags(option === 'sensor' ? 'set' : option, value),
  );
  const companions = [await companionsIn(flags.color), await companionsIn(flags.mask)];
  const rig = await Rig.open(settings);
  try {
    await rig.handTo(job.assets);
    const { backend, description } = rig.simulator;
    const run = new Run(flags, reporter, job, rig, companions);
    reporter.note(`Sensing on ${description}`);
    await (tasks
      ? senseFolder(run, tasks, flags, reporter, backend)
      : senseFile(run, patterns[0], flags, reporter, backend));
  } finally {
    await rig.dispose();
  }
}
