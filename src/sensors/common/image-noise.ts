import { readData, type DeviceBuffer } from '../../compute/device.js';
import { quickNormal, randomKey } from '../../core/random.js';
import { clamp } from '../../core/vector.js';
import type { CaptureRequest, ModelContext, Output } from './model.js';

/** Noise that is the same at any brightness of the finished image, as Gazebo adds it. `sigma` is a share of white. */
export function withImageNoise(
  { workspace }: ModelContext,
  { states }: CaptureRequest,
  rgb: DeviceBuffer,
  { width, height }: { readonly width: number; readonly height: number },
  sigma = 0,
): Output {
  if (sigma === 0) return rgb;
  const size = width * height * 3;
  return readData(workspace.device, rgb, 'uint8', states.length * size).then((levels) => {
    states.forEach(({ frameKey }, state) => {
      const key = randomKey(frameKey, 'imageNoise') | 0;
      for (let sample = 0, at = state * size; sample < size; sample++, at++)
        levels[at] = clamp(levels[at] + 255 * sigma * quickNormal(key, sample) + 0.5, 0, 255);
    });
    return levels;
  });
}
