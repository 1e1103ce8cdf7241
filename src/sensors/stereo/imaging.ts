/** Turns a triangulating camera's settings into those of the imagers that its output is resampled from. */
import { InputError } from '../../core/errors.js';
import { clamp, degrees, radians } from '../../core/vector.js';
import type { MatcherOptions } from '../../stereo/matcher-options.js';
import { lensOfMode, modesOf, nameOf } from '../common/device-mode.js';
import { pixelMap, planImaging, type ImagingPlan, type ImagingSettings } from '../common/imaging-plan.js';
import type { ProjectorSettings } from '../common/projector.js';
import type { StereoSettings } from './settings.js';

export interface Triangulating
  extends ImagingSettings, Pick<StereoSettings, 'baseline' | 'imager' | 'matcher' | 'minDepth' | 'maxDepth'> {
  readonly projector: ProjectorSettings;
}

export interface Imaging<Settings> {
  readonly plan: ImagingPlan;
  /** The settings that the imagers and the matcher run with. Their `intrinsics` are the imagers'. */
  readonly device: Settings;
  /** What the matcher's window and the range reach, in metres. */
  readonly minDepth: number;
  readonly maxDepth: number;
}

/** How many times coarser or finer than any mode an imager may be before depth goes wrong. */
const MOST_OFF_SCALE = 1.15;
/** A pixel's own area blurs about this much. */
const PIXEL_BLUR = 0.5;
/** The light on a wall fades from a lamp's axis as the cosine to this power. */
const WALL_FALLOFF = 3;

/** How far a pixel's disparity depends on its neighbours. */
const supportOf = ({ census, block, median, smoothing }: MatcherOptions): number =>
  ((Math.max(census.width, census.height) + Math.max(block.width, block.height) + median) >> 1) + smoothing.radius;

function roiOnImager({ roi }: MatcherOptions, plan: ImagingPlan): MatcherOptions['roi'] {
  const { output, imager } = plan;
  if (!roi || imager === output) return roi;
  if (roi.x + roi.width > output.width || roi.y + roi.height > output.height)
    throw new InputError(`matcher: roi reaches past the ${nameOf(output)} image`);
  const { across, left, down, top } = pixelMap(plan);
  const span = (first: number, size: number, step: number, offset: number, limit: number): number[] => {
    const start = clamp(Math.round((first - 0.5) * step + offset + 0.5), 0, limit - 1);
    return [start, clamp(Math.round((first + size - 0.5) * step + offset + 0.5), start + 1, limit) - start];
  };
  const [x, width] = span(roi.x, roi.width, across, left, imager.width);
  const [y, height] = span(roi.y, roi.height, down, top, imager.height);
  return { x, y, width, height };
}

/** In a mode that stands in for the usual one, the window spans the same depths, and the filters the same angles. */
function matcherFor(matcher: MatcherOptions, plan: ImagingPlan): MatcherOptions {
  const { scale } = plan;
  const roi = roiOnImager(matcher, plan);
  if (scale === 1) return { ...matcher, roi };
  const disparityShift = Math.floor(matcher.disparityShift * scale);
  const last = Math.round((matcher.disparityShift + matcher.disparities - 1) * scale);
  return { ...matcher, roi, disparityShift, disparities: Math.max(last - disparityShift, 4) };
}

/** A widened projector lights the corners of its view as well as the device's lights its own. */
function projectorFor(projector: ProjectorSettings, { widening, scale }: ImagingPlan): ProjectorSettings {
  // A coarser pixel averages more grains of speckle.
  const speckle = projector.speckle * scale;
  if (projector.image || widening.every((times) => times === 1)) return { ...projector, speckle };
  const tangents = [projector.fovDeg, projector.verticalFovDeg].map((angle) => Math.tan(radians(angle) / 2));
  const widened = tangents.map((tangent, axis) => tangent * widening[axis]);
  const [fovDeg, verticalFovDeg] = widened.map((tangent) => degrees(2 * Math.atan(tangent)));
  const [corner, farCorner] = [tangents, widened].map(([x, y]) => Math.log(1 + x * x + y * y));
  const falloff = ((projector.dots.falloff + WALL_FALLOFF) * corner) / farCorner - WALL_FALLOFF;
  const pincushion = (projector.dots.pincushion ?? 0) / Math.max(...widening) ** 2;
  return { ...projector, speckle, fovDeg, verticalFovDeg, dots: { ...projector.dots, falloff, pincushion } };
}

/** The lens blurs by an angle, which is fewer of a coarser mode's pixels. A stand-in keeps its blur, and so its noise. */
function blurFor(settings: Triangulating, { mode, scale }: ImagingPlan): number {
  const { blur } = settings.imager;
  if (settings.mode === 'exact' || scale < 1) return blur;
  return clamp((blur * mode.fx) / modesOf(settings)[0].fx, Math.min(blur, PIXEL_BLUR), blur);
}

function warnOfImaging(settings: Triangulating, plan: ImagingPlan, warn: (message: string) => void): void {
  const { projector } = settings;
  const focals = modesOf(settings).map(({ fx }) => fx);
  const { fx, width, height } = plan.imager;
  const isReal = fx > Math.min(...focals) / MOST_OFF_SCALE && fx < Math.max(...focals) * MOST_OFF_SCALE;
  if (settings.mode === 'exact' && (!isReal || Math.min(width, height) < 4 * supportOf(settings.matcher))) {
    warn(
      `with mode: exact the imagers are ${width}x${height} with an fx of ${fx.toFixed(0)}, which the dots and the matcher were not made for; leave mode out to resample a real mode's image`,
    );
  }
  if (projector.enabled && projector.image && plan.widening[0] > 1)
    warn("the view is wider than the device's, and projector.image cannot be widened; its sides get no dots");
}

export function planMatching<Settings extends Triangulating>(
  settings: Settings,
  warn: (message: string) => void,
): Imaging<Settings> {
  const reach = settings.matcher.disparityShift + settings.matcher.disparities;
  const plan = planImaging(settings, { left: reach, around: supportOf(settings.matcher) });
  warnOfImaging(settings, plan, warn);
  const { imager, mode, scale, widening } = plan;
  const usual = scale === 1 ? mode : modesOf(settings)[0];
  const focalBaseline = (plan.imager === plan.output ? imager : lensOfMode(usual)).fx * settings.baseline;
  const device = {
    ...settings,
    intrinsics: { ...imager },
    minDepth: Math.max(settings.minDepth, usual.minDepth ?? 0),
    matcher: matcherFor(settings.matcher, plan),
    projector: projectorFor(settings.projector, plan),
    imager: {
      ...settings.imager,
      blur: blurFor(settings, plan),
      vignetting: settings.imager.vignetting / (widening[0] * widening[1]),
    },
  };
  return {
    plan,
    device,
    minDepth: Math.max(device.minDepth, focalBaseline / (reach - 1)),
    maxDepth: Math.min(settings.maxDepth, focalBaseline / settings.matcher.disparityShift),
  };
}
