import { resolve } from 'node:path';
import { InputError, warnOnConsole } from '../core/errors.js';
import { override } from '../core/overrides.js';
import { validate } from '../core/validate.js';
import { loadScene } from '../formats/scene/scene-file.js';
import { environmentSchema, type EnvironmentOptions } from '../tasks/options.js';
import { findTask } from '../tasks/registry.js';
import { actorNameOf } from '../tasks/states.js';
import { TaskRunner } from '../tasks/task-runner.js';
import type { Task } from '../tasks/task.js';
import { byStates, rollOut, type Episode, type Playback } from './episode.js';
import { headerOf } from './recording-writer.js';
import type { EpisodeEntry, Header, Recording } from './recording.js';

/** ManiSkill's default control rate. Only a video's speed and a lidar's pattern depend on it. */
const FOREIGN_STEP_SECONDS = 1 / 20;

/** A task with nothing to do, for states that were made elsewhere. */
async function sceneAsTask(file: string, name: string): Promise<Task> {
  const scene = await loadScene(file);
  return {
    name,
    robot: scene.actors.find(({ urdf }) => urdf)?.name,
    actionSize: 1,
    maxSteps: 1,
    sensors: [],
    scene: () => ({ ...scene, timeStep: FOREIGN_STEP_SECONDS }),
    initialize: () => undefined,
    act: () => undefined,
    evaluate: () => ({ success: false }),
  };
}

/** A recording, and an environment that its episodes can be played in. */
export class Replayer {
  /** `changes` are laid over the options that it was recorded with. */
  static async open(
    recording: Recording,
    changes: EnvironmentOptions,
    { scene: sceneFile, background }: { scene?: string; background?: boolean },
  ): Promise<Replayer> {
    const {
      env_info: { env_id: name },
      depthcast: own,
    } = recording.header;
    const scene = sceneFile ?? own?.scene;
    if (scene === undefined && own?.task === undefined)
      throw new InputError(
        `${name} is another simulator's task; give --scene, a scene file that names the same actors and robot`,
      );
    const options = override<EnvironmentOptions>(own?.options ?? {}, changes);
    // Other sensors are taken as they are given.
    if (changes.sensors ?? sceneFile) options.preset = changes.preset;
    if (sceneFile) options.sensors = changes.sensors;
    if (changes.obsMode) options.flatten = changes.flatten;
    const settings = validate(environmentSchema, { ...options, ...(scene && { rewardMode: undefined }) }, 'options');
    if (scene !== undefined && settings.obsMode.startsWith('state'))
      throw new InputError(
        'a scene file can be observed only by its sensors; give --obs-mode, such as depth or pointcloud',
      );
    const task = scene === undefined ? findTask(own?.task ?? name) : await sceneAsTask(scene, name);
    const runner = await TaskRunner.open(task, settings, { background });
    const source = scene === undefined ? { task: task.name } : { scene: resolve(scene) };
    return new Replayer(recording, runner, headerOf(runner, source, recording.header));
  }

  private constructor(
    readonly recording: Recording,
    readonly runner: TaskRunner,
    /** For a recording of what it observes. */
    readonly header: Header,
  ) {}

  byStates(entry: EpisodeEntry): Playback {
    const { recording, runner } = this;
    const movers = recording.movers(entry);
    const [present, absent] = [true, false].map((wanted) =>
      movers.filter((key) => runner.sim.engine.world.entities.has(actorNameOf(key)) === wanted),
    );
    const names = absent.map(actorNameOf).join(', ');
    if (present.length === 0) throw new InputError(`the scene has none of the recording's actors: ${names}`);
    if (absent.length > 0)
      (runner.settings.onWarning ?? warnOnConsole)(`the scene leaves out these of the recording's actors: ${names}`);
    return byStates(runner, this.#seedsOf(entry), recording.states(entry, present));
  }

  /** Its states and outcomes are worked out anew. */
  async act(entry: EpisodeEntry): Promise<Episode> {
    if (!this.header.depthcast?.task)
      throw new InputError('only a task can be replayed by actions; a scene file follows states');
    const actions = this.recording.actions(entry);
    return rollOut(this.runner, this.#seedsOf(entry), (step) => actions[step], actions.length);
  }

  #seedsOf({ episode_id: id, episode_seed: seed, scene_seed: sceneSeed }: EpisodeEntry): {
    seed: number;
    sceneSeed: number;
  } {
    const { seed: offset } = this.runner.settings;
    // ManiSkill may give many episodes one seed, and their noise should differ.
    return this.header.depthcast?.task
      ? { seed: seed ?? id, sceneSeed: sceneSeed ?? 0 }
      : { seed: offset + id, sceneSeed: offset };
  }
}
