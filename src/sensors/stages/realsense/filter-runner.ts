import { InputError } from '../../../core/errors.js';
import type { StageImage } from '../compile.js';
import { checkShrinkable, FrameMemory, type Runner, type StageFrame } from '../runner.js';
import { decimate, decimatedSide } from './decimation.js';
import { fillHoles } from './hole-filling.js';
import type { Filter } from './options.js';
import { depthFrameOf, disparityFactor, invert, threshold } from './sdk-frame.js';
import { smoothSpatially } from './spatial.js';
import { smoothOverTime, type TemporalMemory } from './temporal.js';

/** What the SDK asks of the device. */
export interface DepthSource {
  readonly depthUnit: number;
  readonly baseline?: number;
  /** Of the image before any stage. */
  readonly fx: number;
}

/**
 * A run of the RealSense SDK's filters, from metres to metres. They are recursive, with each pixel waiting for the one
 * before it, so they run on the host whatever the backend.
 */
export class FilterRunner implements Runner {
  output: StageImage;
  #endsInDisparity = false;
  readonly #filters: Filter[] = [];
  /** Indexed as the filters are. */
  readonly #memory = new FrameMemory<TemporalMemory[]>();

  constructor(
    private readonly input: StageImage,
    private readonly source: DepthSource,
  ) {
    this.output = input;
  }

  append(filter: Filter): void {
    if (this.#endsInDisparity && (filter.type === 'decimationFilter' || filter.type === 'thresholdFilter'))
      throw new InputError(`${filter.type} works on depth, not disparity; put it before the disparityTransform`);
    if (filter.type === 'thresholdFilter' && filter.minDistance > filter.maxDistance)
      throw new InputError('minDistance must not be above maxDistance');
    if (filter.type === 'disparityTransform') {
      if (!this.source.baseline)
        throw new InputError('disparityTransform needs a sensor with a baseline, such as stereo');
      this.#endsInDisparity = filter.transformToDisparity;
    }
    if (filter.type === 'decimationFilter') {
      const factor = filter.filterMagnitude;
      checkShrinkable(this.output, factor);
      const [width, height] = [this.output.width, this.output.height].map((side) => decimatedSide(side, factor));
      this.output = { ...this.output, width, height, focal: this.output.focal / factor };
    }
    this.#filters.push(filter);
  }

  run(data: Float32Array, frames: readonly StageFrame[]): Float32Array {
    const [inSize, outSize] = [this.input, this.output].map(({ width, height }) => width * height);
    const output = new Float32Array(frames.length * outSize);
    for (const [index, frame] of frames.entries())
      output.set(this.#filter(data.subarray(index * inSize, (index + 1) * inSize), frame), index * outSize);
    return output;
  }

  reset(env: number): void {
    this.#memory.forget(env);
  }

  #filter(metres: Float32Array, state: StageFrame): Float32Array {
    const { depthUnit, baseline = 0, fx } = this.source;
    const before = this.#memory.before(state);
    const after: TemporalMemory[] = [];
    let focal = this.input.focal * ((state.intrinsics?.fx ?? fx) / fx);
    let frame = depthFrameOf(metres, this.input.width, this.input.height, depthUnit);
    const convert = (toDisparity: boolean): void => {
      if (frame.isDisparity !== toDisparity) frame = invert(frame, disparityFactor(focal, baseline, depthUnit));
    };
    for (const [index, filter] of this.#filters.entries()) {
      switch (filter.type) {
        case 'decimationFilter':
          frame = decimate(frame, filter.filterMagnitude);
          focal = Math.fround(focal) / filter.filterMagnitude;
          break;
        case 'thresholdFilter':
          threshold(frame, depthUnit, filter.minDistance, filter.maxDistance);
          break;
        case 'disparityTransform':
          convert(filter.transformToDisparity);
          break;
        case 'spatialFilter':
          smoothSpatially(frame, filter);
          break;
        case 'temporalFilter':
          after[index] = smoothOverTime(frame, filter, before?.[index]);
          break;
        case 'holeFillingFilter':
          fillHoles(frame, filter);
      }
    }
    convert(false);
    this.#memory.keep(state, after);
    const { data } = frame;
    for (let at = 0; at < data.length; at++) data[at] *= depthUnit;
    return data;
  }
}
