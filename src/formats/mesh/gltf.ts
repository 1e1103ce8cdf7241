/** glTF and GLB, through glTF-Transform. */
import { dirname, join } from 'node:path';
import { Accessor, Logger, PlatformIO, Primitive, type Document, type GLTF, type Node } from '@gltf-transform/core';
import { ALL_EXTENSIONS, type InstancedMesh } from '@gltf-transform/extensions';
import draco from 'draco3dgltf';
import { MeshoptDecoder } from 'meshoptimizer/decoder';
import { affineFromColumns, affineOf, compose, scaling, type Affine } from '../../core/affine.js';
import { InputError } from '../../core/errors.js';
import { checkCount, checkTriangleCount, LIMITS } from '../../core/limits.js';
import { Pose } from '../../core/pose.js';
import type { Vec3, Vec4 } from '../../core/vector.js';
import type { Assets } from '../../scene/assets.js';
import type { Material } from '../../scene/material.js';
import { sequentialIndices, type Mesh, type Model } from '../../scene/mesh.js';
import { readInput, resolveBeside } from '../common/files.js';
import { GltfMaterials, withTextureAlpha } from './gltf-materials.js';
import { decodeText } from '../common/text.js';
import { srgbBytes } from '../../scene/three-geometry.js';

const USED_EXTENSIONS =
  /^(KHR_(draco_mesh_compression|mesh_quantization|texture_transform|xmp_json_ld|materials_(transmission|volume|ior|specular|emissive_strength))|(EXT|KHR)_meshopt_compression|EXT_(mesh_gpu_instancing|texture_(webp|avif)))$/;

/** Reads the main file from bytes that are already decoded, and those beside it from disk. Never the network. */
class LocalIO extends PlatformIO {
  constructor(
    private readonly path: string,
    private readonly bytes: Buffer<ArrayBuffer>,
  ) {
    super();
  }

  protected override async readURI(uri: string, type: 'view'): Promise<Uint8Array<ArrayBuffer>>;
  protected override async readURI(uri: string, type: 'text'): Promise<string>;
  protected override async readURI(uri: string, type: 'view' | 'text'): Promise<Uint8Array | string> {
    if (uri !== this.path) return new Uint8Array(await readInput(uri));
    if (this.bytes.toString('latin1', 0, 4) === 'glTF') return new Uint8Array(this.bytes);
    const text = decodeText(this.bytes);
    return type === 'text' ? text : new TextEncoder().encode(text);
  }

