/** Chooses the mode that a depth camera measures in, and the part of its imagers that the output needs. */
import { InputError } from '../../core/errors.js';
import { Intrinsics, type IntrinsicsFields } from '../../core/intrinsics.js';
import { LIMITS } from '../../core/limits.js';
import { findMode, hasFocalOf, lensOfMode, modesOf, nameOf, type ModalCamera, type Mode } from './device-mode.js';

export interface ImagingPlan {
  /** The image that was asked for. */
  readonly output: Intrinsics;
  /** The image that is rendered and measured: the mode's, cropped or widened. It is `output` where none is resampled. */
  readonly imager: Intrinsics;
  readonly mode: Mode;
  /** Under 1 when `mode` stands in for the usual one: its focal length as a share of that one's. */
  readonly scale: number;
  /** How many times wider and higher than the device's the view is, in tangents; at least 1. */
  readonly widening: readonly [number, number];
  readonly resample: 'nearest' | 'decimate';
}

export interface ImagingSettings extends ModalCamera {
  readonly mode?: string;
  readonly resample?: ImagingPlan['resample'];
}

/** Pixels outside the output's view that its depth depends on. */
export interface Margins {
  readonly left: number;
  readonly around: number;
}

/** A view's edge that passes a pixel's by less than this does not add that pixel. */
const SLACK = 0.01;
/** Wider imagers than this many times the usual mode's pixels take too long to be what anyone wants. */
const MOST_FRAMES = 24;
/**
 * A coarser mode stands in for the usual one while it has this many pixels across each of the output's, and this share
 * of the usual focal length. At a share of a half, there are a third more holes.
 */
const STAND_IN = { pixels: 2, scale: 0.65 };

/** The first and the last edge of `output`'s view in `lens`'s pixels, for x and for y. Pixel 0 spans 0 to 1. */
function extentIn(lens: Intrinsics, output: Intrinsics): [number, number][] {
  const corners = [-0.5, output.width - 0.5].flatMap((u) =>
    [-0.5, output.height - 0.5].map((v) => lens.project(output.unproject(u, v, 1))),
  );
  return [0, 1].map((axis) => {
    const places = corners.map((corner) => corner[axis] + 0.5);
    return [Math.floor(Math.min(...places) + SLACK), Math.ceil(Math.max(...places) - SLACK)];
  });
}

/** Margins reach only as far as the device's own image does, so a full view keeps the device's left band. */
function windowOf(mode: Mode, output: Intrinsics, margins: Margins): IntrinsicsFields {
  const lens = lensOfMode(mode);
  const [[left, right], [top, bottom]] = extentIn(lens, output).map(([first, end], axis) => [
    Math.min(first, Math.max(first - margins.around - (axis === 0 ? margins.left : 0), 0)),
    Math.max(end, first + 1, Math.min(end + margins.around, axis === 0 ? lens.width : lens.height)),
  ]);
  return { ...lens, width: right - left, height: bottom - top, cx: lens.cx - left, cy: lens.cy - top };
}

const pixelsOf = ({ width, height }: Pick<Mode, 'width' | 'height'>): number => width * height;

function wideningOf(modes: readonly Mode[], imager: Intrinsics): [number, number] {
  const reach = ({ width, height, fx, fy, cx, cy }: Intrinsics): number[] => [
    Math.max(cx + 0.5, width - 0.5 - cx) / fx,
    Math.max(cy + 0.5, height - 0.5 - cy) / fy,
  ];
  const devices = modes.map((mode) => reach(lensOfMode(mode)));
  // A real projector has room for the principal point of any unit.
  const [across, down] = reach(imager).map((own, axis) => own / Math.max(...devices.map((device) => device[axis])));
  return [across > 1.1 ? across : 1, down > 1.1 ? down : 1];
}

/** The mode whose lens the output has, so that it needs no resampling. */
function ownMode({ mode = 'auto' }: ImagingSettings, modes: readonly Mode[], output: Intrinsics): Mode | undefined {
  const sized = modes.find((one) => nameOf(one) === nameOf(output) && hasFocalOf(output, one));
  if (mode === 'exact') return sized ?? { ...output };
  const wanted = mode === 'auto' ? modes[0] : findMode(modes, mode);
  if (sized && (mode === 'auto' || sized === wanted)) return sized;
  return hasFocalOf(output, wanted) ? wanted : undefined;
}

function cheapestMode(modes: readonly Mode[], output: Intrinsics): Mode {
  const [usual] = modes;
  const least = Math.max(STAND_IN.scale * usual.fx, STAND_IN.pixels * Math.max(output.fx, output.fy));
  const hasUsualView = ({ width, fx }: Mode): boolean => width / fx > (0.98 * usual.width) / usual.fx;
  return modes.reduce((best, mode) => (mode.fx >= least && mode.fx < best.fx && hasUsualView(mode) ? mode : best));
}

export function planImaging(settings: ImagingSettings, margins: Margins = { left: 0, around: 0 }): ImagingPlan {
  const { mode: name = 'auto', resample = 'nearest' } = settings;
  const [modes, output] = [modesOf(settings), new Intrinsics(settings.intrinsics)];
  const own = ownMode(settings, modes, output);
  if (own) return { output, imager: output, mode: own, scale: 1, widening: wideningOf(modes, output), resample };

  const mode = name === 'auto' ? cheapestMode(modes, output) : findMode(modes, name);
  const window = windowOf(mode, output, margins);
  if (pixelsOf(window) > MOST_FRAMES * pixelsOf(modes[0]) || Math.max(window.width, window.height) > LIMITS.imageSide) {
    throw new InputError(
      `a view this wide needs imagers of ${nameOf(window)} in the ${nameOf(mode)} mode; narrow it, or name a smaller mode`,
    );
  }
  const imager = new Intrinsics(window);
  const scale = name === 'auto' ? mode.fx / modes[0].fx : 1;
  return { output, imager, mode, scale, widening: wideningOf(modes, imager), resample };
}

/** An output pixel (u, v) lies at (`across` u + `shear` v + `left`, `down` v + `top`) on the imager. */
export function pixelMap({
  output,
  imager,
}: ImagingPlan): Record<'across' | 'shear' | 'left' | 'down' | 'top', number> {
  const at = (u: number, v: number): [number, number] => imager.project(output.unproject(u, v, 1));
  const [[left, top], [right], [slid, below]] = [at(0, 0), at(1, 0), at(0, 1)];
  return { across: right - left, shear: slid - left, left, down: below - top, top };
}

/** One environment's own `lens` is that of another unit, whose imager differs from the plan's as much. */
export function imagerFor(plan: ImagingPlan, lens?: Intrinsics): Intrinsics {
  if (!lens || plan.imager === plan.output) return lens ?? plan.imager;
  const { across, shear, left, down, top } = pixelMap(plan);
  return new Intrinsics({
    ...plan.imager,
    fx: across * lens.fx,
    fy: down * lens.fy,
    cx: across * lens.cx + shear * lens.cy + left,
    cy: down * lens.cy + top,
    skew: across * lens.skew + shear * lens.fy,
  });
}
