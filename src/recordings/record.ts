import { z } from 'zod';
import { ENGINE_OPTIONS } from '../api/create-simulator.js';
import { InputError } from '../core/errors.js';
import { randomKey, uniform } from '../core/random.js';
import { validate } from '../core/validate.js';
import { OutputFolder } from '../formats/common/output-folder.js';
import type { Observation } from '../tasks/observation.js';
import { environmentSchema, RECORDED_OPTIONS } from '../tasks/options.js';
import { findTask } from '../tasks/registry.js';
import { TaskRunner } from '../tasks/task-runner.js';
import { callable, type Task } from '../tasks/task.js';
import { byActions, rollOut, type Policy } from './episode.js';
import { headerOf, RecordingWriter, type Summary } from './recording-writer.js';

/** With `onlySuccess`, so many failures in a row end the run. */
const MOST_FAILURES = 200;

const optionsSchema = z.strictObject({
  ...ENGINE_OPTIONS,
  ...RECORDED_OPTIONS,
  obsMode: RECORDED_OPTIONS.obsMode.unwrap().default('none'),
  rebuildEvery: environmentSchema.shape.rebuildEvery,
  out: z.string().min(1),
  episodes: z.int().min(1).max(999_999).default(1),
  /** Yours gets one environment's observation, without a leading axis. */
  policy: z
    .union([
      z.enum(['expert', 'random']),
      callable<(observation: Observation) => ArrayLike<number> | Promise<ArrayLike<number>>>(),
    ])
    .default('expert'),
  onlySuccess: z.boolean().default(false),
  video: z.boolean().default(false),
  onProgress: callable<(done: number) => void>().optional(),
});

export type RecordOptions = z.input<typeof optionsSchema>;

function policyFor(runner: TaskRunner, policy: z.output<typeof optionsSchema>['policy'], seed: number): Policy {
  if (policy === 'expert') return () => runner.expertAction(0);
  if (policy !== 'random') return async (_, observe) => policy(await observe());
  return (step) =>
    Array.from(
      { length: runner.task.actionSize },
      (_, index) => 2 * uniform(randomKey(seed, 'policy', step), index) - 1,
    );
}

/** An episode is played without sensors, and played again with them only if it is kept. */
export async function recordInto(folder: OutputFolder, task: string | Task, options: RecordOptions): Promise<Summary> {
  const settings = validate(optionsSchema, options, 'options');
  const { episodes, policy, onlySuccess, video, rebuildEvery, onProgress } = settings;
  const runner = await TaskRunner.open(findTask(task), { ...settings, envs: 1, autoReset: false });
  const record = async (writer: RecordingWriter): Promise<void> => {
    for (let attempt = 0, failures = 0; writer.count < episodes; attempt++) {
      const seed = settings.seed + attempt;
      const sceneSeed = rebuildEvery > 0 ? seed - (attempt % rebuildEvery) : settings.seed;
      const episode = await rollOut(runner, { seed, sceneSeed }, policyFor(runner, policy, seed));
      failures = onlySuccess && !episode.outcomes.at(-1)?.success ? failures + 1 : 0;
      if (failures === MOST_FAILURES)
        throw new InputError(`${failures} episodes in a row did not succeed, so none can be kept`);
      if (failures > 0) continue;
      const entry = writer.add(writer.count, episode, runner.task.controlMode);
      const report = (done: number): void => onProgress?.((entry.episode_id + done) / episodes);
      await writer.observe(entry, runner, byActions(runner, episode), video, report);
      report(1);
    }
  };
  return RecordingWriter.writing(folder, headerOf(runner, { task: runner.task.name }), record).finally(() =>
    runner.sim.dispose(),
  );
}

/**
 * Plays episodes with the seeds `seed`, `seed + 1` and so on, and writes `trajectory.h5` and `trajectory.json`.
 *
 * @example await recordEpisodes('PushCube', { out: 'out/push', episodes: 100, onlySuccess: true });
 */
export async function recordEpisodes(task: string | Task, options: RecordOptions): Promise<Summary> {
  return OutputFolder.filling(validate(optionsSchema, options, 'options').out, (folder) =>
    recordInto(folder, task, options),
  );
}
