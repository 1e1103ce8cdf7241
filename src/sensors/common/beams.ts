/** Sends beams into the scene and brings their echoes to the host, for the sensors that have no image. */
import type { DeviceBuffer } from '../../compute/device.js';
import * as kernels from '../../compute/range-kernels.js';
import { Intrinsics } from '../../core/intrinsics.js';
import { NO_LENS, RAY_FLOATS } from '../../render/rays.js';
import { packViews, type Shot } from '../../render/views.js';
import type { CaptureRequest, ModelContext } from './model.js';

export interface BeamOptions {
  readonly maxRange: number;
  /** Seconds that the beams' times, from 0 to 1, are shares of. */
  readonly duration?: number;
  /** The rest are those of the `echoes` kernel. */
  readonly kept?: number;
  readonly rays?: number;
  readonly spread?: number;
  readonly surfaces?: number;
  readonly separation?: number;
  readonly minCosine?: number;
}

/** Four words an echo, seen as floats for its range and strength, and as whole numbers for its instance and class. */
export interface Echoes {
  readonly floats: Float32Array;
  readonly ids: Uint32Array;
}

export const ECHO_WORDS = 4;
/** Beams go to the device in rows of this many, which threads share out. */
const ROW = 128;
/** Radians. */
const NARROWEST = 1e-3;

function shotsOf(states: CaptureRequest['states'], duration: number): Shot[] {
  return states.map((state) => {
    const { environment, layers, poses } = state.prepareScene(-duration, 0);
    return {
      ...NO_LENS,
      pose: state.pose,
      sweep: poses && { poses, topTime: 0, rowTime: 0, exposureTime: 0 },
      environment,
      layers,
    };
  });
}

/** Beams in the sensor's frame, `RAY_FLOATS` each: the origin, then the unit direction and the time. */
export class Beams {
  readonly count: number;
  readonly #rows: number;
  #onDevice: DeviceBuffer;

  constructor(
    private readonly context: ModelContext,
    table: Float32Array,
  ) {
    this.count = table.length / RAY_FLOATS;
    this.#rows = Math.ceil(this.count / ROW);
    this.#onDevice = this.#upload(table);
  }

  /** Whole rows are cast, so each environment has this many beams in the echoes, and the last few mean nothing. */
  get stride(): number {
    return this.#rows * this.#columns;
  }

  get #columns(): number {
    return Math.min(this.count, ROW);
  }

  replace(table: Float32Array): void {
    this.#onDevice = this.#upload(table);
  }

  async cast({ states, pool }: CaptureRequest, options: BeamOptions): Promise<Echoes> {
    const { scene, workspace } = this.context;
    const {
      maxRange,
      duration = 0,
      kept = 1,
      rays = 1,
      spread = 0,
      surfaces = 1,
      separation = 0,
      minCosine = 0,
    } = options;
    const shots = shotsOf(states, duration);
    const ids = pool.zeros('uint32', states.length * this.stride * kept * ECHO_WORDS);
    const output = workspace.buffer('echoes', ids.byteLength);
    const params = {
      ...scene.features,
      height: this.#rows,
      kept,
      rays,
      spread,
      surfaces,
      maxRange,
      separation,
      minCosine,
    };
    const buffers = {
      ...scene.buffers,
      views: workspace.upload('views', packViews(shots)),
      beams: this.#onDevice,
      output,
    };
    workspace.device.run(kernels.echoes, [this.#columns, this.#rows * states.length], params, buffers);
    await workspace.device.read(output, ids);
    return { ids, floats: new Float32Array(ids.buffer) };
  }

  /** The infrared radiance of the scene's own lights along each beam, `stride` values for each environment. */
  async light({ states, pool }: CaptureRequest, duration: number, divergence: number): Promise<Float32Array> {
    const { scene, workspace } = this.context;
    // Shading filters textures by the angle of a pixel.
    const intrinsics = new Intrinsics({ width: 1, height: 1, fx: 1 / Math.max(divergence, NARROWEST) });
    const shots = shotsOf(states, duration).map((shot) => ({ ...shot, intrinsics }));
    const values = pool.zeros('float32', states.length * this.stride);
    const radiance = workspace.buffer('beam light', values.byteLength);
    const params = { ...kernels.BEAM_LIGHT_PARAMS, ...scene.features, height: this.#rows };
    const views = workspace.upload('beam light views', packViews(shots));
    const buffers = { ...scene.buffers, views, pattern: this.#onDevice, radiance };
    workspace.device.run(kernels.beamLight, [this.#columns, this.#rows * states.length], params, buffers);
    await workspace.device.read(radiance, values);
    return values;
  }

  #upload(table: Float32Array): DeviceBuffer {
    const padded = new Float32Array(this.stride * RAY_FLOATS);
    padded.set(table);
    for (let at = table.length; at < padded.length; at += RAY_FLOATS) padded.set(table.subarray(0, RAY_FLOATS), at);
    return this.context.workspace.upload('beams', padded);
  }
}
