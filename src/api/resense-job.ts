/** What one caller's options mean, worked out once and then applied to any number of images. */
import { InputError, warnOnConsole } from '../core/errors.js';
import type { Image } from '../core/image.js';
import type { Intrinsics } from '../core/intrinsics.js';
import { randomKey } from '../core/random.js';
import { Tensor } from '../core/tensor.js';
import { validate } from '../core/validate.js';
import { fileAssets } from '../formats/file-assets.js';
import { readRgba } from '../formats/image/image.js';
import { typeOfPreset } from '../formats/scene/preset-file.js';
import { examine } from '../resense/doubts.js';
import { grainFor } from '../resense/grain.js';
import { daylightOf, type Daylight } from '../resense/height-field.js';
import { areAlike, lensOf, readCalibrated, type Calibrated } from '../resense/lens.js';
import { checkPlanes, layoutOf, rangeToDepth, toMetres, type Spelling, type StoredDepth } from '../resense/reading.js';
import type { Looks } from '../resense/reflectance.js';
import type { Rig, View } from '../resense/rig.js';
import type { Assets } from '../scene/assets.js';
import { checkDepthSize, checkSameSize } from '../scene/depth-map.js';
import { lightingOf, lightsSchema } from '../scene/light.js';
import { DEFAULT_MATERIAL, loadMaterial, type Material } from '../scene/material.js';
import { modesOf, type ModalCamera } from '../sensors/common/device-mode.js';
import type { SensorInfo } from '../sensors/common/model.js';
import { BUILT_IN_SENSORS, type SensorInput } from '../sensors/registry.js';
import type { BuiltSensor } from '../sim/built-sensor.js';
import type { ResenseSettings, SenseOptions } from './resense-options.js';

const SENSOR_TYPES = ['stereo', 'tof', 'structuredLight'] as const;
type SensorType = (typeof SENSOR_TYPES)[number];

/** A depth image holds only what one camera saw, so shadows of a lamp elsewhere would be wrong. */
const UNSHADOWED_INDOOR_LIGHT = lightsSchema.parse([
  { type: 'environment', color: [0.58, 0.6, 0.63], groundColor: [0.45, 0.45, 0.45] },
  { type: 'directional', direction: [0.5, -0.4, -0.75], intensity: 1, shadows: false },
]);

export interface Request extends SenseOptions {
  readonly seed: number;
  readonly frame: number;
  /** The `depthScale` of whole numbers, where they have a usual one. */
  readonly wholeScale?: number;
  /** Further channels of a single image. */
  readonly channels?: readonly string[];
  onImage?(done: number, metres: Float32Array, info: SensorInfo): void;
}

type Images = Pick<Looks, 'color' | 'mask'>;
type Size = Pick<Image, 'width' | 'height'>;

function eachOf<T>(name: string, given: T | readonly T[], count: number): (index: number) => T {
  if (!Array.isArray(given)) return () => given as T;
  if (given.length !== count)
    throw new InputError(`${name} is a list of ${given.length}, but there are ${count} images`);
  return (index) => given[index] as T;
}

export class ResenseJob {
  readonly #calibrated = new Map<string, Promise<Calibrated>>();
  readonly #daylight?: Daylight;
  #metres = new Float32Array(0);

  static async create(settings: ResenseSettings, say: Spelling): Promise<ResenseJob> {
    const { preset, material, materials = {}, calibration, device, mode, resample } = settings;
    checkPlanes(settings, say);
    if (device !== undefined && calibration === undefined)
      throw new InputError(`${say('device')} names a part of a file; add ${say('calibration')}`);
    const type = (await typeOfPreset(preset)) as SensorType;
    if (!SENSOR_TYPES.includes(type))
      throw new InputError(
        `the preset ${preset} is for a ${type}, but resense needs one of ${SENSOR_TYPES.join(', ')}`,
      );
    if (type === 'tof' && settings.baseline) throw new InputError(`a time-of-flight camera has no ${say('baseline')}`);
    const own = validate(BUILT_IN_SENSORS[type].settings, settings.sensor ?? {}, say('sensor'));
    const changes: object = { ...own, ...(mode && { mode }), ...(resample && { resample }) };
    const assets = fileAssets(settings.onWarning ?? warnOnConsole);
    const labelled = new Map<number, Material>();
    for (const [label, spec] of Object.entries(materials))
      labelled.set(Number(label), await loadMaterial(spec, assets));
    const looks = { material: material ? await loadMaterial(material, assets) : DEFAULT_MATERIAL, materials: labelled };
    return new ResenseJob(settings, say, assets, type, changes, looks);
  }

  private constructor(
    private readonly settings: ResenseSettings,
    private readonly say: Spelling,
    readonly assets: Assets,
    private readonly type: SensorType,
    private readonly changes: { baseline?: unknown; projector?: unknown },
    private readonly looks: Looks,
  ) {
    this.#daylight = daylightOf(lightingOf(settings.lights ?? UNSHADOWED_INDOOR_LIGHT));
  }

