/** Writes one environment of a running simulator as a scene file, with its meshes and images in a folder beside it. */
import { createHash } from 'node:crypto';
import { basename, dirname, join, parse } from 'node:path';
import { Document, NodeIO } from '@gltf-transform/core';
import { stringify } from 'yaml';
import { IDENTITY, type Affine } from '../core/affine.js';
import { InputError } from '../core/errors.js';
import { linearFromSrgb, type Image } from '../core/image.js';
import { plainPose } from '../core/pose.js';
import { extensionOf, writeWhole } from '../formats/common/files.js';
import { encodePng } from '../formats/image/image-codec.js';
import { encodePfm } from '../formats/image/pfm.js';
import type { Entity } from '../scene/entity.js';
import type { Lighting } from '../scene/light.js';
import { DEFAULT_MATERIAL, TEXTURE_SLOTS, type Material } from '../scene/material.js';
import type { Mesh } from '../scene/mesh.js';
import { ENDLESS, isMesh, type Part, type Primitive } from '../scene/shape.js';
import { tessellate } from '../scene/tessellate.js';
import { SCENE_VERSION } from '../sim/scene-schema.js';
import type { SceneSimulator } from '../sim/scene-simulator.js';

/** For a round primitive that is stretched, or placed inside its actor. */
const ROUND_SEGMENTS = 96;

const isSame = (a: unknown, b: unknown): boolean => JSON.stringify(a) === JSON.stringify(b);

function encodeGlb({ positions, indices, normals, uvs, colors }: Mesh, [x, y, z, origin]: Affine): Promise<Uint8Array> {
  const document = new Document();
  const buffer = document.createBuffer();
  const primitive = document
    .createPrimitive()
    .setIndices(document.createAccessor('', buffer).setArray(indices.slice()));
  const linearColors = colors && Float32Array.from(colors, (byte) => linearFromSrgb(byte / 255));
  for (const [name, values] of Object.entries({
    POSITION: positions,
    NORMAL: normals,
    TEXCOORD_0: uvs,
    COLOR_0: linearColors,
  })) {
    const type = name === 'TEXCOORD_0' ? 'VEC2' : 'VEC3';
    if (values)
      primitive.setAttribute(name, document.createAccessor('', buffer).setType(type).setArray(values.slice()));
  }
  const node = document.createNode().setMesh(document.createMesh().addPrimitive(primitive));
  node.setMatrix([...x, 0, ...y, 0, ...z, 0, ...origin, 1]);
  document.getRoot().setDefaultScene(document.createScene().addChild(node));
  return new NodeIO().writeBinary(document);
}

function primitiveShape({ type, halfSize: [x, y, z] }: Primitive): object {
  if (type === 'plane') return x >= ENDLESS ? { type } : { type, size: [2 * x, 2 * y] };
  if (type === 'box') return { type, size: [2 * x, 2 * y, 2 * z] };
  return type === 'sphere' ? { type, radius: x } : { type, radius: x, length: 2 * z };
}

const showsVertexColors = (part: Part, material = part.material): boolean =>
  isMesh(part.geometry) && part.geometry.colors !== undefined && !material.hidesVertexColors;

class SceneWriter {
  readonly #paths = new Map<object, string>();

  constructor(private readonly file: string) {}

  /** An actor of several parts becomes one for each. All of them hold still. */
  async actors(entity: Entity, env: number): Promise<object[]> {
    const { pose, choice, visible, material, vertices } = entity.placements[env];
    const { label, parts } = entity.looks[choice];
    const common = { layer: entity.layer ?? entity.owner?.name, pose: plainPose(pose) };
    if (!visible || parts.length === 0) return [{ name: entity.name, ...common }];
    const actors = [];
    for (const [index, part] of parts.entries()) {
      const bent = vertices && { ...part.geometry, positions: vertices, normals: undefined };
      actors.push({
        name: index === 0 ? entity.name : `${entity.name} part ${index}`,
        label,
        ...common,
        layer: common.layer ?? (index === 0 ? undefined : entity.name),
        shape: await this.#shape(bent ? { ...part, geometry: bent, actorFromPart: IDENTITY } : part),
        // A material in the scene would hide the colours of its vertices.
        material: showsVertexColors(part, material) ? undefined : await this.#material(material ?? part.material),
      });
    }
    return actors;
  }

