import { z } from 'zod';
import type { DeviceBuffer } from '../../compute/device.js';
import * as kernels from '../../compute/stereo-kernels.js';
import { randomKey } from '../../core/random.js';
import { readOnly } from '../../core/validate.js';
import { completeRenderSettings } from '../../render/quality.js';
import { ViewSet } from '../../render/view-set.js';
import type { Shot } from '../../render/views.js';
import type { ModelContext, SensorState } from './model.js';

export const interferenceSchema = z
  .union([z.boolean(), z.array(z.string()).apply(readOnly)])
  .optional()
  .describe("Whether it sees the other sensors' dots, or whose. Default: false");

/** Adds the dots of other sensors to infrared `radiance`. `shots` has as many views for each of the states. */
export function addOtherDots(
  { workspace, scene, render }: ModelContext,
  interference: z.output<typeof interferenceSchema>,
  states: readonly SensorState[],
  shots: readonly Shot[],
  radiance: DeviceBuffer,
): void {
  if (!interference) return;
  const others = states.map((state) => state.otherProjectors?.(interference === true ? undefined : interference) ?? []);
  const viewsEach = shots.length / states.length;
  others[0].forEach((projector, index) => {
    const lit = shots.map((shot, view) => ({
      ...shot,
      projectorPose: shot.pose.inverse().multiply(others[Math.floor(view / viewsEach)][index].pose),
      // Each laser makes its own speckle.
      speckleKey: randomKey(shot.speckleKey ?? 0, index),
    }));
    const views = new ViewSet(workspace, 'other dots', lit);
    const source = views.shade(scene, completeRenderSettings(render), { infrared: true, ambient: 0, projector });
    workspace.device.run(kernels.addLight, views.grid, {}, { source, radiance });
  });
}
