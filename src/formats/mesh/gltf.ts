/** glTF and GLB, through glTF-Transform. */
import { Primitive, type Animation, type Node } from '@gltf-transform/core';
import type { InstancedMesh } from '@gltf-transform/extensions';
import { compose, IDENTITY, type Affine } from '../../core/affine.js';
import { checkCount, checkTriangleCount, LIMITS } from '../../core/limits.js';
import { memoize } from '../../core/memoize.js';
import type { Assets } from '../../scene/assets.js';
import type { Material } from '../../scene/material.js';
import {
  checkMesh,
  sequentialIndices,
  type Mesh,
  type Model,
  type ModelPart,
  type PartPose,
} from '../../scene/mesh.js';
import { srgbBytes } from '../../scene/three-geometry.js';
import { affineOfParts, durationOf, isMovedBy, Moment, skinOf } from './gltf-animation.js';
import { floatsOf, readGltfDocument } from './gltf-document.js';
import { GltfMaterials, transformedUvs, uvSetOf, type UvSet } from './gltf-materials.js';
import { placeInFan, placeInStrip } from './polygons.js';

function trianglesOf(primitive: Primitive, vertexCount: number): Uint32Array | undefined {
  const given = primitive.getIndices()?.getArray();
  checkTriangleCount(Math.floor((given?.length ?? vertexCount) / 3));
  const corners = given ? new Uint32Array(given) : sequentialIndices(vertexCount);
  const { TRIANGLES, TRIANGLE_STRIP, TRIANGLE_FAN } = Primitive.Mode;
  const mode = primitive.getMode();
  if (mode === TRIANGLES) return corners;
  if (mode !== TRIANGLE_STRIP && mode !== TRIANGLE_FAN) return undefined;
  checkTriangleCount(corners.length);
  const placeOf = mode === TRIANGLE_FAN ? placeInFan : placeInStrip;
  return new Uint32Array(Math.max(corners.length - 2, 0) * 3).map(
    (_, at) => corners[placeOf(Math.floor(at / 3), at % 3)],
  );
}

function toMesh(primitive: Primitive, uvSets: readonly UvSet[]): Mesh | undefined {
  const positions = floatsOf(primitive.getAttribute('POSITION'), 3);
  const indices = positions && trianglesOf(primitive, positions.length / 3);
  if (!positions || !indices) return undefined;
  const [uvs, ...moreUvs] = (uvSets.length > 0 ? uvSets : [uvSetOf()]).map((set) => {
    const given = floatsOf(primitive.getAttribute(set.attribute) ?? primitive.getAttribute('TEXCOORD_0'), 2);
    return given && transformedUvs(given, set);
  });
  const colors = floatsOf(primitive.getAttribute('COLOR_0'), 3);
  const normals = floatsOf(primitive.getAttribute('NORMAL'), 3);
  const mesh = {
    positions,
    indices,
    normals,
    uvs,
    moreUvs: uvs && moreUvs.map((set) => set ?? uvs),
    colors: colors && srgbBytes(colors),
  };
  checkMesh(mesh);
  return mesh;
}

/** Alpha from 0 at its left edge to 1 at its right. */
const RAMP = {
  image: { width: 256, height: 1, data: new Uint8Array(1024).map((_, at) => (at % 4 < 3 ? 255 : at >> 2)) },
  clampU: true,
  clampV: true,
};

/** The alpha of vertex colours, as coordinates in a ramp. A material with textures has its coordinates in use. */
function withVertexAlpha(
  primitive: Primitive,
  mesh: Mesh,
  material: Material,
  isTextured: boolean,
  warn: (message: string) => void,
): Pick<ModelPart, 'mesh' | 'material'> {
  const colors = primitive.getAttribute('COLOR_0');
  const alphas =
    (material.alphaUse ?? material.alphaCutoff) && colors?.getElementSize() === 4
      ? floatsOf(colors, 4)?.filter((_, at) => at % 4 === 3)
      : undefined;
  if (!alphas?.some((alpha) => alpha < 1)) return { mesh, material };
  if (isTextured) warn('the alpha of vertex colours is not used beside a texture');
  const uvs = new Float32Array(2 * alphas.length).map((_, at) => (alphas[at >> 1] * 255 + 0.5) / 256);
  return isTextured ? { mesh, material } : { mesh: { ...mesh, uvs }, material: { ...material, alphaTexture: RAMP } };
}

