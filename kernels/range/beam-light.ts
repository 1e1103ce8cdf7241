import { fromViewFrame } from '../common/lens';
import { add, normalize, wOf } from '../common/math';
import { viewAt } from '../common/view';
import { ShadeJob } from '../generated/layout';
import { band, beginShading, shadeAtTime, view } from '../shade/context';
import { shadeFast } from '../shade/shade-fast';

const BEAM_BYTES = 32;

export function beamLight(job: ShadeJob, row: i32): void {
  const still = viewAt(job.views, row / job.height);
  beginShading(job, still);
  for (let column = 0; column < job.columns; column++) {
    const beam = job.pattern + ((row % job.height) * job.columns + column) * BEAM_BYTES;
    const aim = v128.load(beam, 16);
    shadeAtTime(still, wOf(aim));
    const origin = add(view.origin, fromViewFrame(view, v128.load(beam)));
    const light = wOf(shadeFast(origin, normalize(fromViewFrame(view, aim)), band, 0, 0));
    // A degenerate surface can give NaN or infinity.
    store<f32>(job.radiance + (row * job.columns + column) * 4, light < 1e30 ? light : 0);
  }
}
