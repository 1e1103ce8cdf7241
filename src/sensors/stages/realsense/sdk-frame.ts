/**
 * An image as librealsense holds it: whole depth units, or disparity in 1/32 px. 0 is a hole.
 * The filters round to float32 wherever the SDK does, as one last bit can tip a later threshold.
 */
export interface SdkFrame {
  readonly data: Float32Array;
  readonly width: number;
  readonly height: number;
  readonly isDisparity: boolean;
}

const LARGEST_DEPTH = 65_535;
const DISPARITY_STEPS = 32;
const { fround } = Math;

/** Returns a function that mixes a value, of weight `alpha`, with another. */
export function blender(alpha: number): (own: number, other: number) => number {
  const ownWeight = fround(alpha);
  const otherWeight = fround(1 - ownWeight);
  return (own, other) => fround(fround(own * ownWeight) + fround(other * otherWeight));
}

/** What does not fit in 16 bits becomes a hole. */
export function depthFrameOf(metres: Float32Array, width: number, height: number, depthUnit: number): SdkFrame {
  const data = new Float32Array(metres.length);
  for (let at = 0; at < data.length; at++) {
    const units = Math.round(metres[at] / depthUnit);
    if (units > 0 && units <= LARGEST_DEPTH) data[at] = units;
  }
  return { data, width, height, isDisparity: false };
}

/** Depth times disparity, in the SDK's units of each. */
export const disparityFactor = (fx: number, baseline: number, depthUnit: number): number =>
  fround((fround(fround(fround(baseline * 1000) * fround(0.001)) * fround(fx)) * DISPARITY_STEPS) / fround(depthUnit));

/** Turns depth into disparity, or disparity into depth, in place. */
export function invert(frame: SdkFrame, factor: number): SdkFrame {
  const { data, isDisparity } = frame;
  for (let at = 0; at < data.length; at++) {
    if (data[at] === 0) continue;
    const inverse = fround(factor / data[at]);
    data[at] = isDisparity ? Math.trunc(fround(inverse + 0.5)) : inverse;
  }
  return { ...frame, isDisparity: !isDisparity };
}

export function threshold({ data }: SdkFrame, depthUnit: number, minDistance: number, maxDistance: number): void {
  const [unit, min, max] = [depthUnit, minDistance, maxDistance].map(fround);
  for (let at = 0; at < data.length; at++) {
    const distance = fround(data[at] * unit);
    if (distance < min || distance > max) data[at] = 0;
  }
}