/** Where a node's mesh stands in the node's frame: once, or once for each of its instances. */
function placementsOf(node: Node): Affine[] {
  const instances = node.getExtension<InstancedMesh>('EXT_mesh_gpu_instancing');
  if (!instances) return [IDENTITY];
  const length = instances.listAttributes()[0]?.getCount() ?? 0;
  checkCount(length, LIMITS.modelParts, 'parts');
  return Array.from({ length }, (_, index) => {
    const field = (name: string): number[] | undefined => instances.getAttribute(name)?.getElement(index, []);
    return affineOfParts(
      field('TRANSLATION') ?? [0, 0, 0],
      field('ROTATION') ?? [0, 0, 0, 1],
      field('SCALE') ?? [1, 1, 1],
    );
  });
}

const isWithin = (node: Node | null, name: string): boolean =>
  node !== null && (node.getName() === name || isWithin(node.getParentNode(), name));

/** Places the nodes' meshes, at rest and through the animations. */
class Poser {
  readonly #rest = new Moment();
  /** The parts of a model are all asked for one moment before any is for the next. */
  #last = this.#rest;
  #bentVertices = 0;

  constructor(private readonly animations: readonly Animation[]) {}

  partsOf(node: Node, primitive: Primitive, { mesh, material }: Pick<ModelPart, 'mesh' | 'material'>): ModelPart[] {
    const skin = skinOf(node, primitive);
    const bends = skin !== null || primitive.listTargets().length > 0;
    if (bends)
      checkCount((this.#bentVertices += mesh.positions.length / 3), 3 * LIMITS.meshTriangles, 'skinned vertices');
    const positionsAt = memoize((moment: Moment) =>
      bends ? moment.bend(node, primitive, 'POSITION', mesh.positions) : undefined,
    );
    const positions = positionsAt(this.#rest);
    const resting = positions
      ? { ...mesh, positions, normals: mesh.normals && this.#rest.bend(node, primitive, 'NORMAL', mesh.normals) }
      : mesh;
    const moves = this.animations.some((animation) =>
      [node, ...(skin?.listJoints() ?? [])].some((one) => isMovedBy(animation, one)),
    );
    return placementsOf(node).map((nodeFromMesh) => {
      const poseIn = (moment: Moment): PartPose => ({
        transform: skin ? IDENTITY : compose(moment.modelFromNode(node), nodeFromMesh),
        positions: positionsAt(moment),
      });
      const poseAt: ModelPart['poseAt'] = (animation, time) => poseIn(this.#momentAt(this.animations[animation], time));
      return { mesh: resting, material, transform: poseIn(this.#rest).transform, poseAt: moves ? poseAt : undefined };
    });
  }

  #momentAt(animation: Animation, time: number): Moment {
    if (this.#last.animation !== animation || this.#last.time !== time) this.#last = new Moment(animation, time);
    return this.#last;
  }
}

export async function decodeGltf(
  bytes: Buffer<ArrayBuffer>,
  path: string,
  assets: Assets,
  submesh?: string,
): Promise<Model> {
  const warn = (message: string): void => assets.warn(`${path}: ${message}`);
  const root = (await readGltfDocument(bytes, path, warn)).getRoot();
  const materials = new GltfMaterials(path, assets);
  const scene = root.getDefaultScene() ?? root.listScenes().at(0);
  const nodes = scene ? [] : root.listNodes();
  scene?.traverse((node) => nodes.push(node));
  const lookOf = memoize(async (primitive: Primitive): Promise<Pick<ModelPart, 'mesh' | 'material'> | undefined> => {
    const source = primitive.getMaterial();
    const { material, uvSets = [], isAbsent = false } = source ? await materials.get(source) : {};
    const mesh = toMesh(primitive, uvSets);
    if (!mesh || isAbsent)
      return void warn(mesh ? 'a mesh whose alpha makes it invisible is left out' : 'points and lines are left out');
    return material ? withVertexAlpha(primitive, mesh, material, uvSets.length > 0, warn) : { mesh };
  });
  const poser = new Poser(root.listAnimations());
  const parts: ModelPart[] = [];
  for (const node of nodes) {
    if (submesh !== undefined && !isWithin(node, submesh) && node.getMesh()?.getName() !== submesh) continue;
    for (const primitive of node.getMesh()?.listPrimitives() ?? []) {
      const look = await lookOf(primitive);
      for (const part of look ? poser.partsOf(node, primitive, look) : [])
        checkCount(parts.push(part), LIMITS.modelParts, 'parts');
    }
  }
  const animations = root
    .listAnimations()
    .map((one, index) => ({ name: one.getName() || `${index}`, duration: durationOf(one) }));
  return { parts, up: 'y', animations };
}
