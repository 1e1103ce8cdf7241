/** Compares a lidar, time-of-flight or structured-light preset with captures of still scenes, and tunes it to them. */
import { basename, resolve } from 'node:path';
import { InputError } from '../../core/errors.js';
import { override, overridesOf } from '../../core/overrides.js';
import { validate } from '../../core/validate.js';
import { findRecordings } from '../../formats/captures/find-recordings.js';
import type { RangeFrame, ReadOptions, Recording } from '../../formats/captures/recording.js';
import { fileAssets } from '../../formats/file-assets.js';
import { bundledPresets, typeOfPreset } from '../../formats/scene/preset-file.js';
import { nameOf } from '../../sensors/common/device-mode.js';
import { loadSettings } from '../../sensors/common/settings.js';
import { lidarSettingsSchema, listOf, loadLidarSettings, type LidarSettings } from '../../sensors/lidar/settings.js';
import { structuredLightSettingsSchema } from '../../sensors/structured-light/structured-light.js';
import { tofSettingsSchema, type TofSettings } from '../../sensors/tof/settings.js';
import type { Trial } from '../trial.js';
import { figuresOf, halfOf, patchesOf, type Figures, type Patches } from './figures.js';
import { lidarTuning, structuredLightTuning, tofTuning, type Tuning } from './knobs.js';
import { leastSquares } from './least-squares.js';
import { stillRuns } from './still-runs.js';
import { rebuildSurface, type Surface } from './surface.js';
import { cameraTwin, lidarTwin, type Twin } from './twin.js';

const SCHEMAS = { lidar: lidarSettingsSchema, tof: tofSettingsSchema, structuredLight: structuredLightSettingsSchema };
type SensorType = keyof typeof SCHEMAS;

export interface StudyOptions
  extends Pick<Trial, 'device' | 'seed'>, Pick<ReadOptions, 'topic' | 'calibration' | 'depthScale' | 'warn'> {
  readonly preset?: string;
}

export interface StillScene extends Pick<Recording, 'kind' | 'intrinsics'> {
  readonly name: string;
  readonly frames: readonly RangeFrame[];
}

export interface Study extends StudyOptions {
  readonly preset: string;
  readonly type: SensorType;
  readonly scenes: readonly StillScene[];
}

/** Frames are simulated until they hold this many values, which settles the figures. */
const ENOUGH_VALUES = 100_000;
/** The image sizes that only one device has. */
const PRESETS_BY_SIZE: Readonly<Record<string, string | undefined>> = {
  '640x576': 'azure-kinect-nfov',
  '320x288': 'azure-kinect-nfov-binned',
  '1024x1024': 'azure-kinect-wfov',
  '512x512': 'azure-kinect-wfov-binned',
  '512x424': 'kinect-v2',
};

const lettersOf = (name: string): string => name.toLowerCase().replace(/[^a-z\d]/g, '');

/** The bundled preset with the longest name that `model` holds, as d435i before d435. */
export async function presetOfModel(type: string, model = ''): Promise<string | undefined> {
  const names = (await bundledPresets(type)).filter((name) => lettersOf(model).includes(lettersOf(name)));
  return names.sort((a, b) => b.length - a.length)[0];
}

async function sensorTypeOf(preset: string): Promise<SensorType> {
  const type = await typeOfPreset(preset);
  if (type in SCHEMAS) return type as SensorType;
  throw new InputError(
    `the preset ${preset} is for a ${type} sensor, but only depth cameras and lidars are compared with captures`,
  );
}

function settingsOf({ type, preset, warn }: Omit<Study, 'scenes'>, changes: object): Promise<object> {
  if (type === 'lidar') return loadLidarSettings({ ...changes, type, preset, name: 'device' }, fileAssets(warn));
  return loadSettings<TofSettings>(
    { ...changes, type, preset },
    SCHEMAS[type] as typeof tofSettingsSchema,
    preset,
    fileAssets(warn),
  );
}

async function readOptionsOf(options: StudyOptions): Promise<ReadOptions> {
  const { preset, calibration } = options;
  if (preset === undefined) return options;
  const type = await sensorTypeOf(preset);
  if (type !== 'lidar') return { ...options, kind: 'camera' };
  const lidar = (await settingsOf({ ...options, type, preset }, { calibration })) as LidarSettings;
  if (lidar.nonRepeating)
    throw new InputError(
      `${preset} never repeats a beam, so its noise cannot be measured between scans; only spinning lidars can be compared`,
    );
  return {
    ...options,
    kind: 'lidar',
    elevationsDeg: listOf(lidar.elevationsDeg),
    intensityIsReflectivity: !lidar.photons,
  };
}

export async function openStudy(path: string, options: StudyOptions): Promise<Study> {
  const recordings = await findRecordings(path, await readOptionsOf(options));
  const scenes = recordings.flatMap((recording) =>
    stillRuns(recording, options.warn).map((frames, _, runs) => {
      const name = basename(resolve(recording.path)) + (runs.length > 1 ? ` from ${frames[0].name}` : '');
      return { name, kind: recording.kind, intrinsics: recording.intrinsics, frames };
    }),
  );
  const [{ kind, model, frames }] = recordings;
  const preset =
    options.preset ?? (kind === 'lidar' ? await presetOfModel('lidar', model) : PRESETS_BY_SIZE[nameOf(frames[0])]);
  if (!preset) throw new InputError(`${path} does not say which device recorded it; give --preset`);
  const type = await sensorTypeOf(preset);
  const stranger = recordings.find((one) => (one.kind === 'lidar') !== (type === 'lidar'));
  if (stranger)
    throw new InputError(
      `${stranger.path} is from a ${stranger.kind}, but the preset ${preset} is for a ${type} sensor`,
    );
  return { ...options, preset, type, scenes };
}

