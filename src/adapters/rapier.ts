import type * as Rapier from '@dimforge/rapier3d-compat';
import { ConeGeometry, Vector3 } from 'three';
import { ConvexGeometry } from 'three/addons/geometries/ConvexGeometry.js';
import { affineOf } from '../core/affine.js';
import { InputError } from '../core/errors.js';
import { memoize } from '../core/memoize.js';
import { Pose } from '../core/pose.js';
import { DEFAULT_MATERIAL } from '../scene/material.js';
import { sequentialIndices, type Mesh } from '../scene/mesh.js';
import { fromVector, poseOf, toPose } from '../scene/physics/rapier.js';
import { ENDLESS, type Part } from '../scene/shape.js';
import { meshFromGeometry } from '../scene/three-geometry.js';
import { openMirror, Z_UP_POSES, type Mirror, type MirrorOptions, type Reflection } from './mirror.js';

export type { Mirror, MirrorOptions };

/** Rapier's ShapeType, in order. Its own is not imported, since the user's copy may be another build. */
const SHAPE_TYPES =
  'ball cuboid capsule segment polyline triangle trimesh heightfield compound convex cylinder cone cuboid triangle cylinder cone convex halfspace voxels'.split(
    ' ',
  );
/** Rapier's round shapes stand along y. */
const Y_FROM_Z = Pose.from({ rpyDeg: [-90, 0, 0] });
const CONE_SIDES = 64;

function heightfieldMesh({ nrows, ncols, heights, scale }: Rapier.Heightfield): Mesh {
  // Heights run down each column. Columns lie along x, and rows along z.
  const positions = Float32Array.from({ length: heights.length * 3 }, (_, at) => {
    const vertex = Math.floor(at / 3);
    return [
      (Math.floor(vertex / (nrows + 1)) / ncols - 0.5) * scale.x,
      heights[vertex] * scale.y,
      ((vertex % (nrows + 1)) / nrows - 0.5) * scale.z,
    ][at % 3];
  });
  const corners = [0, 1, nrows + 1, 1, nrows + 2, nrows + 1];
  const indices = new Uint32Array(nrows * ncols * 6).map((_, at) => {
    const cell = Math.floor(at / 6);
    return cell + Math.floor(cell / nrows) + corners[at % 6];
  });
  return { positions, indices };
}

function hullMesh({ vertices }: Rapier.ConvexPolyhedron): Mesh {
  const points = Array.from({ length: vertices.length / 3 }, (_, point) =>
    new Vector3().fromArray(vertices, point * 3),
  );
  return { ...meshFromGeometry(new ConvexGeometry(points)), normals: undefined };
}

/** A rounded shape is shown grown by its border, with sharp edges. */
function partsOf(shape: Rapier.Shape, pose: Pose, warn: (message: string) => void): Part[] {
  const part = (geometry: Part['geometry'], turn = Pose.identity): Part[] => [
    { geometry, material: DEFAULT_MATERIAL, actorFromPart: affineOf(pose.multiply(turn)) },
  ];
  const { radius: inner = 0, halfHeight = 0, borderRadius: border = 0 } = shape as Partial<Rapier.RoundCylinder>;
  const [type, radius] = [SHAPE_TYPES[shape.type], inner + border];
  switch (type) {
    case 'ball':
      return part({ type: 'sphere', halfSize: [radius, radius, radius] });
    case 'cuboid': {
      const { x, y, z } = (shape as Rapier.Cuboid).halfExtents;
      return part({ type: 'box', halfSize: [x + border, y + border, z + border] });
    }
    case 'capsule':
    case 'cylinder':
      return part({ type, halfSize: [radius, radius, halfHeight + border] }, Y_FROM_Z);
    case 'cone':
      return part(meshFromGeometry(new ConeGeometry(radius, 2 * (halfHeight + border), CONE_SIDES)));
    case 'triangle': {
      const { a, b, c } = shape as Rapier.Triangle;
      return part({ positions: Float32Array.from([a, b, c].flatMap(fromVector)), indices: sequentialIndices(3) });
    }
    case 'trimesh':
      return part({
        positions: (shape as Rapier.TriMesh).vertices.slice(),
        indices: (shape as Rapier.TriMesh).indices.slice(),
      });
    case 'convex':
      return part(hullMesh(shape as Rapier.ConvexPolyhedron));
    case 'heightfield':
      return part(heightfieldMesh(shape as Rapier.Heightfield));
    case 'halfspace': {
      const facing = Pose.from({ lookAt: fromVector((shape as Rapier.HalfSpace).normal) }).multiply(
        Pose.from({ rpyDeg: [0, 90, 0] }),
      );
      return part({ type: 'plane', halfSize: [ENDLESS, ENDLESS, 0] }, facing);
    }
    case 'compound': {
      const { shapes, positions, rotations } = shape as Rapier.Compound;
      return shapes.flatMap((piece, index) =>
        partsOf(piece, pose.multiply(toPose(positions[index], rotations[index])), warn),
      );
    }
    default:
      warn(`${type ?? 'unknown'} colliders are not seen`);
      return [];
  }
}

/** Each collider is an actor. Its label is its body's `userData.label`, or else its shape's kind. */
function* reflect(
  world: Rapier.World,
  worldFromRapier: Pose,
  lookOf: (shape: Rapier.Shape) => Part[],
): Iterable<Reflection<Rapier.Collider>> {
  const colliders: Rapier.Collider[] = [];
  world.forEachCollider((collider) => colliders.push(collider));
  for (const source of colliders) {
    const parts = source.isSensor() ? [] : lookOf(source.shape);
    if (parts.length === 0) continue;
    const label =
      (source.parent()?.userData as { label?: string } | undefined)?.label ?? SHAPE_TYPES[source.shape.type];
    const vertices = source.isDeformable?.() ? source.vertices() : undefined;
    // A soft body that has torn has other vertices, and needs its shape read again.
    if (vertices && vertices.length !== (parts[0].geometry as Mesh).positions.length) source.clearShapeCache();
    const pose = worldFromRapier.multiply(poseOf(source));
    yield { source, index: 0, label, pose, parts: lookOf(source.shape), visible: source.isEnabled(), vertices };
  }
}

/**
 * Puts sensors into a Rapier world of your own, where they see its colliders. Call `sync` after stepping it.
 * `up` is by default the axis that its gravity lies along. On a body, a sensor looks along x with that axis up.
 */
export async function mirrorRapier(
  world: Rapier.World,
  options: MirrorOptions<Rapier.RigidBody | Rapier.Collider> = {},
): Promise<Mirror<Rapier.Collider>> {
  if (typeof world?.forEachCollider !== 'function') throw new InputError('mirrorRapier takes a Rapier world');
  const worldFromRapier = Z_UP_POSES[options.up ?? (Math.abs(world.gravity.z) > Math.abs(world.gravity.y) ? 'z' : 'y')];
  return openMirror(options, ({ engine }) => {
    // An IMU reads the gravity of the world that it is in.
    const gravity = worldFromRapier.transformDirection([world.gravity.x, world.gravity.y, world.gravity.z]);
    engine.settings = { ...engine.settings, physics: { gravity } };
    const lookOf = memoize((shape: Rapier.Shape) => partsOf(shape, Pose.identity, engine.assets.warn));
    return {
      reflect: () => reflect(world, worldFromRapier, lookOf),
      mountPose(mount) {
        if (!mount?.isValid?.())
          throw new InputError("a sensor's mount must be a body or collider of the Rapier world");
        return worldFromRapier.multiply(poseOf(mount)).multiply(worldFromRapier.inverse());
      },
    };
  });
}
