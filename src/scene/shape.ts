import { z } from 'zod';
import {
  affineOf,
  boundsOfPoints,
  compose,
  IDENTITY,
  scaling,
  transformBounds,
  unionOf,
  type Affine,
  type Bounds,
} from '../core/affine.js';
import { InputError, withContext } from '../core/errors.js';
import { filePath } from '../core/file-path.js';
import { memoize } from '../core/memoize.js';
import { Pose, poseSchema } from '../core/pose.js';
import { bounded, numbers, readOnly } from '../core/validate.js';
import { scale as scaled, type Vec3 } from '../core/vector.js';
import { animationSchema, playbackOf } from './animation.js';
import { depthMapSchema, loadDepthMap } from './depth-map.js';
import { fitMaterial } from './fit-material.js';
import type { ImageAssets } from './image-assets.js';
import { DEFAULT_MATERIAL, loadMaterial, materialSchema, type Material } from './material.js';
import {
  checkMesh,
  sequentialIndices,
  singlePrecision,
  withSmoothNormals,
  type Mesh,
  type Model,
  type PartPose,
} from './mesh.js';
import { extrusionSchema, latheSchema, sweptMesh } from './swept-shapes.js';

/** What to take from a file. */
export type ModelChoice = Pick<z.output<typeof meshSchema>, 'submesh' | 'joints' | 'packages'>;

/** The part of `Assets` that shapes need. */
export interface ShapeAssets extends ImageAssets {
  model(path: string, choice?: ModelChoice): Promise<Model>;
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
    submesh: z.string().optional().describe('Only the node, mesh, object or group of this name'),
    animation: animationSchema.optional(),
    joints: z
      .record(z.string(), z.number())
      .optional()
      .describe('For a URDF or SDF file, which is posed and made one rigid shape'),
    packages: z.record(z.string(), filePath).optional().describe('For a URDF or SDF file, as for a robot'),
  })
  .refine(({ file, positions }) => !file !== !positions, 'give either file or positions');

const SINGLE_SHAPES = [
  z.strictObject({ type: z.literal('plane'), size: z.tuple([extent, extent]).apply(readOnly).optional() }),
  z.strictObject({ type: z.literal('box'), size: z.tuple([extent, extent, extent]).apply(readOnly) }),
  z.strictObject({ type: z.literal('sphere'), radius: extent }),
  z.strictObject({ type: z.literal('cylinder'), radius: extent, length: extent.describe('Along z') }),
  z.strictObject({ type: z.literal('capsule'), radius: extent, length: bounded.min(0).describe('Without the caps') }),
  latheSchema,
  extrusionSchema,
  meshSchema,
] as const;

const MOST_PARTS = 1000;
const placing = {
  pose: poseSchema.optional().describe("In the actor's frame"),
  material: materialSchema.optional().describe("Default: the actor's"),
};
type Placing<Shapes> = {
  [At in keyof Shapes]: Shapes[At] extends z.ZodObject<infer Fields>
    ? z.ZodObject<Fields & typeof placing, z.core.$strict>
    : never;
};
const placedShapes = SINGLE_SHAPES.map((shape: z.ZodObject) => shape.safeExtend(placing)) as unknown as Placing<
  typeof SINGLE_SHAPES
>;

const compoundSchema = z.strictObject({
  type: z.literal('compound'),
  parts: z.array(z.discriminatedUnion('type', placedShapes)).min(1).max(MOST_PARTS),
});

export const shapeSchema = z.discriminatedUnion('type', [...SINGLE_SHAPES, compoundSchema, depthMapSchema]);

export type ShapeSpec = z.output<typeof shapeSchema>;

/** The parts of a compound, or else the shape itself. */
export const piecesOf = (shape: ShapeSpec): readonly ShapeSpec[] => (shape.type === 'compound' ? shape.parts : [shape]);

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
  /** Which of a compound's shapes it comes from. A mesh file may give many parts for one. */
  readonly piece?: number;
  /** Keeps the file's model alive, so that other actors that name the file share its meshes. */
  readonly model?: Model;
  /** If it is animated: its place in the actor's frame this many seconds after the start. */
  readonly poseAt?: (seconds: number) => PartPose;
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
  const { transform, ...near } = singlePrecision(positions);
  const mesh: Mesh = {
    ...near,
    indices: indices ? Uint32Array.from(indices) : sequentialIndices(Math.floor(positions.length / 3)),
    normals: normals && Float32Array.from(normals),
    uvs: uvs && Float32Array.from(uvs),
  };
  checkMesh(mesh);
  return { parts: [{ mesh, transform }], up: 'z' };
}

