/** The lens that a depth image was rendered with. */
import { z } from 'zod';
import { InputError } from '../core/errors.js';
import { changeIntrinsics, Intrinsics, intrinsicsSchema, type IntrinsicsFields } from '../core/intrinsics.js';
import { radians } from '../core/vector.js';
import type { Assets, CalibrationRequest } from '../scene/assets.js';
import { checkSameSize } from '../scene/depth-map.js';
import { isNear } from '../sensors/common/device-mode.js';

export const lensSchema = z
  .strictObject({ ...intrinsicsSchema.shape, verticalFovDeg: intrinsicsSchema.shape.fovDeg })
  .partial();

export type LensFields = z.output<typeof lensSchema>;
type Size = Pick<Intrinsics, 'width' | 'height'>;

export interface Calibrated {
  readonly intrinsics: Intrinsics;
  readonly baseline?: number;
}

/** Images of one shape may differ in their ratio by this much, as 848x480 and 1280x720 do. */
const SAME_SHAPE = 0.01;
/** Radians by which units' principal points differ. */
const OFF_CENTRE = 0.04;

/** A stereo pair's left camera and baseline, or else the file's single camera, scaled to the image. */
export async function readCalibrated(
  request: CalibrationRequest & { size: Size },
  assets: Assets,
): Promise<Calibrated> {
  const { file, size, type } = request;
  const ofCamera = (): Promise<Record<string, unknown>> => assets.calibration({ ...request, type: 'camera' });
  const settings = await (type === 'stereo' ? assets.calibration(request).catch(ofCamera) : ofCamera());
  const own = new Intrinsics({ ...size, ...(settings.intrinsics as Partial<IntrinsicsFields>) });
  if (Math.abs(own.width / own.height / (size.width / size.height) - 1) > SAME_SHAPE)
    checkSameSize(`${file}: its camera`, own, size);
  if (settings.distortion) assets.warn(`${file}: depth is taken to be undistorted, so its distortion is not used`);
  return { intrinsics: changeIntrinsics(own, size), baseline: settings.baseline as number | undefined };
}

/** Whether a sensor that was built for one of the lenses can stand for a unit that has the other. */
export const areAlike = (a: Intrinsics, b: Intrinsics): boolean =>
  isNear(a.fx, b.fx) &&
  isNear(a.fy, b.fy) &&
  Math.hypot(a.cx - b.cx, a.cy - b.cy, a.skew - b.skew) <= OFF_CENTRE * a.fx;

/** `given` is laid over the calibration's. */
export function lensOf(given: LensFields, size: Size, calibrated?: Intrinsics): Intrinsics {
  const { verticalFovDeg, width = size.width, height = size.height, ...fields } = given;
  checkSameSize('intrinsics', { width, height }, size);
  if (verticalFovDeg !== undefined) {
    if (fields.fy !== undefined) throw new InputError('intrinsics: give either fy or verticalFovDeg');
    fields.fy = height / 2 / Math.tan(radians(verticalFovDeg) / 2);
    if (fields.fovDeg === undefined) fields.fx ??= fields.fy;
  }
  if (calibrated) return changeIntrinsics(calibrated, fields);
  if (fields.fx === undefined && fields.fovDeg === undefined)
    throw new InputError('give intrinsics with fx, fovDeg or verticalFovDeg, or a calibration');
  return new Intrinsics({ ...fields, width, height });
}
