import type { Observation } from '../tasks/observation.js';
import type { State } from '../tasks/states.js';
import type { Outcome, TaskRunner } from '../tasks/task-runner.js';

/** An episode of environment 0, without its observations. */
export interface Episode {
  readonly seed: number;
  readonly sceneSeed: number;
  readonly states: readonly State[];
  readonly actions: readonly ArrayLike<number>[];
  readonly outcomes: readonly Outcome[];
}

/** The action for a step. It may ask for the observation, which is made only then. */
export type Policy = (
  step: number,
  observe: () => Promise<Observation>,
) => ArrayLike<number> | Promise<ArrayLike<number>>;

/** Takes the runner through an episode, and stops at each of its states. */
export interface Playback {
  readonly length: number;
  goTo(step: number): Promise<void>;
}

type Seeds = Pick<Episode, 'seed' | 'sceneSeed'>;

async function begin(runner: TaskRunner, { seed, sceneSeed }: Seeds): Promise<void> {
  // Physics never waits for anything, so signals would not get in.
  await new Promise((resolve) => setTimeout(resolve));
  await runner.useScene(sceneSeed);
  await runner.start(0, seed);
}

/** Until the episode ends, or for exactly so many `steps`. */
export async function rollOut(runner: TaskRunner, seeds: Seeds, policy: Policy, steps?: number): Promise<Episode> {
  await begin(runner, seeds);
  const [states, actions, outcomes] = [[runner.stateOf(0)], [] as Float32Array[], [] as Outcome[]];
  const isOver = (last?: Outcome): boolean =>
    steps === undefined ? Boolean(last?.terminated || last?.truncated) : actions.length >= steps;
  while (!isOver(outcomes.at(-1))) {
    const action = await policy(actions.length, async () => (await runner.observe([0]))[0]);
    outcomes.push(...runner.advance([action]));
    actions.push(Float32Array.from(action));
    states.push(runner.stateOf(0));
  }
  return { ...seeds, states, actions, outcomes };
}

/** Steps must be visited in order. */
export const byActions = (runner: TaskRunner, episode: Episode): Playback => ({
  length: episode.states.length,
  goTo: async (step) => void (step === 0 ? await begin(runner, episode) : runner.advance([episode.actions[step - 1]])),
});

/** Step 0 must be visited first. */
export const byStates = (runner: TaskRunner, seeds: Seeds, states: readonly State[]): Playback => ({
  length: states.length,
  async goTo(step) {
    if (step === 0) await begin(runner, seeds);
    runner.jumpTo(0, states[step], step);
  },
});