const smoothed = memoize(withSmoothNormals);
const flattened = memoize((mesh: Mesh): Mesh => ({ ...mesh, normals: undefined }));

async function loadMeshParts(
  spec: z.output<typeof meshSchema>,
  assets: ShapeAssets,
  material?: Material,
  fallback?: Material,
): Promise<Part[]> {
  const { file, scale = 1, smooth, submesh, joints, packages } = spec;
  const model = file
    ? await assets.model(file, { submesh, joints, packages })
    : await withContext('shape', () => modelFromArrays(spec));
  const stretch = scaling(typeof scale === 'number' ? [scale, scale, scale] : scale);
  const actorFromModel = compose(stretch, (spec.up ?? model.up) === 'y' ? Z_UP_FROM_Y_UP : IDENTITY);
  const playback = playbackOf(model, spec.animation);
  const warn = (message: string): void => assets.warn(`${file ?? 'a mesh'}: ${message}`);
  return model.parts.map(({ mesh, transform, poseAt, material: own }) => ({
    geometry: smooth === undefined ? mesh : (smooth ? smoothed : flattened)(mesh),
    material: fitMaterial(
      material ??
        (own?.isPlaceholder ? fallback : undefined) ??
        own ??
        fallback ??
        (mesh.colors ? WHITE : DEFAULT_MATERIAL),
      mesh,
      warn,
    ),
    actorFromPart: compose(actorFromModel, transform),
    model,
    poseAt:
      playback &&
      poseAt &&
      ((seconds) => {
        const pose = poseAt(playback.animation, playback.timeAt(seconds));
        return { ...pose, transform: compose(actorFromModel, pose.transform) };
      }),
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

async function loadCompound(
  { parts }: z.output<typeof compoundSchema>,
  assets: ShapeAssets,
  material?: Material,
  fallback?: Material,
): Promise<Part[]> {
  const loaded: Part[][] = [];
  for (const [piece, shape] of parts.entries()) {
    const own = await withContext(`shape.parts[${piece}]`, async () =>
      loadShape(shape, assets, shape.material ? await loadMaterial(shape.material, assets) : material, fallback),
    );
    const actorFromPiece = affineOf(Pose.from(shape.pose));
    loaded.push(own.map((part) => ({ ...movedPart(part, actorFromPiece), piece })));
  }
  return loaded.flat();
}

/** Which colour wins, in every format: `material`, then a mesh file's own, then `fallback`, then vertex colours. */
export async function loadShape(
  spec: ShapeSpec,
  assets: ShapeAssets,
  material?: Material,
  fallback?: Material,
): Promise<Part[]> {
  if (spec.type === 'mesh') return loadMeshParts(spec, assets, material, fallback);
  if (spec.type === 'depthMap') return loadDepthMap(spec, assets, material);
  if (spec.type === 'compound') return loadCompound(spec, assets, material, fallback);
  const geometry =
    spec.type === 'lathe' || spec.type === 'extrusion'
      ? await sweptMesh(spec)
      : { type: spec.type, halfSize: halfSizeOf(spec) };
  const mesh = isMesh(geometry) ? geometry : undefined;
  const fitted = fitMaterial(material ?? fallback ?? DEFAULT_MATERIAL, mesh, assets.warn);
  return [{ geometry, material: fitted, actorFromPart: IDENTITY }];
}

/** The same part in another frame. */
export function movedPart(part: Part, newFromOld: Affine): Part {
  const { poseAt } = part;
  const moved = (pose: PartPose): PartPose => ({ ...pose, transform: compose(newFromOld, pose.transform) });
  return {
    ...part,
    actorFromPart: compose(newFromOld, part.actorFromPart),
    poseAt: poseAt && ((seconds) => moved(poseAt(seconds))),
  };
}

/** The parts of each of a compound's shapes, or else all of them together. */
export function byPiece(parts: readonly Part[]): Part[][] {
  const pieces = new Map<number | undefined, Part[]>();
  for (const part of parts) if (!pieces.get(part.piece)?.push(part)) pieces.set(part.piece, [part]);
  return [...pieces.values()];
}

/** In the actor's frame, at rest. */
export function boundsOf(parts: readonly Part[]): Bounds {
  return unionOf(
    parts.map(({ geometry, actorFromPart }) => {
      if (isMesh(geometry)) return boundsOfPoints(geometry.positions, actorFromPart);
      const [x, y, z] = geometry.halfSize;
      const high: Vec3 = [x, y, geometry.type === 'capsule' ? z + x : z];
      return transformBounds(actorFromPart, { low: scaled(high, -1), high });
    }),
  );
}
