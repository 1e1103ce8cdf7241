import type { DeviceBuffer } from '../../compute/device.js';
import * as kernels from '../../compute/stereo-kernels.js';
import type { Workspace } from '../../compute/workspace.js';
import { pixelMap, type ImagingPlan } from './imaging-plan.js';

/** Keeps a place that lies exactly between two pixels from being rounded differently by each backend. */
const TIE_BREAK = 1 / 512;

/** From what the imagers measured to the image that was asked for. Each result lasts until its next use. */
export class Resampler {
  readonly #map: ReturnType<typeof pixelMap>;

  constructor(
    private readonly workspace: Workspace,
    private readonly plan: ImagingPlan,
  ) {
    const map = pixelMap(plan);
    this.#map = { ...map, left: map.left + TIE_BREAK, top: map.top + TIE_BREAK };
  }

  /** `unit` is what a decimated depth is rounded to. */
  depth(source: DeviceBuffer, images: number, unit = 0): DeviceBuffer {
    return this.#floats('depth', source, images, { unit });
  }

  /** In the output's pixels, so that depth is still its fx times the baseline over this. */
  disparity(source: DeviceBuffer, images: number): DeviceBuffer {
    return this.#floats('disparity', source, images, { gain: 1 / this.#map.across, reciprocal: 1 });
  }

  /** Any other image of floats. */
  values(name: string, source: DeviceBuffer, images: number): DeviceBuffer {
    return this.#floats(name, source, images, {});
  }

  /** Grey levels are averaged over each output pixel. */
  levels(name: string, source: DeviceBuffer, images: number): DeviceBuffer {
    const { workspace, plan } = this;
    if (plan.imager === plan.output) return source;
    const { width, height } = plan.output;
    const image = workspace.buffer(`resampled ${name}`, width * height * images);
    workspace.device.run(kernels.resampleLevels, [width, height * images], this.#params, { source, image });
    return image;
  }

  get #params(): ReturnType<typeof pixelMap> & Record<'height' | 'sourceWidth' | 'sourceHeight', number> {
    const { output, imager } = this.plan;
    return { ...this.#map, height: output.height, sourceWidth: imager.width, sourceHeight: imager.height };
  }

  #floats(name: string, source: DeviceBuffer, images: number, given: Record<string, number>): DeviceBuffer {
    const { workspace, plan } = this;
    if (plan.imager === plan.output) return source;
    const { width, height } = plan.output;
    const image = workspace.buffer(`resampled ${name}`, width * height * images * 4);
    const decimates = Number(plan.resample === 'decimate');
    const params = { ...this.#params, decimates, gain: 1, reciprocal: 0, unit: 0, ...given };
    workspace.device.run(kernels.resampleDepth, [width, height * images], params, { source, image });
    return image;
  }
}
