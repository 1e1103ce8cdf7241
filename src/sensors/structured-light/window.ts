/** The part of the image that a structured-light camera matches. */
import { Intrinsics } from '../../core/intrinsics.js';
import { lensOfMode } from '../common/device-mode.js';
import type { Imaging, Triangulating } from '../stereo/imaging.js';

/** The column of the imager at which the device's own image ends, if the view is not wider than that. */
function deviceEdgeOf({ plan: { imager, output, mode, widening } }: Imaging<unknown>): number {
  if (widening[0] > 1) return Infinity;
  if (imager === output && imager.width === mode.width) return imager.width;
  const lens = lensOfMode(mode);
  return Math.round(lens.width - lens.cx + imager.cx);
}

/**
 * The device stores more of its pattern than its camera sees at any one depth, so unlike a stereo pair it has no empty
 * band at the left. The imagers are widened there until each pixel of the output can search all its disparities.
 */
export function withWholeReference<Settings extends Triangulating & { blindColumns?: number }>(
  imaging: Imaging<Settings>,
): Imaging<Settings> {
  const { plan, device } = imaging;
  const { matcher, blindColumns = 0 } = device;
  const { width, height, cx } = plan.imager;
  const [leftEdge] = plan.imager.project(plan.output.unproject(0, plan.output.cy, 1));
  const added = Math.max(matcher.disparityShift + matcher.disparities - Math.round(leftEdge), 0);
  const imager = new Intrinsics({ ...plan.imager, width: width + added, cx: cx + added });
  const region = matcher.roi ?? { x: 0, y: 0, width, height };
  const sighted = blindColumns > 0 ? deviceEdgeOf(imaging) - blindColumns - region.x : Infinity;
  const roi = { ...region, x: region.x + added, width: Math.max(Math.min(region.width, sighted), 1) };
  return {
    ...imaging,
    plan: { ...plan, imager },
    device: { ...device, intrinsics: { ...imager }, matcher: { ...matcher, roi } },
  };
}
