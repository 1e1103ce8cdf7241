import { WORLD_RECORDS } from '../compute/layout.js';
import { SLOT_BYTES } from '../compute/struct.js';
import type { Vec3 } from '../core/vector.js';
import type { Lighting } from '../scene/light.js';
import type { Arena } from './arena.js';
import type { RadianceImage } from './environment-map.js';
import { mapSampler } from './map-sampler.js';
import { prefilter, type KeyLight } from './prefilter.js';
import { lightingRecord, lightRecord, type RecordOf } from './records.js';
import type { TextureStore } from './texture-store.js';

type Header = Omit<RecordOf<'Lighting'>, 'lights'>;
/** What a way of shading needs to have worked out from an environment's map. Infrared's key lights cast no shadows. */
export type Refinement = 'prefiltered' | 'prefilteredInfrared' | 'sampled';

interface Stored {
  readonly lighting: Lighting;
  readonly header: Header;
  readonly lights: readonly RecordOf<'Light'>[];
  readonly refined: Map<Refinement, number>;
}

function keyRecord(key: KeyLight, { sky, mapCos, mapSin }: Header, shadows: boolean): RecordOf<'Light'> {
  const {
    towards: [x, y, z],
    irradiance,
    angleDeg,
  } = key;
  const direction: Vec3 = [y * mapSin - x * mapCos, -x * mapSin - y * mapCos, -z];
  const lamp = {
    type: 'directional',
    direction,
    angleDeg,
    shadows,
    color: irradiance,
    intensity: 1,
    infrared: 1,
  } as const;
  const record = lightRecord(lamp, [0, 0, 0]);
  return { ...record, color: record.color.map((value, lane) => value * sky[lane]), isKey: 1 };
}

/** Keeps the lights of each environment in the `world` buffer. Addresses are in slots. */
export class LightStore {
  #headers = new Map<Lighting, Header>();
  readonly #stored = new Map<number, Stored>();
  /** What was worked out from each map. Environments share it. */
  readonly #tables = new Map<object, Map<Refinement, number>>();

  constructor(
    private readonly records: Arena,
    private readonly textures: TextureStore,
  ) {}

  /** Asks for the textures of these, so call it before they are swept. */
  keepOnly(lightings: readonly Lighting[]): void {
    this.#headers = new Map(lightings.map((lighting) => [lighting, lightingRecord(lighting, this.textures)]));
    const maps = new Set<object | undefined>(lightings.map(({ environmentMap }) => environmentMap));
    for (const [map, tables] of this.#tables) {
      if (maps.has(map)) continue;
      for (const slot of tables.values()) this.records.release(slot * SLOT_BYTES);
      this.#tables.delete(map);
    }
  }

  store(lighting: Lighting, origin: Vec3): number {
    const header = this.#headers.get(lighting) ?? lightingRecord(lighting, this.textures);
    const lights = lighting.lamps.map((lamp) => lightRecord(lamp, origin));
    const slot = this.#pack(header, lights);
    this.#stored.set(slot, { lighting, header, lights, refined: new Map() });
    return slot;
  }

  release(slot: number): void {
    for (const own of [slot, ...(this.#stored.get(slot)?.refined.values() ?? [])])
      this.records.release(own * SLOT_BYTES);
    this.#stored.delete(slot);
  }

  /** The same lights with that refinement, made on first use. It may replace the `world` buffer. */
  refined(slot: number, refinement: Refinement): number {
    const stored = this.#stored.get(slot);
    const map = stored?.lighting.environmentMap;
    if (!stored || !map) return slot;
    const made =
      stored.refined.get(refinement) ??
      (refinement === 'sampled'
        ? this.#sampled(stored, map)
        : this.#prefiltered(stored, map, refinement === 'prefiltered'));
    stored.refined.set(refinement, made);
    return made;
  }

  #prefiltered({ header, lights }: Stored, map: RadianceImage, shadows: boolean): number {
    const { keys, levels } = prefilter(map);
    const prefiltered = this.#table(map, 'prefiltered', levels);
    return this.#pack({ ...header, prefiltered }, [...lights, ...keys.map((key) => keyRecord(key, header, shadows))]);
  }

  #sampled({ header, lights }: Stored, map: RadianceImage): number {
    const sampler = mapSampler(map);
    if (!sampler) return this.#pack(header, lights);
    const samplerTable = this.#table(map, 'sampled', sampler.sums);
    return this.#pack({ ...header, samplerTable, samplerWidth: sampler.width, samplerHeight: sampler.height }, lights);
  }

  #table(map: object, refinement: Refinement, data: ArrayBufferView): number {
    const tables = this.#tables.get(map) ?? new Map<Refinement, number>();
    const slot = tables.get(refinement) ?? this.records.store(data) / SLOT_BYTES;
    this.#tables.set(map, tables.set(refinement, slot));
    return slot;
  }

  #pack(header: Header, lights: readonly RecordOf<'Light'>[]): number {
    const { Lighting, Light } = WORLD_RECORDS;
    const first = Lighting.pack([{ ...header, lights: Lighting.slots, lightCount: lights.length }]);
    return this.records.store(first, Light.pack(lights)) / SLOT_BYTES;
  }
}
