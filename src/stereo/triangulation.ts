import type { DeviceBuffer } from '../compute/device.js';
import * as kernels from '../compute/stereo-kernels.js';
import type { Workspace } from '../compute/workspace.js';
import type { Intrinsics } from '../core/intrinsics.js';

/** Disparity images to depth, each by its own camera. */
export function triangulate(
  workspace: Workspace,
  disparity: DeviceBuffer,
  cameras: readonly Intrinsics[],
  settings: Readonly<Record<'baseline' | 'minDepth' | 'maxDepth' | 'depthUnit', number>>,
): DeviceBuffer {
  const { width, height } = cameras[0];
  const focalBaselines = workspace.upload(
    'focal baselines',
    Float32Array.from(cameras, ({ fx }) => fx * settings.baseline),
  );
  const depth = workspace.buffer('depth', disparity.byteLength);
  workspace.device.run(
    kernels.triangulate,
    [width, height * cameras.length],
    { ...settings, height },
    { focalBaselines, disparity, depth },
  );
  return depth;
}
