/** Cameras in text that is no YAML: a bare matrix, COLMAP's `cameras.txt`, and what Python prints of an object. */
import { InputError } from '../../core/errors.js';
import { Intrinsics } from '../../core/intrinsics.js';
import type { CalibrationRequest } from '../../scene/assets.js';
import { numbersIn } from '../common/xml.js';
import { lensOfMatrix, sizeFor } from './plausible.js';
import { distortionOf, type Rig, type Warn } from './rig.js';

const NUMBER = /[-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?/gi;
/** Nothing here is longer, and the patterns below are kept from a large file. */
const LONGEST = 2 ** 13;

const withoutComments = (text: string): string => text.replace(/#.*|^```\w*/gm, '');

/** The numbers of a text that has nothing else but brackets and separators. */
export function bareNumbers(text: string): number[] | undefined {
  if (text.length > LONGEST) return undefined;
  const plain = withoutComments(text)
    .replace(/^\s*\w+\s*=/, '')
    .replace(/(np\.|numpy\.)?(array|tensor)|dtype=[\w.]+/g, '')
    .replaceAll('\u2212', '-');
  // Where semicolons, tabs or spaces part the columns, a comma between digits is a decimal point.
  const hasDecimalCommas = !/\.|,\D|,\d+,/.test(plain) && /\d[; \t]+[-\d]/.test(plain);
  const pointed = hasDecimalCommas ? plain.replaceAll(',', '.') : plain;
  return /^[-\s,;"[\]()]*$/.test(pointed.replace(NUMBER, '')) ? pointed.match(NUMBER)?.map(Number) : undefined;
}

/** A matrix, or `fx fy cx cy`. */
export function decodeBare(numbers: readonly number[], request: CalibrationRequest, warn: Warn): Rig {
  const [fx, fy, cx, cy] = numbers;
  const lens = numbers.length === 4 ? { fx, fy, cx, cy } : lensOfMatrix(numbers);
  return {
    cameras: [{ name: 'camera', intrinsics: new Intrinsics({ ...sizeFor(lens.cx, lens.cy, request, warn), ...lens }) }],
  };
}

/** How many focal lengths and coefficients each model has. The coefficients are in OpenCV's order. */
const COLMAP_MODELS: Readonly<Record<string, readonly [focals: number, coefficients: number] | undefined>> = {
  SIMPLE_PINHOLE: [1, 0],
  PINHOLE: [2, 0],
  SIMPLE_RADIAL: [1, 1],
  RADIAL: [1, 2],
  OPENCV: [2, 4],
  FULL_OPENCV: [2, 8],
  OPENCV_FISHEYE: [2, 4],
  SIMPLE_RADIAL_FISHEYE: [1, 1],
  RADIAL_FISHEYE: [1, 2],
};
const COLMAP_LINE = /^[ \t]*(\d+)[ \t]+([A-Z_]{3,40})[ \t]+(\d+)[ \t]+(\d+)[ \t]+(.+)$/gim;

export const isColmap = (text: string): boolean => text.search(COLMAP_LINE) >= 0;

export function decodeColmap(text: string): Rig {
  const cameras = [...text.matchAll(COLMAP_LINE)].map(([, name, given, width, height, rest]) => {
    const model = given.toUpperCase();
    const [focals, count] = COLMAP_MODELS[model] ?? [];
    if (!focals) throw new InputError(`COLMAP's camera model ${model} is not supported`);
    const values = numbersIn(rest, [focals + 2 + (count ?? 0)], `the parameters of camera ${name}`);
    // COLMAP puts the first pixel's centre at 0.5.
    const [cx, cy] = values.slice(focals).map((value) => value - 0.5);
    const intrinsics = new Intrinsics({
      width: +width,
      height: +height,
      fx: values[0],
      fy: values[focals - 1],
      cx,
      cy,
    });
    return {
      name,
      intrinsics,
      distortion: distortionOf(model.endsWith('FISHEYE') ? 'fisheye' : '', values.slice(focals + 2)),
    };
  });
  return { cameras };
}

/** pyrealsense2's intrinsics or rclpy's CameraInfo as printed, turned into the mapping that it stands for. */
export function printedFields(text: string): Record<string, unknown> | undefined {
  if (text.length > LONGEST) return undefined;
  const listIn = (list = ''): number[] => (list.match(NUMBER) ?? []).map(Number);
  const short = /\[\s*(\d+)x(\d+)\s+p\[([^\]]*)\]\s+f\[([^\]]*)\]\s+([^[\]]*)\[([^\]]*)\]/.exec(text);
  if (short) {
    const [[ppx, ppy], [fx, fy]] = [listIn(short[3]), listIn(short[4])];
    return { width: +short[1], height: +short[2], ppx, ppy, fx, fy, model: short[5].trim(), coeffs: listIn(short[6]) };
  }
  if (!/CameraInfo\(|^\s*width: \d+, height: \d+, ppx/.test(text)) return undefined;
  const [own, roi = ''] = text.split('RegionOfInterest(');
  const fieldsIn = (part: string): Record<string, unknown> =>
    Object.fromEntries(
      [...part.matchAll(/\b(\w+)(?:=|: )(?:array\((?:'d', )?)?(\[[^\]]*\]|[^,()=]+(?=[,)]|$))/g)].map(
        ([, key, value]) => [
          key,
          value.startsWith('[') ? listIn(value) : Number.isNaN(+value) ? value.trim().replaceAll("'", '') : +value,
        ],
      ),
    );
  return { ...fieldsIn(own), ...(roi && { roi: fieldsIn(roi) }) };
}
