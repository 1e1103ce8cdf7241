import type { z } from 'zod';
import { CONSTANTS } from '../../compute/layout.js';
import { affineOf } from '../../core/affine.js';
import type { Pose } from '../../core/pose.js';
import { elementCount, type TensorData } from '../../core/tensor.js';
import { RAY_FLOATS } from '../../render/rays.js';
import { Beams, ECHO_WORDS, type BeamOptions, type Echoes } from '../common/beams.js';
import { layoutsOf, type Channel, type Layouts } from '../common/channels.js';
import { Readout } from './readout.js';
import { Receiver, type Returns } from './receiver.js';
import { scanOf, type Scan } from './scan.js';
import { loadLidarSettings, type lidarSchema, type LidarSettings } from './settings.js';
import type { CaptureRequest, ModelContext, Outputs, SensorInfo, SensorModel } from '../common/model.js';

const LISTS: Channel[] = ['points', 'time', 'ring', 'instance', 'semantic', 'pointIntensity'];
/** What the device's own firmware reports beside range: the image, that of the second returns, and the list. */
const READINGS = {
  reflectivity: ['reflectivity', 'secondReflectivity', 'pointReflectivity'],
  signal: ['signal', 'secondSignal', 'pointSignal'],
} as const;
const AMBIENT = ['ambient', 'pointAmbient'] as const;
/** Through two panes of glass, or off a few mirrors. */
const SURFACES = 5;
/** Rays this far out, as a share of the beam's radius, each stand for an equal part of it. */
const RAY_RADIUS = Math.SQRT1_2;

/** Moves points into the world, each by the pose at its own time among `poses`, which divide 0 to 1 evenly. */
function worldPlacer(poses: readonly Pose[]): (points: Float32Array, at: number, time: number) => void {
  const keys = poses.map((pose) => affineOf(pose).flat());
  return (points, at, time) => {
    const key = Math.min(Math.floor(time * (keys.length - 1)), keys.length - 2);
    const [early, late, share] = [keys[key], keys[key + 1], time * (keys.length - 1) - key];
    const [x, y, z] = [points[at], points[at + 1], points[at + 2]];
    for (let axis = 0; axis < 3; axis++) {
      const from = early[axis] * x + early[axis + 3] * y + early[axis + 6] * z + early[axis + 9];
      const to = late[axis] * x + late[axis + 3] * y + late[axis + 6] * z + late[axis + 9];
      points[at + axis] = from + (to - from) * share;
    }
  };
}

function layoutsFor({ returns, photons }: LidarSettings, rows: number, columns: number): Layouts {
  const isDual = returns === 'dual';
  const readings = photons ? Object.values(READINGS) : [READINGS.reflectivity];
  const ambient = photons ? [AMBIENT] : [];
  const firsts: Channel[] = ['range', 'intensity', ...[...readings, ...ambient].map(([image]) => image)];
  const seconds: Channel[] = ['secondRange', 'secondIntensity', ...readings.map(([, second]) => second)];
  const lists = [...LISTS, ...readings.map(([, , list]) => list), ...ambient.map(([, list]) => list)];
  return {
    ...layoutsOf(isDual ? [...firsts, ...seconds] : firsts, [rows, columns]),
    ...layoutsOf(lists, [rows * columns * (isDual ? 2 : 1)], true),
    ...layoutsOf(['count'], []),
  };
}

/** Casts every beam at its own time, and times the echoes. */
class Lidar implements SensorModel {
  readonly info: SensorInfo;
  readonly layouts: Layouts;
  readonly bytesPerEnv: number;
  readonly duration: number;
  readonly rate: number;
  readonly ownStages = 'range';
  readonly #scan: Scan;
  readonly #beams: Beams;
  readonly #casting: BeamOptions & { kept: number };
  readonly #receiver: Receiver;
  readonly #readout: Readout;
  readonly #returnsABeam: number;
  #table: Float32Array;

