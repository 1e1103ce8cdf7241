/** Data sets and recordings. They are stepped through and rendered again, and never changed. */
import { basename, resolve } from 'node:path';
import { z } from 'zod';
import { openSimulator } from '../api/create-simulator.js';
import { InputError } from '../core/errors.js';
import { vec4 } from '../core/validate.js';
import { Store } from '../dataset/store.js';
import { readValidated } from '../formats/common/document.js';
import { idOf } from '../formats/common/files.js';
import { loadScene } from '../formats/scene/scene-file.js';
import type { Playback } from '../recordings/episode.js';
import { Recording } from '../recordings/recording.js';
import { Replayer } from '../recordings/replayer.js';
import type { SceneSimulator } from '../sim/scene-simulator.js';
import { sceneSchema } from '../sim/scene-schema.js';
import type { Axis, LabelBox } from './messages.js';
import type { Request, Source, ViewOptions } from './source.js';

const labelsSchema = z.object({
  seed: z.int(),
  objects: z.array(z.object({ instanceId: z.int(), label: z.string() })),
  sensors: z.record(
    z.string(),
    z.object({ objects: z.array(z.object({ instanceId: z.int(), visibleBox: vec4.optional() })) }),
  ),
});

/** Where on each axis a request leads. Steps go round the last axis and carry into the one before. */
function destination(axes: readonly Axis[], request: Request): number[] {
  if (request.type === 'restart') return axes.map(() => 0);
  if (request.type === 'seek' && request.at < axes[request.axis]?.count)
    return axes.map(({ at }, axis) => (axis < request.axis ? at : axis === request.axis ? request.at : 0));
  if (request.type !== 'step')
    throw new InputError(request.type === 'seek' ? 'that is past the end' : 'only a scene can be edited');
  const axis = axes.findLastIndex(({ at, count }) => at + 1 < count);
  return destination(axes, axis < 0 ? { type: 'restart' } : { type: 'seek', axis, at: axes[axis].at + 1 });
}

export class DatasetSource implements Source {
  readonly kind = 'data set';
  #at = 0;
  #labels?: z.output<typeof labelsSchema>;

  static async open(folder: string, options: ViewOptions): Promise<DatasetSource> {
    const store = new Store(folder);
    const [{ classes }, samples] = [await store.manifest(), await store.indices()];
    if (samples.length === 0) throw new InputError(`${folder} has no samples yet`);
    const source = new DatasetSource(
      store,
      samples,
      Object.values(classes),
      await openSimulator({}, options, { background: true }),
    );
    await source.#show(0).catch(async (error: unknown) => {
      await source.dispose();
      throw error;
    });
    return source;
  }

  private constructor(
    private readonly store: Store,
    private readonly samples: readonly number[],
    private readonly classes: readonly string[],
    readonly sim: SceneSimulator,
  ) {}

  get title(): string {
    return `${basename(resolve(this.store.folder))} / ${idOf(this.samples[this.#at])}`;
  }

  get axes(): Axis[] {
    return [{ name: 'Sample', count: this.samples.length, at: this.#at }];
  }

  boxes(sensor: string): LabelBox[] | undefined {
    const labels = new Map(this.#labels?.objects.map(({ instanceId, label }) => [instanceId, label]));
    return this.#labels?.sensors[sensor]?.objects.flatMap(({ instanceId, visibleBox: box }) =>
      box ? { instanceId, box, label: labels.get(instanceId) ?? '' } : [],
    );
  }

  handle(request: Request): Promise<void> {
    return this.#show(destination(this.axes, request)[0]);
  }

  dispose(): Promise<void> {
    return this.sim.dispose();
  }

  async #show(at: number): Promise<void> {
    const id = idOf(this.samples[at]);
    const labels = await readValidated(this.store.path(`labels/${id}.json`), labelsSchema);
    const scene = sceneSchema().parse(await loadScene(this.store.path(`scenes/${id}.json`)));
    [this.#at, this.#labels] = [at, labels];
    await this.sim.replaceScene(scene, { seed: labels.seed }, this.classes);
  }
}

export class RecordingSource implements Source {
  readonly kind = 'recording';
  readonly sim: SceneSimulator;
  #place = [-1, 0];
  #playback?: Playback;

  static async open(
    path: string,
    options: ViewOptions,
    { scene, preset }: { scene?: string; preset?: string },
  ): Promise<RecordingSource> {
    const recording = await Recording.open(path);
    if (recording.episodes.length === 0) throw new InputError(`${path} has no episodes`);
    const changes = { ...options, preset, obsMode: 'none' };
    const source = new RecordingSource(await Replayer.open(recording, changes, { scene, background: true }));
    await source.#show([0, 0]).catch(async (error: unknown) => {
      await source.dispose();
      throw error;
    });
    return source;
  }

  private constructor(private readonly replayer: Replayer) {
    this.sim = replayer.runner.sim;
  }

  get title(): string {
    const { header, episodes } = this.replayer.recording;
    const { episode_id: id, success } = episodes[this.#place[0]];
    return `${header.env_info.env_id} / traj_${id}${success ? ', a success' : ''}`;
  }

  get axes(): Axis[] {
    return [
      { name: 'Episode', count: this.replayer.recording.episodes.length, at: this.#place[0] },
      { name: 'Step', count: this.#playback?.length ?? 1, at: this.#place[1] },
    ];
  }

  handle(request: Request): Promise<void> {
    return this.#show(destination(this.axes, request));
  }

  async dispose(): Promise<void> {
    await this.sim.dispose();
    this.replayer.recording.data.close({ quietly: true });
  }

  async #show([episode, step]: readonly number[]): Promise<void> {
    if (episode !== this.#place[0]) {
      const playback = this.replayer.byStates(this.replayer.recording.episodes[episode]);
      await playback.goTo(0);
      this.#playback = playback;
    }
    await this.#playback?.goTo(step);
    this.#place = [episode, step];
  }
}
