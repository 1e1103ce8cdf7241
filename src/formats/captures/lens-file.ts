/** A depth camera's lens, from the file that its recorder left beside the frames. */
import { basename } from 'node:path';
import { z } from 'zod';
import { InputError } from '../../core/errors.js';
import type { IntrinsicsFields } from '../../core/intrinsics.js';
import { positive } from '../../core/validate.js';
import { readCalibration } from '../calibration/index.js';
import { readDocument } from '../common/document.js';
import { extensionOf, readText } from '../common/files.js';

type Size = Pick<IntrinsicsFields, 'width' | 'height'>;

const matrix = z
  .array(z.number())
  .length(9)
  .refine(([fx, , , , fy]) => fx > 0 && fy > 0);
const size = { width: z.int().optional(), height: z.int().optional() };
const fields = z.object({
  ...size,
  fx: positive,
  fy: positive.optional(),
  cx: z.number().optional(),
  cy: z.number().optional(),
});
const byRows = ([fx, , cx, , fy, cy]: number[]): z.output<typeof fields> => ({ fx, fy, cx, cy });
const bop = z.object({ cam_K: matrix }).transform(({ cam_K }) => byRows(cam_K));

/** Plain fields, our own meta.json, Open3D's matrix by columns, BOP's camera, and a matrix as text. */
const lensSchema = z.union([
  fields,
  z.object({ intrinsics: fields }).transform(({ intrinsics }) => intrinsics),
  z
    .object({ ...size, intrinsic_matrix: matrix })
    .transform(({ intrinsic_matrix: [fx, , , , fy, , cx, cy], ...rest }) => ({ ...rest, fx, fy, cx, cy })),
  bop,
  matrix.transform(byRows),
]);

export const isLensFile = (name: string): boolean =>
  /(intrinsic|calib|camera|^meta|^capture).*\.(json|ya?ml|txt|xml)$/i.test(name) && !/colou?r|rgb|pose/i.test(name);

async function plainValueOf(file: string): Promise<unknown> {
  if (extensionOf(file) === '.json') return (await readDocument(file)).value;
  return (await readText(file))
    .trim()
    .split(/[\s,;]+/, 10)
    .map(Number);
}

export async function readLens(file: string, { width, height }: Size): Promise<IntrinsicsFields> {
  const request = { file, type: 'tof', size: { width, height } };
  const lens =
    lensSchema.safeParse(await plainValueOf(file)).data ??
    ((await readCalibration(request, () => {})).intrinsics as IntrinsicsFields);
  const whole = { width, height, ...lens };
  if (whole.width === width && whole.height === height) return whole as IntrinsicsFields;
  throw new InputError(`${file} is for ${whole.width}x${whole.height} images, but the frames are ${width}x${height}`);
}

/** From the first of `files` that holds a lens of this size. */
export async function findLens(
  files: readonly string[],
  frameSize: Size,
  warn: (message: string) => void,
): Promise<IntrinsicsFields | undefined> {
  const faults: string[] = [];
  for (const file of files) {
    try {
      return await readLens(file, frameSize);
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      // Metadata need not hold a lens.
      if (/intrinsic|calib/i.test(basename(file))) faults.push(error.message);
    }
  }
  for (const fault of faults) warn(`${fault}; its lens is not used`);
  return undefined;
}