  async lights({ lamps, environment, environmentMap: map }: Lighting): Promise<object[]> {
    const file = map && (await this.#store(map, 'pfm', async () => encodePfm(map)));
    return environment ? [{ ...environment, file }, ...lamps] : [...lamps];
  }

  async #shape({ geometry, actorFromPart }: Part): Promise<object> {
    if (!isMesh(geometry) && isSame(actorFromPart, IDENTITY)) return primitiveShape(geometry);
    const mesh = isMesh(geometry) ? geometry : await tessellate(geometry, geometry.type === 'box' ? 1 : ROUND_SEGMENTS);
    const scale = [0, 1, 2].map((axis) => actorFromPart[axis][axis]);
    const isScaling = actorFromPart.every((column, at) => column.every((value, row) => row === at || value === 0));
    // Only a file with no transform inside can serve all who use the mesh.
    const file = await this.#store(isScaling ? mesh : {}, 'glb', () =>
      encodeGlb(mesh, isScaling ? IDENTITY : actorFromPart),
    );
    return { type: 'mesh', file, up: 'z', scale: isScaling && !isSame(scale, [1, 1, 1]) ? scale : undefined };
  }

  async #material(material: Material): Promise<object> {
    const textured = TEXTURE_SLOTS.filter((slot) => material[slot]);
    // With a texture, a factor that is left out means 1.
    const factors = textured.length > 0 ? ['baseColor', 'metallic', 'roughness', 'emissive'] : [];
    const { hidesVertexColors, ...fields } = material;
    const saved: Record<string, unknown> = {};
    for (const [key, value] of Object.entries(fields)) {
      if (typeof value === 'object' && 'image' in value) {
        const { image } = value as { image: Image };
        saved[key] = await this.#store(image, 'png', () => encodePng(image));
      } else if (factors.includes(key) || !isSame(value, DEFAULT_MATERIAL[key as keyof Material])) saved[key] = value;
    }
    return saved;
  }

  /** Files are named by their content, so saving again never changes one that an earlier scene uses. */
  async #store(owner: object, extension: string, encode: () => Promise<Uint8Array>): Promise<string> {
    const known = this.#paths.get(owner);
    if (known) return known;
    const bytes = await encode();
    const digest = createHash('sha256').update(bytes).digest('hex').slice(0, 16);
    const path = `${parse(this.file).name}.files/${digest}.${extension}`;
    await writeWhole(join(dirname(this.file), path), bytes);
    this.#paths.set(owner, path);
    return path;
  }
}

export async function saveScene(sim: SceneSimulator, file: string, env: number): Promise<void> {
  const extension = extensionOf(file);
  if (!['.yaml', '.yml', '.json'].includes(extension))
    throw new InputError(`${basename(file)}: a scene is saved as .yaml or .json`);
  const { world, settings } = sim.engine;
  const writer = new SceneWriter(file);
  const actors = [];
  for (const entity of world.entities.values()) actors.push(...(await writer.actors(entity, env)));
  const sensors = sim.sensors.map(({ spec, mountings }) => {
    const { pose, intrinsics } = mountings[env];
    return { ...spec, pose: plainPose(pose), ...(intrinsics && { intrinsics: { ...intrinsics } }) };
  });
  const lights = await writer.lights(world.lighting[env]);
  const { timeStep, render, physics } = settings;
  const json = JSON.stringify(
    { version: SCENE_VERSION, timeStep, render, physics, sensors, lights, actors },
    undefined,
    1,
  );
  // The scene comes last, so that it never names a file that is not there.
  await writeWhole(file, extension === '.json' ? json : stringify(JSON.parse(json)));
}
