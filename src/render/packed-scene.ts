import type { Device, DeviceBuffer } from '../compute/device.js';
import { WORLD_RECORDS } from '../compute/layout.js';
import { SLOT_BYTES } from '../compute/struct.js';
import { affineOf, compose, determinant, transformBounds, type Bounds } from '../core/affine.js';
import { add, scale, subtract, type Vec3 } from '../core/vector.js';
import type { Lighting } from '../scene/light.js';
import type { Material } from '../scene/material.js';
import type { Mesh } from '../scene/mesh.js';
import { isMesh } from '../scene/shape.js';
import type { World } from '../scene/world.js';
import { Arena } from './arena.js';
import { BvhBuilder } from './bvh.js';
import { MeshStore } from './mesh-store.js';
import {
  instanceRecord,
  lightingRecord,
  lightRecord,
  materialRecord,
  meshFields,
  primitiveFields,
  type RecordOf,
} from './records.js';
import { TextureStore } from './texture-store.js';

/** The device works around an origin on a grid of this many metres, so that floats stay exact far from home. */
const ORIGIN_GRID = 64;

/** Where one environment lies in the `world` buffer, and the point of the world that its coordinates start from. */
export interface PackedEnvironment {
  readonly tree: number;
  readonly lighting: number;
  readonly origin: Vec3;
}

/** Wider by more than the rounding of a float transform, so that no box cuts off what it holds. */
function padded({ low, high }: Bounds): Bounds {
  const margin = (axis: number): number => 2e-6 * (Math.abs(low[axis]) + Math.abs(high[axis])) + 1e-6;
  const margins: Vec3 = [margin(0), margin(1), margin(2)];
  return { low: subtract(low, margins), high: add(high, margins) };
}

/** Mirrors a World on a device. Meshes are built once; a move uploads only that environment's instances. */
export class PackedScene {
  features = { textured: 0, environmentMapped: 0 };
  readonly #builder: BvhBuilder;
  readonly #meshes: MeshStore;
  readonly #textures: TextureStore;
  readonly #records: Arena;
  #looksVersion = -1;
  #materialsAt = 0;
  #materialSlots = new Map<Material, number>();
  #lightingRecords = new Map<Lighting, Omit<RecordOf<'Lighting'>, 'lights'>>();
  readonly #environments = new Map<number, PackedEnvironment & { version: string }>();

  constructor(
    readonly device: Device,
    private readonly world: World,
    kernels: WebAssembly.Module,
    warn: (message: string) => void,
  ) {
    this.#builder = new BvhBuilder(kernels);
    this.#meshes = new MeshStore(device, this.#builder, warn);
    this.#textures = new TextureStore(device);
    this.#records = new Arena(device);
  }

  /** Valid until the next `prepare`. */
  get buffers(): Record<'geometry' | 'attributes' | 'texels' | 'world', DeviceBuffer> {
    return {
      geometry: this.#meshes.geometry.buffer,
      attributes: this.#meshes.attributes.buffer,
      texels: this.#textures.texels.buffer,
      world: this.#records.buffer,
    };
  }

  /** Brings one environment up to date for a sensor at `viewpoint`. */
  prepare(env: number, viewpoint: Vec3): PackedEnvironment {
    if (this.#looksVersion !== this.world.looksVersion) this.#packLooks();
    const snap = (axis: number): number => Math.round(viewpoint[axis] / ORIGIN_GRID) * ORIGIN_GRID;
    const origin: Vec3 = [snap(0), snap(1), snap(2)];
    const version = `${this.#looksVersion} ${this.world.poseVersions[env]} ${origin.join()}`;
    const held = this.#environments.get(env);
    if (held?.version === version) return held;
    if (held) for (const slot of [held.tree, held.lighting]) this.#records.release(slot * SLOT_BYTES);
    this.#environments.delete(env);
    const packed = { tree: this.#packInstances(env, origin), lighting: this.#packLights(env, origin), origin, version };
    this.#environments.set(env, packed);
    return packed;
  }

  #packLooks(): void {
    const meshes = new Set<Mesh>();
    const materials = new Set<Material>();
    for (const { placements } of this.world.entities.values()) {
      for (const { geometry, material } of placements.flatMap(({ parts }) => parts)) {
        if (isMesh(geometry)) meshes.add(geometry);
        materials.add(material);
      }
    }
    this.#meshes.keepOnly(meshes);
    const records = [...materials].map((material) => materialRecord(material, this.#textures));
    const lightings = [...new Set(this.world.lighting)];
    this.#lightingRecords = new Map(lightings.map((lighting) => [lighting, lightingRecord(lighting, this.#textures)]));
    this.#textures.sweep();
    this.features = {
      textured: Number(records.some(({ textured }) => textured)),
      environmentMapped: Number(lightings.some(({ environmentMap }) => environmentMap)),
    };

    const { Material } = WORLD_RECORDS;
    if (this.#materialsAt) this.#records.release(this.#materialsAt);
    this.#materialsAt = this.#records.store(Material.pack(records));
    const first = this.#materialsAt / SLOT_BYTES;
    this.#materialSlots = new Map([...materials].map((material, index) => [material, first + index * Material.slots]));
    this.#looksVersion = this.world.looksVersion;
  }

  #packInstances(env: number, origin: Vec3): number {
    const instances: RecordOf<'Instance'>[] = [];
    const boxes: Bounds[] = [];
    for (const entity of this.world.entities.values()) {
      const { pose, parts } = entity.placements[env];
      const [x, y, z, position] = affineOf(pose);
      const worldFromActor = [x, y, z, add(position, scale(origin, -1))] as const;
      for (const { geometry, material, actorFromPart } of parts) {
        const shape = isMesh(geometry) ? meshFields(this.#meshes.get(geometry)) : primitiveFields(geometry);
        const isEmpty = shape.bounds.low[0] > shape.bounds.high[0] || !determinant(actorFromPart);
        if (isEmpty) continue;
        const worldFromPart = compose(worldFromActor, actorFromPart);
        const slot = this.#materialSlots.get(material) ?? 0;
        instances.push(instanceRecord(shape, worldFromPart, entity, slot, material.transmission > 0));
        boxes.push(padded(transformBounds(worldFromPart, shape.bounds)));
      }
    }
    const { Instance } = WORLD_RECORDS;
    return (
      this.#records.store(this.#builder.buildOverBoxes(boxes, Instance.slots), Instance.pack(instances)) / SLOT_BYTES
    );
  }

  #packLights(env: number, origin: Vec3): number {
    const lighting = this.world.lighting[env];
    const header = this.#lightingRecords.get(lighting) ?? lightingRecord(lighting, this.#textures);
    const lights = WORLD_RECORDS.Light.pack(lighting.lamps.map((lamp) => lightRecord(lamp, origin)));
    const { Lighting } = WORLD_RECORDS;
    return this.#records.store(Lighting.pack([{ ...header, lights: Lighting.slots }]), lights) / SLOT_BYTES;
  }
}
