import type { Device, DeviceBuffer } from '../compute/device.js';
import { WORLD_RECORDS } from '../compute/layout.js';
import { SLOT_BYTES } from '../compute/struct.js';
import { compose, IDENTITY, invert, rigidPart } from '../core/affine.js';
import type { Pose } from '../core/pose.js';
import type { Vec3 } from '../core/vector.js';
import { movesAfter, poseAt, type Entity, type Placement } from '../scene/entity.js';
import type { Material } from '../scene/material.js';
import type { Mesh } from '../scene/mesh.js';
import { isMesh, type Part } from '../scene/shape.js';
import type { World } from '../scene/world.js';
import { Arena } from './arena.js';
import { BvhBuilder } from './bvh.js';
import { InstanceList, templateOf, type PartTemplate } from './instance-list.js';
import { Layers } from './layers.js';
import { LightStore } from './light-store.js';
import { MeshStore } from './mesh-store.js';
import { materialRecord, meshFields, primitiveFields } from './records.js';
import { TextureStore } from './texture-store.js';

/** The device works around an origin on a grid of this many metres, so that floats stay exact far from home. */
const ORIGIN_GRID = 64;

/** Where one environment lies in the `world` buffer, and the point of the world that its coordinates start from. */
export interface PackedEnvironment {
  readonly tree: number;
  readonly lighting: number;
  readonly origin: Vec3;
}

/** Times in equal steps, the first and last included, and each entity's placement that has a path through them. */
export interface Span {
  readonly times: readonly number[];
  readonly placementOf: (entity: Entity) => Placement;
}

const ownerName = (entity: Entity, env: number, part: number): string => `${env} ${part} ${entity.name}`;

