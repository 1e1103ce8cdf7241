import type * as Rapier from '@dimforge/rapier3d-compat';
import { applyToAll, determinant, rigidPart } from '../../core/affine.js';
import { InputError } from '../../core/errors.js';
import { Pose } from '../../core/pose.js';
import type { Vec3 } from '../../core/vector.js';
import type { BodySpec } from '../entity.js';
import type { Mesh } from '../mesh.js';
import { byPiece, ENDLESS, isMesh, type Part, type Primitive } from '../shape.js';
import { toPose, toRotation, type RapierModule } from './rapier.js';

/** A collision shape in its actor's frame. It is plain data, so environments share it. */
export interface Solid {
  readonly shape: Rapier.Shape;
  readonly pose: Pose;
}

export type MeshCollider = 'hull' | 'decomposition' | 'mesh' | 'box';

/** What is flat collides as a slab this thick, since Rapier needs a volume. */
const SLAB_METRES = 0.004;
/** The half extents of the box under an endless plane. Hulls never stop rocking on Rapier's half-space. */
const GROUND = [1000, 1000, 1] as const;
const WATER_DENSITY = 1000;
const DEFAULT_FRICTION = 1;
/** Rapier's round shapes stand along y. */
const Z_FROM_Y = Pose.from({ rpyDeg: [90, 0, 0] });

function primitiveSolid(rapier: RapierModule, { type, halfSize: [x, y, z] }: Primitive): Solid {
  if (type === 'box') return { shape: new rapier.Cuboid(x, y, z), pose: Pose.identity };
  if (type === 'sphere') return { shape: new rapier.Ball(x), pose: Pose.identity };
  if (type === 'cylinder') return { shape: new rapier.Cylinder(z, x), pose: Z_FROM_Y };
  if (type === 'capsule') return { shape: new rapier.Capsule(z, x), pose: Z_FROM_Y };
  if (x >= ENDLESS) return { shape: new rapier.Cuboid(...GROUND), pose: Pose.from({ position: [0, 0, -GROUND[2]] }) };
  return { shape: new rapier.Cuboid(x, y, SLAB_METRES / 2), pose: Pose.from({ position: [0, 0, -SLAB_METRES / 2] }) };
}

/** The triangles of several parts in the actor's frame, without those that are not finite. */
function joined(parts: readonly Part[]): Mesh {
  const meshes = parts.map(({ geometry }) => geometry as Mesh);
  const positions = new Float32Array(meshes.reduce((sum, mesh) => sum + mesh.positions.length, 0));
  const indices: number[] = [];
  let first = 0;
  for (const [index, mesh] of meshes.entries()) {
    const { actorFromPart } = parts[index];
    const moved = applyToAll(actorFromPart, mesh.positions);
    const order = determinant(actorFromPart) < 0 ? [0, 2, 1] : [0, 1, 2];
    const isFinite = (vertex: number): boolean =>
      Number.isFinite(moved[vertex * 3] + moved[vertex * 3 + 1] + moved[vertex * 3 + 2]);
    for (let at = 0; at < mesh.indices.length; at += 3) {
      const corners = order.map((corner) => mesh.indices[at + corner]);
      if (corners.every(isFinite)) indices.push(...corners.map((corner) => first + corner));
    }
    positions.set(
      moved.map((value) => (Number.isFinite(value) ? value : 0)),
      first * 3,
    );
    first += moved.length / 3;
  }
  return { positions, indices: Uint32Array.from(indices) };
}

function boundingBox(rapier: RapierModule, { positions, indices }: Mesh): Solid {
  const extremes = [0, 1, 2].map((axis) => [
    indices.reduce((least, vertex) => Math.min(least, positions[vertex * 3 + axis]), Infinity),
    indices.reduce((most, vertex) => Math.max(most, positions[vertex * 3 + axis]), -Infinity),
  ]);
  const [x, y, z] = extremes.map(([low, high]) => Math.max(high - low, SLAB_METRES) / 2);
  const position = extremes.map(([low, high]) => (low + high) / 2) as unknown as Vec3;
  return { shape: new rapier.Cuboid(x, y, z), pose: Pose.from({ position }) };
}

/** Keeps only the hull's own vertices, so that each environment need not find them again. */
function hull(rapier: RapierModule, mesh: Mesh): Solid {
  const box = boundingBox(rapier, mesh);
  const { x, y, z } = (box.shape as Rapier.Cuboid).halfExtents;
  if (Math.min(x, y, z) <= SLAB_METRES / 2) return box;
  const raw: unknown = new rapier.ConvexPolyhedron(mesh.positions).intoRaw();
  if (!raw) return box;
  const { vertices } = rapier.Shape.fromRawShape(raw as ReturnType<Rapier.Shape['intoRaw']>) as Rapier.ConvexPolyhedron;
  return { shape: new rapier.ConvexPolyhedron(vertices), pose: Pose.identity };
}

function decomposition(rapier: RapierModule, { positions, indices }: Mesh): Solid[] {
  const pieces = rapier.ColliderDesc.convexDecomposition(positions, indices)?.shape as Rapier.Compound | undefined;
  if (!pieces?.shapes.length) throw new InputError('its mesh cannot be cut into convex pieces; use collider: hull');
  return pieces.shapes.map((shape, index) => ({
    shape,
    pose: toPose(pieces.positions[index], pieces.rotations[index]),
  }));
}

function meshSolids(rapier: RapierModule, mesh: Mesh, kind: MeshCollider): Solid[] {
  if (mesh.indices.length === 0) return [];
  if (kind === 'box') return [boundingBox(rapier, mesh)];
  if (kind === 'hull') return [hull(rapier, mesh)];
  if (kind === 'decomposition') return decomposition(rapier, mesh);
  const { FIX_INTERNAL_EDGES_TWO_SIDED, DELETE_DEGENERATE_TRIANGLES } = rapier.TriMeshFlags;
  const flags = FIX_INTERNAL_EDGES_TWO_SIDED | DELETE_DEGENERATE_TRIANGLES;
  return [{ shape: new rapier.TriMesh(mesh.positions, mesh.indices, flags), pose: Pose.identity }];
}

/** `apart` treats each mesh by itself, as for a file that holds a convex decomposition. */
export function solidsOf(rapier: RapierModule, parts: readonly Part[], kind: MeshCollider, apart: boolean): Solid[] {
  const meshes = parts.filter(({ geometry }) => isMesh(geometry));
  const groups = apart ? meshes.map((part) => [part]) : byPiece(meshes);
  const primitives = parts.flatMap(({ geometry, actorFromPart }) => {
    if (isMesh(geometry)) return [];
    const { shape, pose } = primitiveSolid(rapier, geometry);
    return [{ shape, pose: rigidPart(actorFromPart).multiply(pose) }];
  });
  return [...primitives, ...groups.flatMap((group) => meshSolids(rapier, joined(group), kind))];
}

export function describeCollider(
  rapier: RapierModule,
  { shape, pose }: Solid,
  { friction = DEFAULT_FRICTION, restitution = 0 }: Pick<BodySpec, 'friction' | 'restitution'>,
): Rapier.ColliderDesc {
  return new rapier.ColliderDesc(shape)
    .setTranslation(...pose.position)
    .setRotation(toRotation(pose))
    .setDensity(WATER_DENSITY)
    .setFriction(friction)
    .setFrictionCombineRule(rapier.CoefficientCombineRule.Min)
    .setRestitution(restitution)
    .setRestitutionCombineRule(rapier.CoefficientCombineRule.Max);
}