  protected override resolve(base: string, uri: string): string {
    if (/^[a-z][a-z0-9+]+:\/\//i.test(uri))
      throw new InputError(`${uri} is not a local file, and nothing is downloaded`);
    return resolveBeside(join(base, 'file'), decodeURIComponent(uri));
  }

  protected override dirname(uri: string): string {
    return dirname(uri);
  }
}

/** A compressed or sparse accessor can promise far more than the file holds. */
function checkUnpackedSize({ accessors = [], bufferViews = [] }: GLTF.IGLTF): void {
  const meshopt = bufferViews.flatMap(
    ({ extensions = {} }) => Object.values(extensions) as { count?: number; byteStride?: number }[],
  );
  for (const sizes of [
    accessors.map(
      ({ count, type, componentType }) =>
        count * Accessor.getElementSize(type) * Accessor.getComponentSize(componentType),
    ),
    meshopt.map(({ count = 0, byteStride = 0 }) => count * byteStride),
  ])
    checkCount(
      sizes.reduce((sum, bytes) => sum + Math.abs(bytes), 0) / 2 ** 20,
      LIMITS.fileBytes / 2 ** 20,
      'MiB once unpacked',
    );
}

async function readDocument(bytes: Buffer<ArrayBuffer>, path: string, assets: Assets): Promise<Document> {
  const io = new LocalIO(path, bytes).registerExtensions(ALL_EXTENSIONS).setLogger(new Logger(Logger.Verbosity.SILENT));
  const json = await io.readAsJSON(path);
  checkUnpackedSize(json.json);
  const extensions = json.json.extensionsUsed ?? [];
  await MeshoptDecoder.ready;
  io.registerDependencies({ 'meshopt.decoder': MeshoptDecoder });
  if (extensions.includes('KHR_draco_mesh_compression')) {
    io.registerDependencies({ 'draco3d.decoder': await draco.createDecoderModule() });
  }
  const ignored = extensions.filter((name) => !USED_EXTENSIONS.test(name));
  if (json.json.animations?.length) ignored.push('animations');
  if (ignored.length > 0) assets.warn(`${path}: not used: ${ignored.join(', ')}`);
  return io.readJSON(json);
}

function floatsOf(accessor: Accessor | null, size: number): Float32Array | undefined {
  const array = accessor?.getArray();
  if (!accessor || !array) return undefined;
  if (array instanceof Float32Array && accessor.getElementSize() === size) return array;
  const values = new Float32Array(accessor.getCount() * size);
  const element: number[] = [];
  for (let index = 0; index < accessor.getCount(); index++) {
    accessor.getElement(index, element);
    for (let part = 0; part < size; part++) values[index * size + part] = element[part];
  }
  return values;
}

function trianglesOf(primitive: Primitive, vertexCount: number): Uint32Array | undefined {
  const given = primitive.getIndices()?.getArray();
  checkTriangleCount(Math.floor((given?.length ?? vertexCount) / 3));
  const corners = given ? new Uint32Array(given) : sequentialIndices(vertexCount);
  const { TRIANGLES, TRIANGLE_STRIP, TRIANGLE_FAN } = Primitive.Mode;
  const mode = primitive.getMode();
  if (mode === TRIANGLES) return corners;
  if (mode !== TRIANGLE_STRIP && mode !== TRIANGLE_FAN) return undefined;
  checkTriangleCount(corners.length);
  return new Uint32Array(Math.max(corners.length - 2, 0) * 3).map((_, at) => {
    const [triangle, corner] = [Math.floor(at / 3), at % 3];
    if (mode === TRIANGLE_FAN) return corners[corner === 0 ? 0 : triangle + corner];
    return corners[triangle + (triangle % 2 && corner > 0 ? 3 - corner : corner)];
  });
}

function toMesh(primitive: Primitive, materials: GltfMaterials): Mesh | undefined {
  const positions = floatsOf(primitive.getAttribute('POSITION'), 3);
  const indices = positions && trianglesOf(primitive, positions.length / 3);
  if (!positions || !indices) return undefined;
  const { attribute, transform } = materials.uvsOf(primitive.getMaterial());
  const uvs = floatsOf(primitive.getAttribute(attribute), 2);
  const colors = floatsOf(primitive.getAttribute('COLOR_0'), 3);
  const normals = floatsOf(primitive.getAttribute('NORMAL'), 3);
  return { positions, indices, normals, uvs: uvs && transform(uvs), colors: colors && srgbBytes(colors) };
}

/** Where a node's mesh stands: once, or once for each of its instances. */
function placementsOf(node: Node): Affine[] {
  const modelFromNode = affineFromColumns(node.getWorldMatrix());
  const instances = node.getExtension<InstancedMesh>('EXT_mesh_gpu_instancing');
  if (!instances) return [modelFromNode];
  const length = instances.listAttributes()[0]?.getCount() ?? 0;
  checkCount(length, LIMITS.modelParts, 'parts');
  return Array.from({ length }, (_, index) => {
    const field = (name: string): unknown => instances.getAttribute(name)?.getElement(index, []);
    const pose = Pose.from({ position: field('TRANSLATION') as Vec3, xyzw: field('ROTATION') as Vec4 });
    return compose(compose(modelFromNode, affineOf(pose)), scaling((field('SCALE') as Vec3 | undefined) ?? [1, 1, 1]));
  });
}

export async function decodeGltf(bytes: Buffer<ArrayBuffer>, path: string, assets: Assets): Promise<Model> {
  const root = (await readDocument(bytes, path, assets)).getRoot();
  const warn = (message: string): void => assets.warn(`${path}: ${message}`);
  const materials = new GltfMaterials(warn);
  const nodes: Node[] = [];
  (root.getDefaultScene() ?? root.listScenes()[0])?.traverse((node) => nodes.push(node));

  const meshes = new Map<Primitive, Mesh | undefined>();
  const parts: { mesh: Mesh; material?: Material; transform: Affine }[] = [];
  for (const node of nodes) {
    if (node.getSkin()) warn('a skinned mesh is shown in its bind pose');
    for (const primitive of node.getMesh()?.listPrimitives() ?? []) {
      if (primitive.listTargets().length > 0) warn('morph targets are not used');
      if (!meshes.has(primitive)) meshes.set(primitive, toMesh(primitive, materials));
      const mesh = meshes.get(primitive);
      if (!mesh) warn('points and lines are left out');
      const own = await materials.get(primitive.getMaterial());
      const blends = primitive.getMaterial()?.getAlphaMode() === 'BLEND';
      const material = own && blends && mesh?.uvs ? withTextureAlpha(own, mesh.uvs, warn) : own;
      if (mesh) for (const transform of placementsOf(node)) parts.push({ mesh, material, transform });
      checkCount(parts.length, LIMITS.modelParts, 'parts');
    }
  }
  return { parts, up: 'y' };
}
