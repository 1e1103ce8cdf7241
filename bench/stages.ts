import type { Device } from '../src/compute/device.js';
import { median, milliseconds, report } from './timing.js';

const mebibytes = (bytes: number): string => `${(bytes / 2 ** 20).toFixed(1)} MiB`;

/** What one frame asks of a device, and each kernel's time when it runs alone. */
export async function reportStages(device: Device, frame: () => Promise<unknown>, rounds: number): Promise<void> {
  const before = { ...device.counters };
  const timings: Map<string, number>[] = [];
  for (let round = 0; round < rounds; round++) {
    timings.push((device.timings = new Map()));
    await frame();
  }
  device.timings = undefined;
  const aFrame = (counter: 'dispatches' | 'bytesWritten' | 'bytesRead' | 'allocations'): number =>
    (device.counters[counter] - before[counter]) / rounds;

  console.log('\nStages of the D435 depth frame, each waited for');
  for (const kernel of timings[0].keys())
    report(kernel, milliseconds(median(timings.map((times) => times.get(kernel) ?? 0))));
  report('dispatches', `${aFrame('dispatches')}`);
  report('uploaded', `${aFrame('bytesWritten')} B`, "without the dispatches' parameters");
  report('read back', mebibytes(aFrame('bytesRead')));
  report('buffers made', `${aFrame('allocations')}`);
  report('peak device memory', mebibytes(device.counters.peakBytes));
}
