import { Intrinsics } from '../core/intrinsics.js';
import { rayThrough, type Lens } from '../core/lens.js';
import { degrees } from '../core/vector.js';
import { bundledPresets, noteOfPreset, presetTypes } from '../formats/scene/preset-file.js';
import { modesOf, type ModalCamera } from '../sensors/common/device-mode.js';
import type { SensorInput } from '../sensors/registry.js';
import type { MountedSensor } from '../sim/mounted-sensor.js';
import type { Simulator } from '../sim/simulator.js';
import { createSimulator } from './create-simulator.js';

export interface ModeSummary {
  readonly width: number;
  readonly height: number;
  readonly fx: number;
  /** Horizontal, then vertical. */
  readonly fovDeg: readonly number[];
  readonly minDepth?: number;
  readonly maxDepth?: number;
}

export interface PresetSummary {
  readonly name: string;
  readonly type: string;
  /** What device it is, where its numbers come from, and whether a real one was compared. */
  readonly note: string;
  readonly rate?: number;
  readonly baseline?: number;
  readonly minDepth?: number;
  readonly maxDepth?: number;
  /** A lidar's beams, and their horizontal and vertical field. */
  readonly beams?: number;
  readonly fovDeg?: readonly number[];
  readonly modes?: readonly ModeSummary[];
  readonly colorModes?: readonly ModeSummary[];
}

const rounded = (value: number, digits: number): number => Number(value.toFixed(digits));
const spanOf = (angles: readonly number[]): number =>
  rounded(angles.reduce((a, b) => Math.max(a, b)) - angles.reduce((a, b) => Math.min(a, b)), 1);

function summarizeLens(lens: Lens): ModeSummary {
  const { width, height, fx, cx, cy } = lens.intrinsics;
  const angleTo = (u: number, v: number): number => {
    const [x, y, z] = rayThrough(lens, u, v)?.direction ?? [0, 0, 1];
    return degrees(Math.atan2(Math.hypot(x, y), z));
  };
  const fovDeg = [angleTo(-0.5, cy) + angleTo(width - 0.5, cy), angleTo(cx, -0.5) + angleTo(cx, height - 0.5)];
  return { width, height, fx: rounded(fx, 1), fovDeg: fovDeg.map((angle) => rounded(angle, 1)) };
}

const rangeOf = ({ info }: MountedSensor): Pick<ModeSummary, 'minDepth' | 'maxDepth'> =>
  info.maxDepth > 0 && info.maxDepth < Infinity
    ? { minDepth: rounded(info.minDepth, 3), maxDepth: rounded(info.maxDepth, 3) }
    : {};

/** A pattern with no rows and columns is measured on the inside of a sphere. */
async function fieldOfLidar(sensor: MountedSensor): Promise<Pick<PresetSummary, 'beams' | 'fovDeg'>> {
  const { scan } = sensor.info;
  if (scan) return { beams: scan.elevationsDeg.length, fovDeg: [scan.azimuthsDeg, scan.elevationsDeg].map(spanOf) };
  await sensor.configure({ ideal: true });
  const { data } = (await sensor.capture(['points'])).points;
  const [azimuths, elevations]: number[][] = [[], []];
  for (let at = 0; at < data.length; at += 3) {
    azimuths.push(degrees(Math.atan2(data[at + 1], data[at])));
    elevations.push(degrees(Math.atan2(data[at + 2], Math.hypot(data[at], data[at + 1]))));
  }
  return { fovDeg: [azimuths, elevations].map(spanOf) };
}

/** Each figure is read from a sensor made with the preset, so it is what a scene gets. */
async function summarize(sim: Simulator, type: string, name: string): Promise<PresetSummary> {
  // Drawing all of the dots would take most of the time.
  const hasDots = type === 'stereo' || type === 'structuredLight';
  const spec = { name, type, preset: name, ...(hasDots && { projector: { fovDeg: 1, verticalFovDeg: 1 } }) };
  const sensor = (await sim.addSensor(spec as SensorInput)) as MountedSensor;
  const { info, model } = sensor;
  const note = await noteOfPreset(type, name);
  const summary = { name, type, note, rate: model.rate, baseline: info.baseline, ...rangeOf(sensor) };
  if (type === 'lidar') return { ...summary, ...(await fieldOfLidar(sensor)) };
  if (Object.keys(info.cameras).length === 0) return summary;
  const settings = model.settings as ModalCamera & { color?: ModalCamera };
  const modes: ModeSummary[] = [];
  for (const { width, height } of modesOf(settings)) {
    await sensor.configure({ intrinsics: { width, height } });
    modes.push({ ...summarizeLens(Object.values(sensor.info.cameras)[0]), ...rangeOf(sensor) });
  }
  const colorModes =
    settings.color &&
    modesOf(settings.color).map(({ width, height, fx, fy }) =>
      summarizeLens({ intrinsics: new Intrinsics({ width, height, fx, fy }) }),
    );
  return { ...summary, modes, colorModes };
}

/** The bundled presets, or those that `isWanted` picks. */
export async function describePresets(isWanted: (type: string, name: string) => boolean): Promise<PresetSummary[]> {
  const sim = await createSimulator(
    { actors: [{ name: 'dome', shape: { type: 'sphere', radius: 5 } }] },
    { backend: 'cpu', threads: 1 },
  );
  const summaries: PresetSummary[] = [];
  try {
    for (const type of await presetTypes()) {
      for (const name of await bundledPresets(type)) {
        if (!isWanted(type, name)) continue;
        summaries.push(await summarize(sim, type, name));
        await sim.removeSensor(name);
      }
    }
  } finally {
    await sim.dispose();
  }
  return summaries;
}
