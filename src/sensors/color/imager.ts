import type { DeviceBuffer } from '../../compute/device.js';
import { completeRenderSettings } from '../../render/quality.js';
import type { Optics, ViewSet } from '../../render/view-set.js';
import type { Shutter } from '../common/camera-views.js';
import type { ExposureMemory } from '../common/exposure-memory.js';
import { withImageNoise } from '../common/image-noise.js';
import type { CaptureRequest, ModelContext, Output } from '../common/model.js';
import { ColorProcessor, needsProcessor } from './processor.js';
import type { Imaging } from './settings.js';
import { smear } from './smear.js';

/** Blur from motion or focus takes this many rays a pixel, unless `render.samples` says otherwise. */
const BLUR_SAMPLES = 16;

/** Makes the `rgb` of a camera, or of a depth camera. */
export class ColorImager {
  /** For the views that it is given, so that ground truth from the same views lies on the image. */
  readonly shutter: Shutter;
  /** Seconds that a frame takes. */
  readonly duration: number;
  readonly memories: readonly ExposureMemory[];
  readonly #processor?: ColorProcessor;

  constructor(
    private readonly context: ModelContext,
    private readonly imaging: Imaging,
    private readonly optics: Optics = {},
  ) {
    const { readoutTime, exposureTime, motionBlur } = imaging;
    this.shutter = { readoutTime, exposureTime, isSharp: motionBlur === 'smeared' };
    this.duration = readoutTime + exposureTime;
    if (needsProcessor(imaging)) this.#processor = new ColorProcessor(context.workspace, imaging);
    this.memories = this.#processor ? [this.#processor.memory] : [];
  }

  shade(views: ViewSet): DeviceBuffer {
    const { context, optics, shutter } = this;
    const blurs = (shutter.exposureTime && !shutter.isSharp) || optics.focus?.aperture;
    return views.shade(context.scene, completeRenderSettings(context.render, blurs ? BLUR_SAMPLES : 1), optics);
  }

  rgb(views: ViewSet, radiance: DeviceBuffer, request: CaptureRequest): Output {
    const { context, imaging } = this;
    return withImageNoise(context, request, this.#process(views, radiance, request), views, imaging.imageNoise);
  }

  #process(views: ViewSet, radiance: DeviceBuffer, request: CaptureRequest): DeviceBuffer {
    const { exposure, exposureTime } = this.imaging;
    if (!this.#processor) return views.encodeSrgb(radiance, exposure);
    const gains = this.#processor.meter(views, radiance, request);
    const smears = this.shutter.isSharp && exposureTime > 0;
    const light = smears ? smear(this.context, views, radiance, gains, exposureTime / 2 / this.duration) : radiance;
    return this.#processor.process(views, light, gains);
  }
}