  constructor(
    readonly settings: LidarSettings,
    ideal: boolean,
    context: ModelContext,
  ) {
    const { minRange, maxRange, divergence, separation } = settings;
    const { rows, columns, angles } = (this.#scan = scanOf(settings, ideal));
    this.info = { cameras: {}, minDepth: minRange, maxDepth: maxRange, scan: angles };
    this.rate = settings.rate;
    this.duration = ideal ? 0 : this.#scan.duration;
    this.#returnsABeam = settings.returns === 'dual' ? 2 : 1;
    this.layouts = layoutsFor(settings, rows, columns);
    this.#table = this.#scan.beamsAt(0);
    this.#beams = new Beams(context, this.#table);
    const rays = divergence > 0 ? settings.beamRays : 1;
    const real = {
      kept: CONSTANTS.MAX_ECHOES,
      rays,
      spread: (divergence / 2) * RAY_RADIUS,
      surfaces: SURFACES,
      separation,
    };
    this.#casting = { maxRange, duration: this.duration, kept: 1, ...(!ideal && real) };
    this.#receiver = new Receiver(settings, ideal);
    this.#readout = new Readout(settings, this.#receiver.sensitivity, ideal);
    this.bytesPerEnv = this.#beams.stride * this.#casting.kept * ECHO_WORDS * 4;
  }

  capture(request: CaptureRequest): Outputs {
    const table = this.#scan.beamsAt(request.timestamp);
    if (table !== this.#table) this.#beams.replace((this.#table = table));
    const echoes = this.#beams.cast(request, this.#casting);
    const light = AMBIENT.some((channel) => request.channels.has(channel))
      ? this.#beams.light(request, this.duration, this.settings.divergence)
      : undefined;
    const all = Promise.all([echoes, light]).then((arrived) => this.#channelsOf(request, table, ...arrived));
    return Object.fromEntries([...request.channels].map((channel) => [channel, all.then((data) => data[channel])]));
  }

  async #channelsOf(
    request: CaptureRequest,
    table: Float32Array,
    echoes: Echoes,
    light?: Float32Array,
  ): Promise<Record<string, TensorData>> {
    const wants = (channels: readonly string[]): boolean => channels.some((channel) => request.channels.has(channel));
    const returns = this.#receive(request, echoes);
    const second = request.states.length * this.#beams.count;
    const images: Record<string, TensorData> = {};
    // For each list, the values that it takes one of for each return.
    const sources: Record<string, TensorData> = {};
    for (const [first, other, list] of Object.values(READINGS).filter(wants)) {
      const values = this.#readout[first](request, returns, this.#beams.count);
      [images[first], images[other], sources[list]] = [values.subarray(0, second), values.subarray(second), values];
    }
    if (light) images.ambient = sources.pointAmbient = this.#readout.ambient(request, light, this.#beams.count);
    if (request.stage) returns.range.set(await request.stage(returns.range.subarray(0, second)));
    const listed = Object.keys(sources).filter((list) => request.channels.has(list));
    return {
      ...images,
      range: returns.range.subarray(0, second),
      intensity: returns.intensity.subarray(0, second),
      secondRange: returns.range.subarray(second),
      secondIntensity: returns.intensity.subarray(second),
      ...(wants([...LISTS, 'count']) && this.#list(request, returns, table)),
      ...Object.fromEntries(listed.map((list) => [list, this.#gather(request, returns, list, sources[list])])),
    };
  }

  /** A list of `values` in the order of `#list`. Where they have no part for second returns, both take the first's. */
  #gather({ states, pool }: CaptureRequest, { range }: Returns, channel: string, values: TensorData): TensorData {
    const beams = this.#beams.count;
    const list = pool.zeros(this.layouts[channel].dtype, range.length);
    for (let state = 0; state < states.length; state++) {
      let item = state * beams * this.#returnsABeam;
      for (let beam = state * beams; beam < (state + 1) * beams; beam++) {
        for (let at = beam; at < range.length; at += states.length * beams)
          if (range[at] > 0 && range[at] < Infinity) list[item++] = values[at < values.length ? at : beam];
      }
    }
    return list;
  }

  #receive({ states, pool }: CaptureRequest, echoes: Echoes): Returns {
    const { count, stride } = this.#beams;
    const { kept } = this.#casting;
    const size = states.length * count * this.#returnsABeam;
    const returns = {
      range: pool.zeros('float32', size),
      intensity: pool.zeros('float32', size),
      instance: pool.zeros('uint32', size),
      semantic: pool.zeros('uint32', size),
    };
    states.forEach(({ frameKey }, state) => {
      for (let beam = 0, at = state * count; beam < count; beam++, at++) {
        const second = this.#returnsABeam > 1 ? at + size / 2 : -1;
        this.#receiver.receive(
          echoes,
          (state * stride + beam) * kept * ECHO_WORDS,
          kept,
          frameKey | 0,
          beam,
          returns,
          at,
          second,
        );
      }
    });
    return returns;
  }

  /** The returns that there are, in the order of the beams. */
  #list(
    { states, pointsInWorld, pool }: CaptureRequest,
    returns: Returns,
    table: Float32Array,
  ): Record<string, TensorData> {
    const beams = this.#beams.count;
    const [points, time, ring, instance, semantic, pointIntensity, count] = [...LISTS, 'count'].map((channel) => {
      const { dtype, shape } = this.layouts[channel];
      return pool.zeros(dtype, states.length * elementCount(shape));
    });
    const [{ duration }, { columns }] = [this, this.#scan];
    states.forEach((state, index) => {
      const place = pointsInWorld ? worldPlacer(state.posesOver(-this.duration, 0)) : undefined;
      const first = index * beams * this.#returnsABeam;
      let item = first;
      for (let beam = 0, ray = 0; beam < beams; beam++, ray += RAY_FLOATS) {
        for (let at = index * beams + beam; at < returns.range.length; at += states.length * beams) {
          const range = returns.range[at];
          if (!(range > 0 && range < Infinity)) continue;
          for (let axis = 0; axis < 3; axis++)
            points[item * 3 + axis] = table[ray + axis] + table[ray + 4 + axis] * range;
          place?.(points as Float32Array, item * 3, table[ray + 7]);
          time[item] = table[ray + 7] * duration - duration;
          ring[item] = beam / columns;
          instance[item] = returns.instance[at];
          semantic[item] = returns.semantic[at];
          pointIntensity[item++] = returns.intensity[at];
        }
      }
      count[index] = item - first;
    });
    return { points, time, ring, instance, semantic, pointIntensity, count };
  }
}

export async function createLidar(spec: z.output<typeof lidarSchema>, context: ModelContext): Promise<SensorModel> {
  return new Lidar(await loadLidarSettings(spec, context.assets), spec.ideal ?? false, context);
}
