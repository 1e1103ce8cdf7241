import { z } from 'zod';
import type { DeviceBuffer } from '../compute/device.js';
import { CONSTANTS } from '../compute/layout.js';
import * as kernels from '../compute/stereo-kernels.js';
import type { Workspace } from '../compute/workspace.js';
import { affineOf, applyLinear } from '../core/affine.js';
import { InputError } from '../core/errors.js';
import { Intrinsics, intrinsicsSchema } from '../core/intrinsics.js';
import { fromAxes, Pose, poseSchema } from '../core/pose.js';
import { clamp, cross, length, normalize } from '../core/vector.js';

const cameraSchema = z.strictObject({
  intrinsics: intrinsicsSchema,
  distortion: z.array(z.number()).max(8).default([]).describe("OpenCV's k1, k2, p1, p2, k3, k4, k5, k6"),
});

export const pairCalibrationSchema = z.strictObject({
  left: cameraSchema,
  right: cameraSchema,
  rightFromLeft: poseSchema.describe("OpenCV's R and T, between the optical frames"),
});

interface Camera {
  readonly intrinsics: Intrinsics;
  readonly distortion?: readonly number[];
}

function distort(x: number, y: number, coefficients: readonly number[]): [number, number] {
  const [k1 = 0, k2 = 0, p1 = 0, p2 = 0, k3 = 0, k4 = 0, k5 = 0, k6 = 0] = coefficients;
  const r2 = x * x + y * y;
  const radial = (1 + r2 * (k1 + r2 * (k2 + r2 * k3))) / (1 + r2 * (k4 + r2 * (k5 + r2 * k6)));
  return [x * radial + 2 * p1 * x * y + p2 * (r2 + 2 * x * x), y * radial + p1 * (r2 + 2 * y * y) + 2 * p2 * x * y];
}

function fillMap(map: Int32Array, rectified: Intrinsics, camera: Camera, cameraFromRectified: Pose): void {
  const rotation = affineOf(cameraFromRectified);
  const fixed = (position: number): number =>
    Math.round(clamp(position, -2, 2 ** 20) * 2 ** CONSTANTS.REMAP_FRACTION_BITS);
  for (let pixel = 0; pixel < map.length / 2; pixel++) {
    const ray = applyLinear(
      rotation,
      rectified.unproject(pixel % rectified.width, Math.floor(pixel / rectified.width), 1),
    );
    const [x, y] = distort(ray[0] / ray[2], ray[1] / ray[2], camera.distortion ?? []);
    const [u, v] = ray[2] > 0 ? camera.intrinsics.project([x, y, 1]) : [-2, -2];
    map[2 * pixel] = fixed(u);
    map[2 * pixel + 1] = fixed(v);
  }
}

/**
 * Resamples a pair so that its rows line up. Both images take the left camera's intrinsics, and the left one is turned
 * only as far as it must be for its x axis to run along the baseline.
 */
export class Rectifier {
  readonly intrinsics: Intrinsics;
  readonly baseline: number;
  readonly leftFromRectified: Pose;
  readonly #maps: DeviceBuffer;

  constructor(
    private readonly workspace: Workspace,
    left: Camera,
    right: Camera,
    rightFromLeft: Pose,
  ) {
    const toRight = rightFromLeft.inverse().position;
    if (!(toRight[0] > Math.hypot(toRight[1], toRight[2]))) {
      throw new InputError(
        "the right camera must lie to the right of the left one: rightFromLeft's x must be negative",
      );
    }
    const x = normalize(toRight);
    const y = normalize(cross([0, 0, 1], x));
    this.intrinsics = left.intrinsics;
    this.baseline = length(toRight);
    this.leftFromRectified = Pose.from({ wxyz: fromAxes(x, y, cross(x, y)) });
    const maps = new Int32Array(4 * left.intrinsics.width * left.intrinsics.height);
    fillMap(maps.subarray(0, maps.length / 2), this.intrinsics, left, this.leftFromRectified);
    fillMap(maps.subarray(maps.length / 2), this.intrinsics, right, rightFromLeft.multiply(this.leftFromRectified));
    this.#maps = workspace.upload('rectification maps', maps);
  }

  static fromCalibration(workspace: Workspace, calibration: z.output<typeof pairCalibrationSchema>): Rectifier {
    const [left, right] = [calibration.left, calibration.right].map(({ intrinsics, distortion }) => ({
      intrinsics: new Intrinsics(intrinsics),
      distortion,
    }));
    return new Rectifier(workspace, left, right, Pose.from(calibration.rightFromLeft));
  }

  apply(source: DeviceBuffer, pairs: number): DeviceBuffer {
    const { width, height } = this.intrinsics;
    const image = this.workspace.buffer('rectified', source.byteLength);
    this.workspace.device.run(
      kernels.rectify,
      [width, 2 * pairs * height],
      { height },
      { source, maps: this.#maps, image },
    );
    return image;
  }
}
