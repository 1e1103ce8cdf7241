import { z } from 'zod';
import { compose, IDENTITY, scaling, type Affine } from '../core/affine.js';
import { InputError, withContext } from '../core/errors.js';
import { filePath } from '../core/file-path.js';
import { memoize } from '../core/memoize.js';
import { bounded, numbers, readOnly } from '../core/validate.js';
import type { Vec3 } from '../core/vector.js';
import { depthMapSchema, loadDepthMap } from './depth-map.js';
import type { ImageAssets } from './image-assets.js';
import { DEFAULT_MATERIAL, type Material } from './material.js';
import { checkMesh, sequentialIndices, withSmoothNormals, type Mesh, type Model } from './mesh.js';

/** The part of `Assets` that shapes need. */
export interface ShapeAssets extends ImageAssets {
  model(path: string): Promise<Model>;
}

/** Half the width of an endless plane, in metres. */
export const ENDLESS = 1e5;

const extent = bounded.positive();
const nonZero = bounded.refine((value) => value !== 0, 'must not be 0');

const meshSchema = z
  .strictObject({
    type: z.literal('mesh'),
    file: filePath.optional(),
    positions: numbers.optional().describe('In place of a file: x, y and z of each vertex'),
    indices: numbers.optional(),
    normals: numbers.optional(),
    uvs: numbers.optional(),
    scale: z.union([nonZero, z.tuple([nonZero, nonZero, nonZero]).apply(readOnly)]).optional(),
    up: z.enum(['y', 'z']).optional().describe("The file's up axis. Default: y for glTF, z for the rest"),
    smooth: z.boolean().optional().describe("true: average the faces' normals; false: flat; default: as in the file"),
  })
  .refine(({ file, positions }) => !file !== !positions, 'give either file or positions');

export const shapeSchema = z.discriminatedUnion('type', [
  z.strictObject({ type: z.literal('plane'), size: z.tuple([extent, extent]).apply(readOnly).optional() }),
  z.strictObject({ type: z.literal('box'), size: z.tuple([extent, extent, extent]).apply(readOnly) }),
  z.strictObject({ type: z.literal('sphere'), radius: extent }),
  z.strictObject({ type: z.literal('cylinder'), radius: extent, length: extent.describe('Along z') }),
  z.strictObject({ type: z.literal('capsule'), radius: extent, length: bounded.min(0).describe('Without the caps') }),
  meshSchema,
  depthMapSchema,
]);

export type ShapeSpec = z.output<typeof shapeSchema>;

/** A shape that is traced exactly. For the round ones, `halfSize` is the radius twice, then half the length. */
export interface Primitive {
  readonly type: 'plane' | 'box' | 'sphere' | 'cylinder' | 'capsule';
  readonly halfSize: Vec3;
}

/** One piece of an actor's look. */
export interface Part {
  readonly geometry: Primitive | Mesh;
  readonly material: Material;
  readonly actorFromPart: Affine;
  /** Keeps the file's model alive, so that other actors that name the file share its meshes. */
  readonly model?: Model;
}

export const isMesh = (geometry: Primitive | Mesh): geometry is Mesh => 'positions' in geometry;

export const Z_UP_FROM_Y_UP: Affine = [
  [1, 0, 0],
  [0, 0, 1],
  [0, -1, 0],
  [0, 0, 0],
];

/** Vertex colours multiply the base colour, so a coloured mesh starts from white. */
const WHITE: Material = { ...DEFAULT_MATERIAL, baseColor: [1, 1, 1] };

function modelFromArrays({ positions = [], indices, normals, uvs }: z.output<typeof meshSchema>): Model {
  if (positions.length === 0) throw new InputError('positions is empty');
  for (let at = 0; at < (indices?.length ?? 0); at++) {
    if (!Number.isInteger(indices?.[at])) throw new InputError(`indices must be whole numbers, not ${indices?.[at]}`);
  }
  const mesh: Mesh = {
    positions: Float32Array.from(positions),
    indices: indices ? Uint32Array.from(indices) : sequentialIndices(Math.floor(positions.length / 3)),
    normals: normals && Float32Array.from(normals),
    uvs: uvs && Float32Array.from(uvs),
  };
  checkMesh(mesh);
  return { parts: [{ mesh, transform: IDENTITY }], up: 'z' };
}

const smoothed = memoize(withSmoothNormals);
const flattened = memoize((mesh: Mesh): Mesh => ({ ...mesh, normals: undefined }));

async function loadMeshParts(
  spec: z.output<typeof meshSchema>,
  assets: ShapeAssets,
  material?: Material,
): Promise<Part[]> {
  const model = spec.file ? await assets.model(spec.file) : await withContext('shape', () => modelFromArrays(spec));
  const { scale = 1, up = model.up, smooth } = spec;
  const stretch = scaling(typeof scale === 'number' ? [scale, scale, scale] : scale);
  const actorFromModel = compose(stretch, up === 'y' ? Z_UP_FROM_Y_UP : IDENTITY);
  return model.parts.map((part) => ({
    geometry: smooth === undefined ? part.mesh : (smooth ? smoothed : flattened)(part.mesh),
    material: material ?? part.material ?? (part.mesh.colors ? WHITE : DEFAULT_MATERIAL),
    actorFromPart: compose(actorFromModel, part.transform),
    model,
  }));
}

function halfSizeOf(spec: Extract<ShapeSpec, { type: Primitive['type'] }>): Vec3 {
  switch (spec.type) {
    case 'plane':
      return spec.size ? [spec.size[0] / 2, spec.size[1] / 2, 0] : [ENDLESS, ENDLESS, 0];
    case 'box':
      return [spec.size[0] / 2, spec.size[1] / 2, spec.size[2] / 2];
    case 'sphere':
      return [spec.radius, spec.radius, spec.radius];
    default:
      return [spec.radius, spec.radius, spec.length / 2];
  }
}

/** `material`, if given, replaces those of a mesh file. */
export async function loadShape(spec: ShapeSpec, assets: ShapeAssets, material?: Material): Promise<Part[]> {
  if (spec.type === 'mesh') return loadMeshParts(spec, assets, material);
  if (spec.type === 'depthMap') return loadDepthMap(spec, assets, material);
  const geometry = { type: spec.type, halfSize: halfSizeOf(spec) };
  return [{ geometry, material: material ?? DEFAULT_MATERIAL, actorFromPart: IDENTITY }];
}