export const checkChanges = ({ type }: Study, changes: object, source: string): object =>
  validate(overridesOf(SCHEMAS[type]), changes, source);

/** One scene, rebuilt, with the preset in the real device's place. */
export class Comparison {
  private constructor(
    private readonly study: Study,
    readonly scene: StillScene,
    readonly surface: Surface,
    readonly patches: Patches,
    private readonly twin: Twin<object>,
  ) {}

  static async open(study: Study, scene: StillScene, changes: object = {}): Promise<Comparison> {
    const { type } = study;
    const surface = rebuildSurface(scene.frames, scene.kind);
    const patches = patchesOf(surface, scene.kind, scene.name);
    const { width, height, data } = surface;
    const options = {
      ...study,
      frames: Math.min(Math.max(Math.ceil(ENOUGH_VALUES / data.length), 2), type === 'lidar' ? 200 : 8),
    };
    if (type === 'lidar')
      return new Comparison(study, scene, surface, patches, lidarTwin(surface, options) as Twin<object>);
    const settings = (await settingsOf(
      study,
      override({ intrinsics: scene.intrinsics ?? { width, height } }, changes),
    )) as TofSettings;
    if (!scene.intrinsics && !settings.modes?.some((mode) => nameOf(mode) === nameOf(surface)))
      study.warn(
        `${study.preset} has no ${nameOf(surface)} mode, so the frames are taken to span its view; give --calibration`,
      );
    if (type === 'tof' && !surface.brightness)
      study.warn(
        `${scene.name} has no 16-bit infrared images, so all in it is taken to be grey; noise depends on that`,
      );
    const twin = await cameraTwin<object>(surface, settings, { ...options, type, intrinsics: settings.intrinsics });
    return new Comparison(study, scene, surface, patches, twin);
  }

  async simulate(changes: object): ReturnType<Twin<object>['record']> {
    return this.twin.record(await settingsOf(this.study, changes), changes);
  }

  dispose(): Promise<void> {
    return this.twin.dispose();
  }
}

/** Of each figure, what is too small to matter, and its weight. Edges depend too much on the rebuilt surface. */
const MISFITS = {
  noiseStrongMm: [0.1, 1],
  noiseMiddleMm: [0.1, 1],
  noiseWeakMm: [0.1, 1],
  roughnessMm: [0.1, 1],
  lost: [0.003, 0.3],
  neighbourCorrelation: [1.01, 2],
} as const;

const misfitsOf = (real: Figures, ours: Figures): number[] =>
  Object.entries(MISFITS).map(([key, [slack, weight]]) => {
    const [wanted, got] = [real[key as keyof Figures], ours[key as keyof Figures]];
    // A trial that loses all its returns has no noise to compare, and must not win by that.
    return Number.isNaN(wanted) ? 0 : Number.isNaN(got) ? 3 : weight * Math.log((got + slack) / (wanted + slack));
  });

function tuningOf(type: SensorType, settings: object): Tuning {
  if (type === 'lidar') return lidarTuning(settings as LidarSettings);
  return type === 'tof'
    ? tofTuning(settings as TofSettings)
    : structuredLightTuning(settings as Parameters<typeof structuredLightTuning>[0]);
}

export interface Fit {
  readonly changes: object;
  /** The names of the scenes that were fitted to. */
  readonly fitted: string[];
  /** The scene that was scored; with only one, on the half of its tiles that was not fitted to. */
  readonly heldOut: string;
  readonly real: Figures;
  readonly before: Figures;
  readonly after: Figures;
}

/** Each scene is simulated some twenty times. */
const MOST_FITTED = 3;

export async function fitStudy(study: Study, progress: Parameters<typeof leastSquares>[2]): Promise<Fit> {
  const all: Comparison[] = [];
  try {
    for (const scene of study.scenes.slice(0, MOST_FITTED + 1)) all.push(await Comparison.open(study, scene));
    const [scored, isAlone] = [all[all.length - 1], all.length === 1];
    const fitted = (isAlone ? all : all.slice(0, -1)).map((comparison) => {
      const patches = isAlone ? halfOf(comparison.patches, 0) : comparison.patches;
      return { comparison, patches, real: figuresOf(comparison.scene.frames, patches) };
    });
    const heldOut = isAlone ? halfOf(scored.patches, 1) : scored.patches;
    const before = figuresOf(await scored.simulate({}), heldOut);
    const tuning = tuningOf(study.type, await settingsOf(study, {}));
    const misfitsAt = async (values: number[]): Promise<number[]> => {
      const misfits: number[] = [];
      for (const { comparison, patches, real } of fitted)
        misfits.push(...misfitsOf(real, figuresOf(await comparison.simulate(tuning.changesFor(values)), patches)));
      return misfits;
    };
    const changes = tuning.changesFor(await leastSquares(tuning.knobs, misfitsAt, progress));
    const { intrinsics } = study.scenes[0];
    return {
      changes: { ...(intrinsics && { intrinsics }), ...changes },
      fitted: fitted.map(({ comparison }) => comparison.scene.name),
      heldOut: scored.scene.name,
      real: figuresOf(scored.scene.frames, heldOut),
      before,
      after: figuresOf(await scored.simulate(changes), heldOut),
    };
  } finally {
    for (const comparison of all) await comparison.dispose();
  }
}