  /** `depth` has the shape of `stored`. Calls must not overlap. */
  async run(
    rig: Rig,
    stored: StoredDepth,
    request: Request,
  ): Promise<Record<string, Tensor> & { depth: Tensor<Float32Array> }> {
    const { settings, say, assets } = this;
    const { count, ...size } = layoutOf(stored.shape);
    checkDepthSize(size);
    const { intrinsics: lenses = settings.intrinsics, color = settings.color, mask = settings.mask } = request;
    if (!mask !== !settings.materials) throw new InputError('a mask and its materials must be given together');
    const [lensAt, colorAt, maskAt] = [
      eachOf('intrinsics', lenses, count),
      eachOf('color', color, count),
      eachOf('mask', mask, count),
    ] as const;
    const calibrated = await this.#calibrationFor(size);
    const cameras = Array.from({ length: count }, (_, index) =>
      lensOf(lensAt(index) ?? {}, size, calibrated?.intrinsics),
    );
    const { reading, checkAgainst } = examine(stored, settings, {
      say,
      warn: assets.warn,
      wholeScale: request.wholeScale,
    });

    const pixels = size.width * size.height;
    if (this.#metres.length !== pixels) this.#metres = new Float32Array(pixels);
    const depth = Tensor.zeros('float32', stored.shape);
    const channels = ['depth', ...(request.channels ?? [])];
    let frame = {};
    let built: { sensor: BuiltSensor; lens: Intrinsics } | undefined;
    for (const [index, intrinsics] of cameras.entries()) {
      if (!built || !(built.sensor.model.fixedIntrinsics === undefined && areAlike(built.lens, intrinsics)))
        built = {
          sensor: await rig.sensor(this.#sensorEntry({ ...intrinsics }, calibrated?.baseline)),
          lens: intrinsics,
        };
      const { sensor } = built;
      if (index === 0) checkAgainst(sensor.model.info);
      const part = [index * pixels, (index + 1) * pixels];
      const metres = toMetres(stored.data.subarray(...part), reading, this.#metres);
      if (reading.encoding === 'range') rangeToDepth(metres, intrinsics);
      const key = randomKey(request.seed, request.frame, index);
      const images = await this.#loadImages(colorAt(index), maskAt(index), size);
      const grain = images.color ? undefined : this.#grainFor(sensor, intrinsics, key);
      const into = { depth: new Tensor(depth.data.subarray(...part), [size.height, size.width]) };
      frame = await rig.capture(sensor, this.#viewOf(metres, intrinsics, images, grain), key, channels, into);
      request.onImage?.(index + 1, metres, sensor.model.info);
    }
    return { ...frame, depth };
  }

  #viewOf(metres: Float32Array, intrinsics: Intrinsics, images: Images, grain?: Image): View {
    const { closeHoles, materials, lights = UNSHADOWED_INDOOR_LIGHT } = this.settings;
    const material = grain ? { baseColorTexture: grain } : this.settings.material;
    const depth = { width: intrinsics.width, height: intrinsics.height, data: metres };
    const shape = { type: 'depthMap', depth, intrinsics: { ...intrinsics }, materials, closeHoles, ...images } as const;
    return {
      ...this.looks,
      ...{ metres, intrinsics, closeHoles, mask: images.mask, color: grain ?? images.color },
      // The height field has one image for both, which would have to be of one size.
      daylight: grain && images.mask ? undefined : this.#daylight,
      asScene: () => ({ actors: [{ name: 'depth', shape, material }], lights }),
    };
  }

  /** Blank grey gives a sensor with no projector nothing to match. One whose projector the user turned off gets that. */
  #grainFor({ model }: BuiltSensor, intrinsics: Intrinsics, key: number): Image | undefined {
    const settings = model.settings as ModalCamera & { projector?: { enabled: boolean } };
    if (settings.projector?.enabled !== false || this.changes.projector || this.settings.material) return undefined;
    this.assets.warn(
      `the preset ${this.settings.preset} has no projector, so every surface is given a fine texture and none is too plain to match; ` +
        `give ${this.say('color')} for the holes that plain surfaces would leave`,
    );
    return grainFor(intrinsics, modesOf(settings)[0].fx, key);
  }

  #sensorEntry(intrinsics: object, calibratedBaseline?: number): SensorInput & { preset: string } {
    const { type, changes, settings } = this;
    const own =
      type === 'tof' ? { distortion: null } : { baseline: settings.baseline ?? changes.baseline ?? calibratedBaseline };
    return { ...changes, ...own, name: 'sensor', type, preset: settings.preset, intrinsics } as SensorInput & {
      preset: string;
    };
  }

  #calibrationFor(size: Size): Promise<Calibrated> | undefined {
    const { calibration: file, device } = this.settings;
    if (file === undefined) return undefined;
    const key = `${size.width}x${size.height}`;
    const calibrated =
      this.#calibrated.get(key) ?? readCalibrated({ file, device, size, type: this.type }, this.assets);
    this.#calibrated.set(key, calibrated);
    return calibrated;
  }

  async #loadImages(
    colorSource: string | Image | undefined,
    maskSource: string | Looks['mask'],
    size: Size,
  ): Promise<Images> {
    const color = typeof colorSource === 'string' ? await readRgba(colorSource) : colorSource;
    const mask = typeof maskSource === 'string' ? await this.assets.labelImage(maskSource) : maskSource;
    if (color) checkSameSize('the colour image', color, size);
    if (mask) checkSameSize('the mask', mask, size);
    return { color, mask };
  }
}
