/** A simulated device in front of the surface that was rebuilt from a real one's frames. */
import { createSimulator } from '../../api/create-simulator.js';
import type { Image } from '../../core/image.js';
import type { IntrinsicsFields } from '../../core/intrinsics.js';
import { override } from '../../core/overrides.js';
import { randomKey } from '../../core/random.js';
import { ECHO_WORDS } from '../../sensors/common/beams.js';
import { Receiver } from '../../sensors/lidar/receiver.js';
import type { LidarSettings } from '../../sensors/lidar/settings.js';
import type { TofSettings } from '../../sensors/tof/settings.js';
import type { Scene } from '../../sim/scene-schema.js';
import type { Simulator } from '../../sim/simulator.js';
import type { Trial } from '../trial.js';
import { CLIPPED, type Surface } from './surface.js';

export interface Twin<Settings> {
  /** `changes` are those of `settings` from the preset. The same seeds are used each time. */
  record(settings: Settings, changes: object): Promise<(Image<Float32Array> & { ir?: Uint16Array })[]>;
  dispose(): Promise<void>;
}

export interface TwinOptions extends Pick<Trial, 'preset' | 'device' | 'seed'> {
  readonly frames: number;
}

/** The reflectance of what the captures do not show the brightness of. */
const GREY = 0.5;

/** Each beam meets the surface at its rebuilt range, so only the receiver is needed. */
export function lidarTwin(
  { width, height, data, brightness }: Surface,
  { frames, seed }: TwinOptions,
): Twin<LidarSettings> {
  const record = (settings: LidarSettings): Image<Float32Array>[] => {
    const { white, perDoubling } = settings.reflectivityScale;
    const floats = new Float32Array(data.length * ECHO_WORDS);
    data.forEach((range, beam) => {
      const level = Math.max(brightness?.[beam] ?? GREY * white, 0.5);
      const reflectance = level > white && perDoubling > 0 ? 2 ** ((level - white) / perDoubling) : level / white;
      if (range > 0) floats.set([range, reflectance], beam * ECHO_WORDS);
    });
    const [receiver, echoes] = [new Receiver(settings, false), { floats, ids: new Uint32Array(floats.buffer) }];
    const [intensity, ids] = [new Float32Array(data.length), new Uint32Array(data.length)];
    return Array.from({ length: frames }, (_, frame) => {
      const returns = { range: new Float32Array(data.length), intensity, instance: ids, semantic: ids };
      const key = randomKey(seed, frame) | 0;
      for (let beam = 0; beam < data.length; beam++)
        receiver.receive(echoes, beam * ECHO_WORDS, 1, key, beam, returns, beam, -1);
      return { width, height, data: returns.range.map((range) => (Number.isFinite(range) ? range : 0)) };
    });
  };
  return { record: (settings) => Promise.resolve(record(settings)), dispose: () => Promise.resolve() };
}

export interface CameraTwinOptions extends TwinOptions {
  readonly type: 'tof' | 'structuredLight';
  readonly intrinsics: IntrinsicsFields;
}

/** The real frames already hold the blind parts and the multipath, and the surface was rebuilt as a pinhole would see it. */
const REBUILT = { outline: 'none', multipathRays: 0, distortion: null };

function openScene({ width, height, data }: Surface, options: CameraTwinOptions, color?: Image): Promise<Simulator> {
  const { type, preset, intrinsics, device, seed } = options;
  const shape = { type: 'depthMap', depth: { width, height, data }, intrinsics, color, closeHoles: 0 } as const;
  const sensor = {
    name: 'device',
    type,
    preset,
    intrinsics,
    mode: 'exact',
    ...(type === 'tof' ? REBUILT : { blindColumns: 0 }),
  };
  const material = { extends: 'matte', baseColor: [GREY, GREY, GREY] };
  return createSimulator({ actors: [{ name: 'surface', shape, material }], sensors: [sensor] } as unknown as Scene, {
    ...device,
    seed,
  });
}

const quantileOf = (values: Float32Array, share: number): number =>
  values.sort()[Math.floor(share * (values.length - 1))];
/** Room above nearly all of the reflectances, for glints. */
const HEADROOM = 1.3;

/**
 * The texture under which the simulated infrared image is the real one, so that each pixel has the real one's signal.
 * Its reflectances are `gain` times too low, as none can be above 1.
 */
async function paintOf(
  surface: Surface,
  brightness: Float32Array,
  settings: TofSettings,
  options: CameraTwinOptions,
): Promise<{ color: Image; gain: number }> {
  const { width, height, data } = surface;
  const signal = CLIPPED * quantileOf(data.filter(Boolean), 0.01) ** 2;
  const simulator = await openScene(surface, options);
  const [sensor] = simulator.sensors;
  const lamp = { ...settings.lamp, position: [0, 0, 0], width: 0 } as const;
  const { ir } = await sensor
    .configure({ ideal: true, signal, irScale: 1, saturation: 1e30, lamp })
    .then(() => sensor.capture(['ir']))
    .finally(() => simulator.dispose());
  const scale = (GREY * signal) / (settings.signal * (settings.irScale ?? 1));
  const reflectances = brightness.map((level, pixel) => (ir.data[pixel] > 0 ? (scale * level) / ir.data[pixel] : GREY));
  const gain =
    HEADROOM *
    (quantileOf(
      reflectances.filter((_, pixel) => data[pixel] > 0 && brightness[pixel] < CLIPPED),
      0.98,
    ) || 1);
  const levels = Uint8Array.from(reflectances, (reflectance) => {
    const linear = Math.min(reflectance / gain, 1);
    return Math.round(255 * (linear > 0.0031308 ? 1.055 * linear ** (1 / 2.4) - 0.055 : 12.92 * linear));
  });
  return { color: { width, height, data: levels }, gain };
}

export async function cameraTwin<Settings extends object>(
  surface: Surface,
  settings: Settings,
  options: CameraTwinOptions,
): Promise<Twin<Settings>> {
  const { width, height, brightness } = surface;
  const paint =
    options.type === 'tof' && brightness
      ? await paintOf(surface, brightness, settings as TofSettings, options)
      : undefined;
  const simulator = await openScene(surface, options, paint?.color);
  const [[sensor], start] = [simulator.sensors, simulator.saveState()];
  return {
    async record(tried, changes) {
      const { intrinsics: _intrinsics, ...rest } = changes as { intrinsics?: unknown };
      const own =
        options.type === 'tof' ? { ...REBUILT, signal: (tried as TofSettings).signal * (paint?.gain ?? 1) } : {};
      await sensor.configure(override<object>(rest, own));
      simulator.restoreState(start);
      const frames = [];
      while (frames.length < options.frames) {
        simulator.step();
        const { depth, ir } = await sensor.capture(['depth', 'ir']);
        frames.push({ width, height, data: depth.data, ir: ir.data });
      }
      return frames;
    },
    dispose: () => simulator.dispose(),
  };
}
