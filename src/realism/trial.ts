import { createMatcher, type CreateMatcherOptions } from '../api/create-matcher.js';
import { asStored, resenseChannels } from '../api/resense.js';
import type { Tensor } from '../core/tensor.js';
import type { Capture } from '../formats/frames/capture-folder.js';
import type { StereoOverrides } from '../sensors/stereo/settings.js';
import type { Frame } from '../sim/sensor.js';

/** A preset with some settings changed, and where to run it. */
export interface Trial {
  readonly preset: string;
  readonly changes: StereoOverrides;
  readonly device: Pick<CreateMatcherOptions, 'backend' | 'adapter' | 'threads'>;
  readonly seed: number;
}

/** Our disparity for the capture's real infrared pair. */
export async function matchCapture(
  { width, height, left, right }: Capture,
  trial: Trial,
): Promise<Tensor<Float32Array>> {
  const matcher = await createMatcher({
    ...trial.device,
    preset: trial.preset,
    width,
    height,
    matcher: trial.changes.matcher,
  });
  return matcher.match(left, right).finally(() => matcher.dispose());
}

/** What we simulate from the capture's scan, or failing that from the device's own depth. Sees no real image. */
export async function simulateCapture(capture: Capture, trial: Trial): Promise<Frame<'depth' | 'irLeft'>> {
  const { intrinsics, baseline, truth, depth } = capture;
  const { preset, changes, device, seed } = trial;
  const options = {
    ...device,
    preset,
    sensor: changes,
    mode: 'exact',
    intrinsics,
    baseline,
    seed,
    encoding: 'z',
  } as const;
  return (await resenseChannels(asStored(truth ?? depth), options, { channels: ['irLeft'] })) as unknown as Frame<
    'depth' | 'irLeft'
  >;
}
