import { least, most } from '../common/math';
import { AutoExposureJob } from '../generated/layout';

/** The image is metered on a grid of this many points a side. */
const GRID = 96;
/** A device meters its own clipped image, so a bright lamp counts for little. A few rounds settle that. */
const ROUNDS = 3;

export function autoExposure(job: AutoExposureJob, device: i32): void {
  const image = job.radiance + device * job.viewsPerGain * job.width * job.height * 4;
  let gain = job.minGain;
  for (let round = 0; round < ROUNDS && job.minGain < job.maxGain; round++) {
    let sum: f32 = 0;
    for (let row = 0; row < GRID; row++) {
      const line = image + (((2 * row + 1) * job.height) / (2 * GRID)) * job.width * 4;
      for (let column = 0; column < GRID; column++) {
        sum += least(load<f32>(line + (((2 * column + 1) * job.width) / (2 * GRID)) * 4) * gain, 255);
      }
    }
    const mean = most(sum / f32(GRID * GRID), 1e-12);
    gain = least(most((gain * job.setPoint) / mean, job.minGain), job.maxGain);
  }
  if (job.remembers) {
    const place = job.memory + i32(load<f32>(job.steps + device * 8)) * 4;
    const kept = load<f32>(job.steps + device * 8, 4);
    if (kept > 0) gain *= Mathf.pow(load<f32>(place) / gain, kept);
    store<f32>(place, gain);
  }
  store<f32>(job.gains + device * 4, gain);
}
