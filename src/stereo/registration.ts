import type { DeviceBuffer } from '../compute/device.js';
import { BAND_ROWS, drawSplats, placeSplats, SPLAT_BYTES, SPLAT_GROUP } from '../compute/splat-kernels.js';
import * as kernels from '../compute/stereo-kernels.js';
import type { Workspace } from '../compute/workspace.js';
import type { Intrinsics } from '../core/intrinsics.js';
import type { Lens } from '../core/lens.js';
import type { Pose } from '../core/pose.js';
import { ViewSet } from '../render/view-set.js';

/** Half a pixel closes the cracks between the splats of a slanted surface. */
const DILATION_PX = 0.5;

export interface Registration {
  /** For each image: the depth camera, and its optical frame in the colour camera's. */
  readonly depthCameras: readonly (Lens & { pose: Pose })[];
  readonly color: Intrinsics;
  readonly dilation: boolean;
}

/** Depth as the colour camera would see it. Where two surfaces land on one pixel, the nearer is kept. */
export function registerDepth(workspace: Workspace, depth: DeviceBuffer, registration: Registration): DeviceBuffer {
  const { depthCameras, color, dilation } = registration;
  const { device } = workspace;
  const { views, grid, height } = new ViewSet(workspace, 'registration', depthCameras);
  const aligned = workspace.buffer('aligned depth', depthCameras.length * color.width * color.height * 4);
  const { width: alignedWidth, height: alignedHeight, fx, fy, cx, cy, skew } = color;
  const params = { height, alignedWidth, alignedHeight, fx, fy, cx, cy, skew, dilation: dilation ? DILATION_PX : 0 };
  if (device.backend === 'gpu') {
    device.clear(aligned);
    device.run(kernels.splatDepth, grid, params, { views, depth, aligned });
    device.run(kernels.resolveSplats, [alignedWidth, depthCameras.length * alignedHeight], {}, { aligned });
    return aligned;
  }
  const sizes = { ...params, groups: Math.ceil(grid[0] / SPLAT_GROUP), groupSize: SPLAT_GROUP, bandRows: BAND_ROWS };
  const splats = workspace.buffer('splats', grid[1] * sizes.groups * SPLAT_GROUP * SPLAT_BYTES);
  const bounds = workspace.buffer('splat bounds', grid[1] * sizes.groups * 4);
  const bands = depthCameras.length * Math.ceil(alignedHeight / BAND_ROWS);
  device.run(placeSplats, grid, sizes, { views, depth, splats, bounds });
  device.run(drawSplats, [alignedWidth, bands], sizes, { splats, bounds, aligned });
  return aligned;
}
