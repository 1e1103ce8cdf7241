import { z } from 'zod';
import { imageOf } from '../formats/frames/channel-file.js';
import { idOf } from '../formats/common/files.js';
import { Hdf5File } from '../formats/frames/hdf5.js';
import type { OutputFolder } from '../formats/common/output-folder.js';
import { Animation } from '../pictures/animation.js';
import { ObservationPainter } from '../pictures/observation-panels.js';
import { photoPanel, type Panel } from '../pictures/panels.js';
import { drawSheet } from '../pictures/sheet.js';
import { leavesOf } from '../tasks/observation.js';
import { RECORDED_OPTIONS } from '../tasks/options.js';
import type { Outcome, TaskRunner } from '../tasks/task-runner.js';
import type { Episode, Playback } from './episode.js';
import {
  groupOf,
  RECORDING_FILES,
  RECORDING_VERSION,
  type EpisodeEntry,
  type Header,
  type Recording,
} from './recording.js';

const SIGNALS = ['terminated', 'truncated', 'success', 'fail'] as const;
const PREVIEWED_PANELS = 6;

export interface Summary {
  readonly episodes: number;
  readonly successes: number;
}

/** `base` with the settings that `runner` observes by. */
export function headerOf(runner: TaskRunner, source: { task: string } | { scene: string }, base?: Header): Header {
  const { settings, rewardMode, task, maxSteps } = runner;
  const { env_info: info = { env_id: task.name, max_episode_steps: maxSteps }, ...rest } = base ?? {};
  const modes = { obs_mode: settings.obsMode, ...('task' in source && { reward_mode: rewardMode }) };
  return {
    env_info: { ...info, env_kwargs: { ...base?.env_info.env_kwargs, ...modes } },
    ...rest,
    depthcast: { version: RECORDING_VERSION, ...source, options: z.object(RECORDED_OPTIONS).parse(settings) },
  };
}

/** Writes episodes one after another. Observations go to the file a step at a time. */
export class RecordingWriter {
  readonly #entries: EpisodeEntry[] = [];
  #hasPreview = false;

  static async writing(
    folder: OutputFolder,
    header: Header,
    work: (writer: RecordingWriter) => Promise<void>,
  ): Promise<Summary> {
    const episodes = await Hdf5File.writing(folder.draftOf(RECORDING_FILES.data), async (file) => {
      const writer = new RecordingWriter(file, folder);
      await work(writer);
      return writer.#entries;
    });
    await folder.write(RECORDING_FILES.list, `${JSON.stringify({ ...header, episodes }, undefined, 2)}\n`);
    return { episodes: episodes.length, successes: episodes.filter(({ success }) => success).length };
  }

  private constructor(
    private readonly file: Hdf5File,
    private readonly folder: OutputFolder,
  ) {}

  get count(): number {
    return this.#entries.length;
  }

  add(id: number, { seed, sceneSeed, states, actions, outcomes }: Episode, controlMode = 'custom'): EpisodeEntry {
    const { success = false, fail = false }: Partial<Outcome> = outcomes.at(-1) ?? {};
    const entry = {
      episode_id: id,
      episode_seed: seed,
      scene_seed: sceneSeed,
      control_mode: controlMode,
      elapsed_steps: actions.length,
      reset_kwargs: { seed, options: {} },
      success,
      fail,
    };
    const table = (
      name: string,
      rows: readonly ArrayLike<number>[],
      Typed: typeof Float32Array | typeof Float64Array,
    ): void => {
      const data = new Typed(rows.flatMap((row) => Array.from(row)));
      this.file.write(`${groupOf(entry)}/${name}`, { data, shape: [rows.length, rows[0]?.length ?? 0] });
    };
    const column = (name: string, data: Uint8Array | Float32Array): void =>
      this.file.write(`${groupOf(entry)}/${name}`, { data, shape: [data.length] });
    table('actions', actions, Float32Array);
    // Doubles, so that a replay sees the very same poses.
    for (const key of states[0].keys())
      table(
        `env_states/${key}`,
        states.map((state) => state.get(key) ?? []),
        Float64Array,
      );
    for (const signal of SIGNALS)
      column(
        signal,
        Uint8Array.from(outcomes, (outcome) => Number(outcome[signal])),
      );
    column(
      'rewards',
      Float32Array.from(outcomes, ({ reward }) => reward),
    );
    this.#entries.push(entry);
    return entry;
  }

  copy(source: Recording, entry: EpisodeEntry, { id = entry.episode_id, withObservations = true } = {}): void {
    const copy = { ...entry, episode_id: id };
    for (const name of source.data.datasetsIn(groupOf(entry)))
      if (withObservations || name.split('/')[0] !== 'obs')
        this.file.copy(`${groupOf(copy)}/${name}`, source.data, `${groupOf(entry)}/${name}`);
    this.#entries.push(copy);
  }

  /** The middle of the first episode becomes the preview. */
  async observe(
    entry: EpisodeEntry,
    runner: TaskRunner,
    playback: Playback,
    video: boolean,
    onStep?: (done: number) => void,
  ): Promise<void> {
    const { length } = playback;
    if (runner.settings.obsMode === 'none' && !video && this.#hasPreview) return;
    const animation = video ? new Animation(length, runner.sim.engine.settings.timeStep) : undefined;
    const painter = new ObservationPainter();
    for (let step = 0; step < length; step++) {
      await playback.goTo(step);
      const leaves = leavesOf((await runner.observe([0]))[0]);
      for (const [path, tensor] of leaves)
        this.file.writeRow([groupOf(entry), 'obs', ...path].join('/'), tensor, step, length);
      onStep?.((step + 1) / length);
      const isPreviewed = !this.#hasPreview && step === length >> 1;
      if (!isPreviewed && !animation?.wants(step)) continue;
      const observed = painter.panels(leaves);
      const panels = [...(await overviewOf(runner, observed)), ...observed];
      if (animation?.wants(step)) animation.add(panels.map(({ image }) => image));
      if (isPreviewed) await this.#preview(`${runner.task.name}, episode ${entry.episode_id}, step ${step}`, panels);
    }
    if (animation) await this.folder.write(`videos/${idOf(entry.episode_id)}.webp`, await animation.encode());
  }

  async #preview(heading: string, panels: readonly Panel[]): Promise<void> {
    this.#hasPreview = true;
    await this.folder.write('preview.png', await drawSheet(heading, panels.slice(0, PREVIEWED_PANELS)));
  }
}

/** Without an overview camera, a sensor stands in only when nothing is observed that can be shown. */
async function overviewOf(runner: TaskRunner, observed: readonly Panel[]): Promise<Panel[]> {
  const hasColor = runner.sim.sensors.some(({ channels }) => channels.includes('rgb'));
  if (!hasColor || (!runner.task.overview && observed.length > 0)) return [];
  return [photoPanel('Overview', imageOf(await runner.picture(0)))];
}
