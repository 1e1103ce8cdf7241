/** OpenCV's FileStorage, under the names that its calibration samples use. */
import { InputError } from '../../core/errors.js';
import { Pose } from '../../core/pose.js';
import { validate, type Locate } from '../../core/validate.js';
import type { Vec3 } from '../../core/vector.js';
import type { CalibrationRequest } from '../../scene/assets.js';
import { elementsOf, textOf, type XmlElement } from '../common/xml.js';
import { intrinsicsFromMatrix, lensOfMatrix, sizeFor } from './plausible.js';
import { distortionOf, matrixSchema, type Rig, type RigCamera, type Warn } from './rig.js';

const MATRIX = /^(camera_?matrix|intrinsics?(_?matrix)?|mtx|k|m)_?(1|2|l|r|left|right)?$/i;
const DISTORTION = /^(dist(ortion)?(_?co(effs|efficients|efs))?|d)_?(1|2|l|r|left|right)?$/i;
const isSecond = (key: string): boolean => /(2|right|[_a-qs-z]r)$/i.test(key);
/** No pair's cameras are this many metres apart, so a longer baseline is in the units of a calibration board. */
const LONGEST_BASELINE = 3;

/** `k1` and `k2` are matrices in one file, and distortion in another. */
const isCoefficient = (file: Record<string, unknown>, key: string): boolean =>
  /^k[12]$/i.test(key) && typeof file[key] !== 'object';

export const isOpenCv = (file: Record<string, unknown>): boolean =>
  Object.keys(file).some((key) => MATRIX.test(key) && !isCoefficient(file, key));

/** The XML form as the YAML form would be. */
export function storageFromXml(element: XmlElement): unknown {
  const children = elementsOf(element);
  if (children.length > 0) return Object.fromEntries(children.map((child) => [child.tag, storageFromXml(child)]));
  const values = (textOf(element) ?? '').split(/\s+/).map(Number);
  return values.some(Number.isNaN) ? textOf(element) : values.length === 1 ? values[0] : values;
}

export function decodeOpenCv(
  file: Record<string, unknown>,
  locate: Locate,
  request: CalibrationRequest,
  warn: Warn,
): Rig {
  const keyLike = (pattern: RegExp, second = false): string | undefined =>
    Object.keys(file).find((key) => pattern.test(key) && isSecond(key) === second && !isCoefficient(file, key));
  const matrixAt = (key?: string): number[] | undefined =>
    key === undefined ? undefined : validate(matrixSchema, file[key], locate([key]));
  const [storedWidth, storedHeight] = matrixAt(keyLike(/^(image_?size|camera_?resolution|resolution|size)$/i)) ?? [];
  const stored = {
    width: Number(file[keyLike(/^(image_?)?width$/i) ?? ''] ?? storedWidth),
    height: Number(file[keyLike(/^(image_?)?height$/i) ?? ''] ?? storedHeight),
  };
  const { cx, cy } = lensOfMatrix(matrixAt(keyLike(MATRIX) ?? keyLike(MATRIX, true)) ?? []);
  const { width, height } = stored.width > 0 && stored.height > 0 ? stored : sizeFor(cx, cy, request, warn);
  const model = file.fisheye_model ? 'fisheye' : (file.distortion_model as string | undefined);
  const [rotation, translation] = [matrixAt('R' in file ? 'R' : undefined), matrixAt('T' in file ? 'T' : undefined)];
  const cameras = [false, true].flatMap((second): RigCamera[] => {
    const matrix = matrixAt(keyLike(MATRIX, second));
    if (!matrix) return [];
    const distortion = distortionOf(model, matrixAt(keyLike(DISTORTION, second)) ?? []);
    const pose = !second ? Pose.identity : rotation && translation && rightFromLeft(rotation, translation).inverse();
    return [
      { name: second ? 'right' : 'left', intrinsics: intrinsicsFromMatrix(matrix, width, height), distortion, pose },
    ];
  });
  return { cameras, pair: cameras.map(({ name }) => name) };
}

function rightFromLeft(rotation: number[], translation: number[]): Pose {
  if (Math.hypot(...translation) > LONGEST_BASELINE)
    throw new InputError(`T is ${Math.hypot(...translation).toPrecision(3)} long, so it is not in metres`);
  if (rotation.length === 3)
    return Pose.fromRotationVector(rotation as unknown as Vec3, translation as unknown as Vec3);
  return Pose.fromMatrix([0, 1, 2].map((row) => [...rotation.slice(row * 3, row * 3 + 3), translation[row]]));
}
