import type { z } from 'zod';
import { slice, type Backend, type Device } from '../compute/device.js';
import { Workspace } from '../compute/workspace.js';
import { InputError } from '../core/errors.js';
import type { Intrinsics } from '../core/intrinsics.js';
import { override, type Overrides } from '../core/overrides.js';
import { Tensor } from '../core/tensor.js';
import { validate } from '../core/validate.js';
import { DeviceMatcher } from './device-matcher.js';
import { matcherSchema, type MatcherOptions } from './matcher-options.js';
import { Rectifier, type pairCalibrationSchema } from './rectification.js';

type GreyImage = Uint8Array | Tensor<Uint8Array>;

/** Matches pairs of grey images of one size. */
export interface Matcher {
  readonly backend: Backend;
  readonly description: string;
  readonly options: MatcherOptions;
  /** With a calibration: the camera that disparity is given in, and the baseline in the calibration's unit. */
  readonly rectified?: { readonly intrinsics: Intrinsics; readonly baseline: number };
  /** Disparity in pixels, 0 where invalid. `into` is overwritten in place of a new tensor. */
  match(left: GreyImage, right: GreyImage, options?: { into?: Tensor<Float32Array> }): Promise<Tensor<Float32Array>>;
  configure(changes: Overrides<MatcherOptions>): void;
  dispose(): Promise<void>;
}

/** A DeviceMatcher with images going in and disparity coming out. It owns its device. */
export class HostMatcher implements Matcher {
  readonly backend: Backend;
  readonly description: string;
  readonly rectified?: Matcher['rectified'];
  readonly #workspace: Workspace;
  readonly #rectifier?: Rectifier;
  #matcher: DeviceMatcher;
  #disposed = false;

  constructor(
    device: Device,
    options: MatcherOptions,
    { width, height }: { width: number; height: number },
    calibration?: z.output<typeof pairCalibrationSchema>,
  ) {
    ({ backend: this.backend, description: this.description } = device);
    this.#workspace = new Workspace(device);
    this.#matcher = new DeviceMatcher(device, options, width, height);
    if (!calibration) return;
    for (const { intrinsics } of [calibration.left, calibration.right]) {
      if (intrinsics.width === width && intrinsics.height === height) continue;
      throw new InputError(`the calibration is for ${intrinsics.width}x${intrinsics.height}, not ${width}x${height}`);
    }
    this.#rectifier = Rectifier.fromCalibration(this.#workspace, calibration);
    this.rectified = { intrinsics: this.#rectifier.intrinsics, baseline: this.#rectifier.baseline };
  }

  get options(): MatcherOptions {
    return structuredClone(this.#matcher.options);
  }

  async match(
    left: GreyImage,
    right: GreyImage,
    { into }: { into?: Tensor<Float32Array> } = {},
  ): Promise<Tensor<Float32Array>> {
    this.#checkOpen();
    const { width, height } = this.#matcher;
    const { device } = this.#workspace;
    if (into && (into.dtype !== 'float32' || into.shape.join() !== `${height},${width}`)) {
      throw new InputError(`into must be a float32 tensor of shape [${height}, ${width}]`);
    }
    const pair = [this.#pixels(left, 'left'), this.#pixels(right, 'right')];
    const images = this.#workspace.buffer('images', 2 * width * height);
    // A GPU takes writes only at whole words.
    if (pair[0].length % 4 === 0)
      pair.forEach((image, side) => device.write(slice(images, side * image.length, image.length), image));
    else device.write(images, joined(pair[0], pair[1]));
    const disparity = into ?? Tensor.zeros('float32', [height, width]);
    await device.read(this.#matcher.match(this.#rectifier?.apply(images, 1) ?? images, 1), disparity.data);
    return disparity;
  }

  configure(changes: Overrides<MatcherOptions>): void {
    this.#checkOpen();
    const old = this.#matcher;
    const options = validate(matcherSchema, override(old.options, changes), 'matcher');
    this.#matcher = new DeviceMatcher(this.#workspace.device, options, old.width, old.height);
    old.release();
  }

  async dispose(): Promise<void> {
    if (this.#disposed) return;
    this.#disposed = true;
    await this.#workspace.device.dispose();
  }

  #checkOpen(): void {
    if (this.#disposed) throw new InputError('the matcher has been disposed');
  }

  #pixels(image: GreyImage, side: string): Uint8Array {
    const { width, height } = this.#matcher;
    const data = image instanceof Tensor ? image.data : image;
    if (!(data instanceof Uint8Array)) throw new InputError(`the ${side} image must be a Uint8Array`);
    if (data.length === width * height) return data;
    throw new InputError(
      `the ${side} image has ${data.length} bytes, but ${width}x${height} grey pixels are ${width * height}`,
    );
  }
}

function joined(first: Uint8Array, second: Uint8Array): Uint8Array {
  const both = new Uint8Array(first.length + second.length);
  both.set(first);
  both.set(second, first.length);
  return both;
}
