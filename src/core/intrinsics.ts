import { z } from 'zod';
import { InputError } from './errors.js';
import { checkImageSize, LIMITS } from './limits.js';
import { positive, validate } from './validate.js';
import { radians, type Vec3 } from './vector.js';

const side = z.int().min(1).max(LIMITS.imageSide);

export const intrinsicsSchema = z.strictObject({
  width: side,
  height: side,
  fx: positive.optional(),
  fy: positive.optional().describe('Default: fx'),
  cx: z.number().optional().describe('Default: (width - 1) / 2'),
  cy: z.number().optional().describe('Default: (height - 1) / 2'),
  skew: z.number().optional(),
  fovDeg: z.number().gt(0).lt(180).optional().describe('Horizontal field of view, in place of fx'),
});

export type IntrinsicsFields = z.input<typeof intrinsicsSchema>;

/** Focal lengths and a principal point in OpenCV's terms: x right, y down, z forward, pixel centres on whole numbers. */
export class Intrinsics {
  readonly width: number;
  readonly height: number;
  readonly fx: number;
  readonly fy: number;
  readonly cx: number;
  readonly cy: number;
  readonly skew: number;

  /** @example new Intrinsics({ width: 640, height: 480, fx: 500 }) */
  constructor(fields: IntrinsicsFields) {
    const { width, height, fx, fy, cx, cy, skew, fovDeg } = validate(intrinsicsSchema, fields, 'intrinsics');
    checkImageSize(width, height);
    if ((fx === undefined) === (fovDeg === undefined)) throw new InputError('intrinsics: give either fx or fovDeg');
    this.width = width;
    this.height = height;
    this.fx = fx ?? width / 2 / Math.tan(radians(fovDeg ?? 0) / 2);
    this.fy = fy ?? this.fx;
    this.cx = cx ?? (width - 1) / 2;
    this.cy = cy ?? (height - 1) / 2;
    this.skew = skew ?? 0;
  }

  /** The pixel at which a point of the optical frame appears. */
  project([x, y, z]: Vec3): [number, number] {
    return [(this.fx * x + this.skew * y) / z + this.cx, (this.fy * y) / z + this.cy];
  }

  /** The point of the optical frame that pixel (u, v) sees at `depth` along z. */
  unproject(u: number, v: number, depth: number): Vec3 {
    const y = (v - this.cy) / this.fy;
    return [((u - this.cx - this.skew * y) / this.fx) * depth, y * depth, depth];
  }
}

/** `base` with some fields changed. A new size alone keeps the horizontal field of view and the pixels' shape. */
export function changeIntrinsics(base: Intrinsics, changes: Partial<IntrinsicsFields> = {}): Intrinsics {
  const { width = base.width, height = base.height, fovDeg } = changes;
  const zoom = width / base.width;
  const newLens = changes.fx !== undefined || fovDeg !== undefined;
  return new Intrinsics({
    width,
    height,
    fovDeg,
    fx: changes.fx ?? (newLens ? undefined : base.fx * zoom),
    fy: changes.fy ?? (newLens ? undefined : base.fy * zoom),
    cx: changes.cx ?? (width - 1) / 2 + (base.cx - (base.width - 1) / 2) * zoom,
    cy: changes.cy ?? (height - 1) / 2 + (base.cy - (base.height - 1) / 2) * zoom,
    skew: changes.skew ?? base.skew * zoom,
  });
}
