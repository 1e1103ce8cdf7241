import type { DeviceBuffer } from '../../compute/device.js';
import * as kernels from '../../compute/stereo-kernels.js';
import type { Workspace } from '../../compute/workspace.js';
import type { Intrinsics } from '../../core/intrinsics.js';
import { DeviceMatcher } from '../../stereo/device-matcher.js';
import { triangulate } from '../../stereo/triangulation.js';
import { Resampler } from '../common/resampler.js';
import type { Imaging, Triangulating } from './imaging.js';

export interface PairMeasurement {
  /** At the output's size. */
  readonly depth: DeviceBuffer;
  readonly disparity?: DeviceBuffer;
  /** At the imagers' size. */
  readonly fullDepth: DeviceBuffer;
}

/** From the imagers' 8-bit pairs, [pairs, 2, height, width], to the output's channels. */
export class PairDepth {
  readonly resampler: Resampler;
  readonly #matcher: DeviceMatcher;

  constructor(
    private readonly workspace: Workspace,
    private readonly imaging: Imaging<Triangulating & { readonly depthUnit: number }>,
  ) {
    const { plan, device } = imaging;
    this.resampler = new Resampler(workspace, plan);
    this.#matcher = new DeviceMatcher(workspace.device, device.matcher, plan.imager.width, plan.imager.height);
  }

  /** Of its largest buffer, for one pair. */
  get bytes(): number {
    const { plan, device } = this.imaging;
    const volume = device.matcher.paths === 4 ? 2 * device.matcher.disparities : 0;
    const { imager, output } = plan;
    return Math.max(imager.width * imager.height * Math.max(16, volume), output.width * output.height * 16);
  }

  /** `imagers` holds each pair's lens. `refine` is a device's own last step on the matcher's disparity. */
  measure(
    pairs: DeviceBuffer,
    imagers: readonly Intrinsics[],
    withDisparity = false,
    refine = (disparity: DeviceBuffer): DeviceBuffer => disparity,
  ): PairMeasurement {
    const { device } = this.imaging;
    const disparity = refine(this.#matcher.match(pairs, imagers.length));
    const fullDepth = triangulate(this.workspace, disparity, imagers, device);
    return {
      fullDepth,
      depth: this.resampler.depth(fullDepth, imagers.length, device.depthUnit),
      disparity: withDisparity ? this.resampler.disparity(disparity, imagers.length) : undefined,
    };
  }

  /** The left (0) or right (1) image of each pair, at the output's size. */
  side(pairs: DeviceBuffer, count: number, side: number): DeviceBuffer {
    const { width, height } = this.imaging.plan.imager;
    const image = this.workspace.buffer(`side ${side}`, pairs.byteLength / 2);
    this.workspace.device.run(kernels.takeSide, [width, height * count], { height, side }, { source: pairs, image });
    return this.resampler.levels(`side ${side}`, image, count);
  }

  release(): void {
    this.#matcher.release();
  }
}
