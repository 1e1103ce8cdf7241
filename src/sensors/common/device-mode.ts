/**
 * A depth camera measures in one of its device's modes, whatever image is asked of it. Dots, blur and matching blocks
 * have sizes in pixels, so shrinking the device itself would give depth that no real one does.
 */
import { z } from 'zod';
import { InputError } from '../../core/errors.js';
import { changeIntrinsics, Intrinsics, intrinsicsSchema, type IntrinsicsFields } from '../../core/intrinsics.js';
import { nonNegative, positive, readOnly, unknownName } from '../../core/validate.js';

const modeSchema = intrinsicsSchema.pick({ width: true, height: true, fy: true, cx: true, cy: true }).extend({
  fx: positive,
  minDepth: nonNegative.optional().describe('Metres. It measures nothing nearer in this mode'),
});

export const modesSchema = z
  .array(modeSchema)
  .min(1)
  .max(64)
  .apply(readOnly)
  .describe("The device's own image sizes with their lenses, the usual one first");

/** The settings of any depth camera that say how its device's image becomes the output. */
export const MODE_KEYS = {
  modes: modesSchema.optional(),
  mode: z
    .string()
    .regex(/^(auto|exact|\d+x\d+)$/, 'must be auto, exact or a size such as 848x480')
    .optional()
    .describe("The mode to measure in, such as 848x480. With exact, intrinsics are the imager's own"),
  resample: z.enum(['nearest', 'decimate']).optional().describe("How the device's image is shrunk. Default: nearest"),
};

export type Mode = z.output<typeof modeSchema>;

export interface ModalCamera {
  readonly intrinsics: IntrinsicsFields;
  readonly modes?: readonly Mode[];
}

/** Units of one model differ in focal length by up to about this share. */
const UNIT_TOLERANCE = 0.05;

export const nameOf = ({ width, height }: Pick<Mode, 'width' | 'height'>): string => `${width}x${height}`;

export function lensOfMode({ minDepth: _minDepth, ...lens }: Mode): Intrinsics {
  return new Intrinsics(lens);
}

function asMode(fields: IntrinsicsFields): Mode {
  const { skew: _skew, ...mode } = new Intrinsics(fields);
  return mode;
}

/** A preset that lists no modes has the one. */
export const modesOf = ({ intrinsics, modes }: ModalCamera): readonly Mode[] => modes ?? [asMode(intrinsics)];

export const isNear = (value: number, other: number, tolerance = UNIT_TOLERANCE): boolean =>
  Math.abs(value / other - 1) <= tolerance;

export const hasFocalOf = (lens: Intrinsics, mode: Mode): boolean =>
  isNear(lens.fx, mode.fx) && isNear(lens.fy, mode.fy ?? mode.fx);

export function findMode(modes: readonly Mode[], name: string): Mode {
  const mode = modes.find((one) => nameOf(one) === name);
  if (!mode) throw new InputError(unknownName('mode', name, modes.map(nameOf)));
  return mode;
}

/** The modes of a unit whose lens, at one size, is `lens`. */
function modesOfUnit(modes: readonly Mode[], lens: Intrinsics): readonly Mode[] {
  const alike = (mode: Mode): boolean =>
    isNear(lens.fx / lens.width, mode.fx / mode.width, 2 * UNIT_TOLERANCE) &&
    isNear(lens.width / lens.height, mode.width / mode.height);
  const same = modes.find((mode) => nameOf(mode) === nameOf(lens) && alike(mode));
  const kin = same ?? modes.find(alike);
  // Coarser than any mode, it is the lens of an image that was shrunk.
  const isImager = lens.fx > (1 - 2 * UNIT_TOLERANCE) * Math.min(...modes.map(({ fx }) => fx));
  if (!kin) return isImager ? [asMode(lens)] : modes;
  const ratio = lens.fx / lens.width / (kin.fx / kin.width);
  const scaled = modes.map((mode) =>
    mode === same ? { ...mode, ...asMode(lens) } : { ...mode, fx: mode.fx * ratio, fy: (mode.fy ?? mode.fx) * ratio },
  );
  return same || !isImager ? scaled : [...scaled.filter((mode) => nameOf(mode) !== nameOf(lens)), asMode(lens)];
}

/**
 * A camera with one layer of changes. A size alone that is a mode's gets that mode's lens, and any other size keeps
 * the field of view. A preset or a calibration `describesDevice`: a lens in it is the unit's own.
 */
export function changeCamera(
  base: ModalCamera,
  changes: { readonly intrinsics?: Partial<IntrinsicsFields>; readonly modes?: readonly Mode[] } = {},
  describesDevice = false,
): Required<ModalCamera> {
  const modes = changes.modes ?? modesOf(base);
  const given = changes.intrinsics ?? {};
  const before = changes.modes ? lensOfMode(modes[0]) : new Intrinsics(base.intrinsics);
  const size = nameOf({ width: given.width ?? before.width, height: given.height ?? before.height });
  const hasLens = given.fx !== undefined || given.fovDeg !== undefined;
  const mode = size === nameOf(before) ? undefined : modes.find((one) => nameOf(one) === size);
  const lens = changeIntrinsics(mode ? lensOfMode(mode) : before, given);
  const isUnit = describesDevice && hasLens && !changes.modes;
  return { intrinsics: { ...lens }, modes: isUnit ? modesOfUnit(modes, lens) : modes };
}
