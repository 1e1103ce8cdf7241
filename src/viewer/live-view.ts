/** The viewer on a simulator that another program drives. The page follows it, and changes nothing. */
import { InputError } from '../core/errors.js';
import type { SceneSimulator } from '../sim/scene-simulator.js';
import { serveViewer } from './server.js';
import type { Source } from './source.js';
import { Workbench } from './workbench.js';

const POLL_INTERVAL_MS = 100;

/** Gives the address of the page, which lasts as long as the simulator. It shows the first environment. */
export async function viewLive(sim: SceneSimulator, port: number, title: string): Promise<string> {
  const source: Source = {
    kind: 'live',
    title,
    sim,
    axes: [],
    handle: () => Promise.reject(new InputError('a live view follows its program, and cannot change it')),
    dispose: () => Promise.resolve(),
  };
  const ending = new AbortController();
  const workbench = new Workbench(source, new Set());
  const url = await serveViewer(workbench, port, ending.signal);
  const { engine } = sim;
  const progress = (): string =>
    [engine.stepCount, engine.world.looksVersion, engine.world.versions[0], sim.sensors.length].join();
  let shown = progress();
  const timer = setInterval(() => {
    if (engine.disposed) return (clearInterval(timer), ending.abort());
    if (shown !== progress()) workbench.refresh();
    shown = progress();
  }, POLL_INTERVAL_MS);
  return url;
}
