import { resolve } from 'node:path';
import { createSimulator, loadScene } from '../src/index.js';
import { startPeer, type Peer } from './peer.js';
import { TABLETOP } from './released.js';
import { milliseconds, race, report, timed, verdict } from './timing.js';

const TARGETS = { frame: 1.1, callMilliseconds: 1 };

export async function benchmarkBridge({ threads }: { threads: number }): Promise<void> {
  const start = (job: string): Promise<Peer | undefined> =>
    startPeer('numpy', ['bench/bridge_jobs.py', job, TABLETOP, `${threads}`], { PYTHONPATH: resolve('python/src') });
  console.log('\nFrom Python, on the cpu');
  const [frames, calls] = [await start('frame'), await start('call')];
  if (!frames || !calls) return report('the bridge', 'not measured', 'it needs Python 3');
  const sim = await createSimulator(await loadScene(TABLETOP), { backend: 'cpu', threads });
  const here = timed(() => (sim.step(), sim.sensor('front').capture(['depth'])));
  const [direct, bridged, allCalls] = await race([here, frames.time, calls.time], 31, 5);
  for (const peer of [frames, calls]) peer.stop();
  await sim.dispose();

  const [ratio, call] = [bridged / direct, allCalls / Number(calls.name)];
  report('depth frame, in TypeScript', milliseconds(direct));
  report(
    'depth frame, in Python',
    milliseconds(bridged),
    `${ratio.toFixed(2)} times; ${verdict(ratio, TARGETS.frame)}`,
  );
  report('setting a pose', `${call.toFixed(2)} ms`, verdict(call, TARGETS.callMilliseconds));
  const memory = await start('memory');
  report('both processes, each 5,000 captures', `${memory?.name.replaceAll(' ', ', ')} MB`);
}