/** Mirrors a World on a device. Meshes are built once; a move uploads only that environment's instances. */
export class PackedScene {
  features = { textured: 0, environmentMapped: 0, partial: 0 };
  readonly layers = new Layers();
  readonly lights: LightStore;
  readonly #builder: BvhBuilder;
  readonly #meshes: MeshStore;
  readonly #textures: TextureStore;
  readonly #records: Arena;
  readonly #list = new InstanceList();
  /** They hold where meshes are stored, so they last only until the looks change. */
  #templates = new Map<Part, PartTemplate | undefined>();
  #looksVersion = -1;
  #isAnimated = false;
  #materialsAt = 0;
  #materialSlots = new Map<Material, number>();
  readonly #environments = new Map<number, PackedEnvironment & { version: string; lit: string }>();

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
    this.lights = new LightStore(this.#records, this.#textures);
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

  /** Whether anything that can be seen moves during a span. */
  movesDuring({ times, placementOf }: Span): boolean {
    if (this.#looksVersion !== this.world.looksVersion) this.#packLooks();
    if (this.#isAnimated) return true;
    for (const entity of this.world.entities.values())
      if (entity.instanceId && movesAfter(placementOf(entity), times[0])) return true;
    return false;
  }

  /** Brings one environment up to date for a sensor at `viewpoint`. It replaces the last one, for kernels run later. */
  prepare(env: number, viewpoint: Vec3, span?: Span): PackedEnvironment {
    if (this.#looksVersion !== this.world.looksVersion) this.#packLooks();
    const snap = (axis: number): number => Math.round(viewpoint[axis] / ORIGIN_GRID) * ORIGIN_GRID;
    const origin: Vec3 = [snap(0), snap(1), snap(2)];
    const clock = this.#isAnimated ? this.world.time - this.world.resetTimes[env] : 0;
    const version = [
      this.#looksVersion,
      this.world.versions[env],
      this.layers.version,
      origin,
      span?.times,
      clock,
    ].join();
    const held = this.#environments.get(env);
    if (held?.version === version) return held;
    if (held) this.#records.release(held.tree * SLOT_BYTES);
    const lit = `${this.#looksVersion} ${origin.join()}`;
    if (held && held.lit !== lit) this.lights.release(held.lighting);
    this.#environments.delete(env);
    const lighting = held?.lit === lit ? held.lighting : this.lights.store(this.world.lighting[env], origin);
    const packed = { tree: this.#packInstances(env, origin, span), lighting, origin, version, lit };
    this.#environments.set(env, packed);
    return packed;
  }

  #packLooks(): void {
    const meshes = new Set<Mesh>();
    const materials = new Set<Material>();
    const bent = new Set<string>();
    this.#isAnimated = false;
    for (const entity of this.world.entities.values()) {
      // Every choice stays on the device, so that switching between them builds nothing.
      for (const { geometry, material, poseAt } of entity.looks.flatMap(({ parts }) => parts)) {
        if (isMesh(geometry)) meshes.add(geometry);
        materials.add(material);
        if (poseAt) this.#isAnimated = true;
      }
      entity.placements.forEach(({ material, vertices, choice }, env) => {
        if (material) materials.add(material);
        if (vertices || this.#isAnimated)
          entity.looks[choice].parts.forEach(
            ({ poseAt }, part) => (vertices ?? poseAt) && bent.add(ownerName(entity, env, part)),
          );
      });
    }
    this.#meshes.keepOnly(meshes, bent);
    this.#templates = new Map();
    const records = [...materials].map((material) => materialRecord(material, this.#textures));
    const lightings = [...new Set(this.world.lighting)];
    this.lights.keepOnly(lightings);
    this.#textures.sweep();
    this.features = {
      textured: Number(records.some(({ textured }) => textured)),
      environmentMapped: Number(lightings.some(({ environmentMap }) => environmentMap)),
      partial: Number(records.some(({ alphaTexture }) => alphaTexture) || [...meshes].some(({ oneSided }) => oneSided)),
    };

    const { Material } = WORLD_RECORDS;
    if (this.#materialsAt) this.#records.release(this.#materialsAt);
    this.#materialsAt = this.#records.store(Material.pack(records));
    const first = this.#materialsAt / SLOT_BYTES;
    this.#materialSlots = new Map([...materials].map((material, index) => [material, first + index * Material.slots]));
    this.#looksVersion = this.world.looksVersion;
  }

  #packInstances(env: number, origin: Vec3, span?: Span): number {
    const list = this.#list;
    list.start(origin);
    for (const entity of this.world.entities.values()) {
      const { pose, visible, choice, vertices, material: own } = entity.placements[env];
      if (!visible || !entity.instanceId) continue;
      const { label, parts } = entity.looks[choice];
      const semanticId = this.world.semanticIds.get(label) ?? 0;
      const identity = { instanceId: entity.instanceId, semanticId, layers: this.layers.of(entity) };
      const placement = span?.placementOf(entity);
      const moves = span && placement && movesAfter(placement, span.times[0]);
      const poses = moves ? span.times.map((time) => poseAt(placement, time)) : [pose];
      for (let index = 0; index < parts.length; index++) {
        const { geometry, material: usual } = parts[index];
        const material = own ?? usual;
        const slot = this.#materialSlots.get(material) ?? 0;
        const played =
          !vertices && parts[index].poseAt && this.#play(parts[index], ownerName(entity, env, index), env, poses, span);
        if (played) {
          if (played.template) list.add(played.template, played.poses, identity, material, slot);
          continue;
        }
        const bent =
          vertices && isMesh(geometry) && this.#meshes.getBent(ownerName(entity, env, index), geometry, vertices);
        const template = bent ? templateOf(meshFields(bent), IDENTITY) : this.#templateOf(parts[index]);
        if (template) list.add(template, poses, identity, material, slot);
      }
    }
    return this.#records.store(...list.pack(this.#builder)) / SLOT_BYTES;
  }

  /** An animated part as it is now. Over a span it keeps that shape, and moves as its node does. */
  #play(
    { geometry, poseAt }: Part,
    owner: string,
    env: number,
    poses: readonly Pose[],
    span?: Span,
  ): { template?: PartTemplate; poses: readonly Pose[] } {
    if (!poseAt || !isMesh(geometry)) return { poses };
    const start = this.world.resetTimes[env];
    const { transform, positions } = poseAt(this.world.time - start);
    const stored = positions ? this.#meshes.getBent(owner, geometry, positions) : this.#meshes.get(geometry);
    const template = templateOf(meshFields(stored), transform);
    if (!span || !template || positions) return { template, poses };
    const shiftAt = (time: number): Pose => rigidPart(compose(poseAt(time - start).transform, invert(transform)));
    return { template, poses: span.times.map((time, key) => (poses[key] ?? poses[0]).multiply(shiftAt(time))) };
  }

  #templateOf(part: Part): PartTemplate | undefined {
    const { geometry, actorFromPart } = part;
    if (!this.#templates.has(part))
      this.#templates.set(
        part,
        templateOf(
          isMesh(geometry) ? meshFields(this.#meshes.get(geometry)) : primitiveFields(geometry),
          actorFromPart,
        ),
      );
    return this.#templates.get(part);
  }
}
