import * as kernels from '../../compute/color-kernels.js';
import type { DeviceBuffer } from '../../compute/device.js';
import type { Workspace } from '../../compute/workspace.js';
import { roundUp } from '../../core/vector.js';
import type { ViewSet } from '../../render/view-set.js';
import { ExposureMemory } from '../common/exposure-memory.js';
import type { CaptureRequest } from '../common/model.js';
import { changesAny, type Imaging } from './settings.js';
import { gaussianTaps, jpegTables, toneTable } from './tables.js';

/** A row of a plane holds whole pairs of vectors, and so whole JPEG blocks. */
const PITCH_STEP = 16;
const FILTERS = ['smoothing', 'chromaSmoothing', 'sharpening'] as const;

/** Without any of these, an image is only its radiance in sRGB. */
export const needsProcessor = (imaging: Imaging): boolean =>
  changesAny(imaging, [
    ...(['motionBlur', 'blur', 'chromaticAberration', 'vignetting', 'shotNoise', 'readNoise', 'bayer'] as const),
    ...(['autoExposure', 'autoWhiteBalance', 'whiteBalance', 'contrast', 'toneCurve', 'saturation'] as const),
    ...FILTERS,
    'yuyv',
    'jpegQuality',
  ]);

/** A colour camera from its lens to its cable: the imager and the image signal processor. */
export class ColorProcessor {
  readonly memory: ExposureMemory;
  readonly #tones: DeviceBuffer;

  constructor(
    private readonly workspace: Workspace,
    private readonly imaging: Imaging,
  ) {
    this.memory = new ExposureMemory(workspace, 'color', 16, [imaging.settlingTime, imaging.whiteBalanceTime]);
    this.#tones = workspace.upload('color tones', toneTable(imaging));
  }

  /** Lets auto-exposure and white balance take their step, and gives each view's gains. */
  meter({ views, width, height, shots }: ViewSet, radiance: DeviceBuffer, request: CaptureRequest): DeviceBuffer {
    const { workspace, imaging } = this;
    const { autoExposure, exposure, minExposure, maxExposure } = imaging;
    const gains = workspace.buffer('color gains', 16 * shots.length);
    const params = {
      ...imaging,
      width,
      height,
      leastExposure: Math.log2(autoExposure ? minExposure : exposure),
      mostExposure: Math.log2(autoExposure ? maxExposure : exposure),
      compensation: Math.log2(exposure),
      gainAbove: imaging.gainAbove ?? 0,
    };
    const buffers = { views, radiance, tones: this.#tones, ...this.memory.advance(request), gains };
    workspace.device.run(kernels.meterColor, [1, shots.length], params, buffers);
    return gains;
  }

  /** Radiance to RGB bytes. */
  process(viewSet: ViewSet, radiance: DeviceBuffer, gains: DeviceBuffer): DeviceBuffer {
    const { workspace, imaging } = this;
    const { device } = workspace;
    const { views, grid, width, height } = viewSet;
    const { blur, shotNoise, smoothing, sharpening, jpegQuality, jpegSubsampling } = imaging;
    const layout = { height, pitch: roundUp(width, PITCH_STEP) };
    let [planes, spare] = ['one', 'other'].map((name) =>
      workspace.buffer(`color planes ${name}`, layout.pitch * grid[1] * 6),
    );
    /** Each step reads what the last one wrote. */
    const next = (): { source: DeviceBuffer; planes: DeviceBuffer } => {
      [planes, spare] = [spare, planes];
      return { source: spare, planes };
    };
    const upload = (name: string, values: Iterable<number>): DeviceBuffer =>
      workspace.upload(`color ${name}`, Float32Array.from(values));

    const lens = gaussianTaps(blur);
    const optics = { radius: lens.length - 1, aberration: imaging.chromaticAberration, shotVariance: shotNoise ** 2 };
    const sensed = { views, radiance, gains, taps: upload('lens taps', lens), planes };
    device.run(kernels.senseColor, grid, { ...imaging, ...layout, ...optics }, sensed);

    const look = { ...layout, bayer: Number(imaging.bayer), saturation: imaging.saturation };
    device.run(kernels.developColor, grid, look, { ...next(), tones: this.#tones });

    if (changesAny(imaging, FILTERS)) {
      const wide = sharpening > 0 ? Math.hypot(smoothing, imaging.sharpeningRadius) : 0;
      const filters = [smoothing, wide, imaging.chromaSmoothing].map((sigma) => gaussianTaps(sigma));
      const [narrowRadius, wideRadius, chromaRadius] = filters.map(({ length }) => length - 1);
      const params = { ...imaging, ...layout, narrowRadius, wideRadius, chromaRadius };
      device.run(kernels.filterColor, grid, params, { ...next(), gains, taps: upload('filter taps', filters.flat()) });
    }

    const format = {
      ...layout,
      yuyv: Number(imaging.yuyv && !jpegQuality),
      halvesAcross: Number(jpegQuality !== null && jpegSubsampling !== 444),
      halvesDown: Number(jpegQuality !== null && jpegSubsampling === 420),
    };
    if (jpegQuality) {
      const blocks = [Math.ceil(width / 8), 3 * Math.ceil(height / 8) * viewSet.shots.length] as const;
      const tables = upload('jpeg tables', jpegTables(jpegQuality));
      device.run(kernels.quantizeBlocks, blocks, { ...format, width }, { ...next(), tables });
    }
    const image = viewSet.buffer('rgb', 3);
    device.run(kernels.decodeColor, [width * 3, grid[1]], format, { source: planes, image });
    return image;
  }
}
