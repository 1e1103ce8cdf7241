/** Numbers that parse can still be no camera's: transposed, normalized, or meant for another image size. */
import { InputError } from '../../core/errors.js';
import { Intrinsics } from '../../core/intrinsics.js';
import type { Lens } from '../../core/lens.js';
import { degrees } from '../../core/vector.js';
import type { CalibrationRequest } from '../../scene/assets.js';

export type Warn = (message: string) => void;

export interface CalibratedLens {
  readonly intrinsics: Intrinsics;
  readonly distortion?: Lens['distortion'];
  /** It is a region of the image, so its principal point may lie anywhere. */
  readonly isCropped?: boolean;
}

export interface Size {
  readonly width: number;
  readonly height: number;
}

const COMMON_SIZES = (
  '320x240 424x240 512x424 640x360 640x480 640x576 720x540 752x480 800x600 848x480 960x540 1024x768 1242x375 1280x720 ' +
  '1280x800 1280x960 1280x1024 1440x1080 1600x1200 1920x1080 1920x1200 2048x1536 2560x1440 3840x2160'
)
  .split(' ')
  .map((text): Size => ({ width: parseInt(text), height: Number(text.split('x')[1]) }));
/** Shares of the image's side. Real principal points lie within a few percent of the middle. */
const [NEAR_MIDDLE, FAR_FROM_MIDDLE] = [0.06, 0.2];
const LEAST_FOCAL = 2;

const offCentre = (cx: number, cy: number, { width, height }: Size): number =>
  Math.max(Math.abs((cx + 0.5) / width - 0.5), Math.abs((cy + 0.5) / height - 0.5));

/** For a file that gives no image size: the scene's, or else a common one that has the principal point in its middle. */
export function sizeFor(cx: number, cy: number, { size, usualSize }: CalibrationRequest, warn: Warn): Size {
  if (size?.width && size.height) return { width: size.width, height: size.height };
  const usual = usualSize?.width && usualSize.height ? [usualSize as Size] : [];
  const [best] = [...usual, ...COMMON_SIZES].sort((a, b) => offCentre(cx, cy, a) - offCentre(cx, cy, b));
  if (!(offCentre(cx, cy, best) < NEAR_MIDDLE))
    throw new InputError('it has no image size; give intrinsics: { width, height }');
  warn(
    `it has no image size, and ${best.width}x${best.height} is taken from its principal point; intrinsics: { width, height } sets it`,
  );
  return { width: best.width, height: best.height };
}

/** A 3x3, 3x4 or 4x4 matrix, row by row. */
export function lensOfMatrix(matrix: readonly number[]): Pick<Intrinsics, 'fx' | 'fy' | 'cx' | 'cy' | 'skew'> {
  if (![9, 12, 16].includes(matrix.length))
    throw new InputError(`a camera matrix has 9 or 12 numbers, not ${matrix.length}`);
  const side = matrix.length === 9 ? 3 : 4;
  const [[fx, skew, cx], [under, fy, cy], last] = [0, 1, 2].map((row) => matrix.slice(row * side, row * side + 3));
  if (!matrix.some(Boolean))
    throw new InputError('its camera matrix is all zeros, as that of an uncalibrated camera is');
  if (cx === 0 && cy === 0 && last[0] > 0 && last[1] > 0)
    throw new InputError(
      "its camera matrix is transposed: cx and cy belong in the last column. If it is MATLAB's, also take 1 from each",
    );
  if (Math.hypot(under, last[0], last[1], last[2] - 1) > 1e-6)
    throw new InputError('its camera matrix is not of the form [fx s cx; 0 fy cy; 0 0 1]');
  return { fx, fy, cx, cy, skew };
}

export function intrinsicsFromMatrix(matrix: readonly number[], width: number, height: number): Intrinsics {
  return new Intrinsics({ width, height, ...lensOfMatrix(matrix) });
}

export function checkPlausible({ intrinsics, distortion, isCropped }: CalibratedLens, warn: Warn): void {
  const { width, height, fx, fy, cx, cy, skew } = intrinsics;
  if (Math.min(fx, fy) < LEAST_FOCAL && width > 8 * LEAST_FOCAL)
    throw new InputError(
      `its focal length is ${Math.min(fx, fy)}, which is not in pixels; is it normalized, or in metres?`,
    );
  const off = isCropped ? 0 : offCentre(cx, cy, intrinsics);
  const centre = `its principal point (${cx}, ${cy})`;
  if (off > 0.5)
    throw new InputError(`${centre} lies outside the ${width}x${height} image; was it calibrated at another size?`);
  if (off > FAR_FROM_MIDDLE)
    warn(`${centre} is far from the middle of the ${width}x${height} image; was it calibrated at another size?`);
  if (Math.max(fx / fy, fy / fx) > 1.5) warn(`its focal lengths ${fx} and ${fy} differ more than a real camera's do`);
  if (Math.abs(skew) > 0.1 * fx) warn(`its skew of ${skew} is more than a real camera has`);
  const field = 2 * degrees(Math.atan(width / 2 / fx));
  if (distortion?.model !== 'fisheye' && !isCropped && (field > 160 || field < 0.5))
    warn(`its focal length of ${fx} gives a field of view of ${field.toFixed(1)} degrees; is it in pixels?`);
}
