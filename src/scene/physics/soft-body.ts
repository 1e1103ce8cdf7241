import type * as Rapier from '@dimforge/rapier3d-compat';
import { affineOf, applyToAll } from '../../core/affine.js';
import { InputError } from '../../core/errors.js';
import { memoize } from '../../core/memoize.js';
import { Pose } from '../../core/pose.js';
import { add, cross, subtract, type Vec3 } from '../../core/vector.js';
import { weld, type Mesh } from '../mesh.js';
import { bendableMesh } from '../tessellate.js';
import type { Body, BodyContext } from './body.js';
import { describeCollider } from './colliders.js';
import { fromVector, toVector } from './rapier.js';

const DEFAULTS = { stiffness: 30, mass: 0.2 };
const DAMPING_RATIO = 1;
/** Half the thickness that it collides with, in metres. */
const PARTICLE_RADIUS = 0.003;
/** Stands in for the air, without which hanging cloth swings for ever. */
const DRAG = 0.5;
/** Particles in contact never stop trembling, so their mean speed counts this many times less than a rigid body's. */
const JITTER = 3;

/** Vertices at one position are one particle. */
const particlesOf = memoize((mesh: Mesh) => {
  const owners = weld(mesh);
  const vertices = [...new Set(owners)];
  const numbers = new Map(vertices.map((vertex, particle) => [vertex, particle]));
  const particleOf = owners.map((owner) => numbers.get(owner) ?? 0);
  const triangles: number[] = [];
  const edgeUses = new Map<number, number>();
  for (let at = 0; at < mesh.indices.length; at += 3) {
    const corners = [0, 1, 2].map((corner) => particleOf[mesh.indices[at + corner]]);
    if (new Set(corners).size < 3) continue;
    triangles.push(...corners);
    corners.forEach((from, corner) => {
      const to = corners[(corner + 1) % 3];
      const edge = Math.min(from, to) * vertices.length + Math.max(from, to);
      edgeUses.set(edge, (edgeUses.get(edge) ?? 0) + 1);
    });
  }
  const isClosed = [...edgeUses.values()].every((uses) => uses === 2);
  return { vertices, particleOf, triangles: Uint32Array.from(triangles), isClosed };
});

const gather = (points: Float32Array, order: ArrayLike<number>): Float32Array =>
  new Float32Array(order.length * 3).map((_, at) => points[order[Math.floor(at / 3)] * 3 + (at % 3)]);

/** An open mesh is cloth. A closed one springs back to its shape and keeps its volume. */
export function createSoftBody(world: Rapier.World, { rapier, entity, env }: BodyContext): Body {
  const { soft = {}, mass = DEFAULTS.mass } = entity.physical;
  const { pose, velocity, vertices: bent } = entity.placements[env];
  const { mesh, vertices: atRest } = bendableMesh(entity.looks[0].parts);
  const { vertices, particleOf, triangles, isClosed } = particlesOf(mesh);
  const inWorld = (points: Float32Array): Float32Array => applyToAll(affineOf(pose), gather(points, vertices));
  const description = rapier.SoftBodyDesc.trimesh(inWorld(atRest()), triangles);
  if (!description) throw new InputError(`the soft actor "${entity.name}" has no triangles with an area`);
  const surface = describeCollider(rapier, { shape: new rapier.Ball(1), pose: Pose.identity }, entity.physical);
  description
    .setMass(mass)
    .setSoftness(soft.stiffness ?? DEFAULTS.stiffness, DAMPING_RATIO)
    .setShapeMatching(isClosed)
    .setVolumePreservation(isClosed)
    .setPinnedParticles((soft.pinned ?? []).map((vertex) => particleOf[vertex]))
    .setParticleRadius(PARTICLE_RADIUS)
    .setSurfaceCollider(surface)
    .setLinearDamping(DRAG)
    .setCanSleep(false);
  if (!isClosed) description.setDihedrals([]);
  const body = world.createSoftBody(description);
  const start = bent && inWorld(bent);
  vertices.forEach((_, particle) => {
    if (start)
      body.setParticlePosition(
        particle,
        toVector([...start.subarray(particle * 3, particle * 3 + 3)] as unknown as Vec3),
      );
    const arm = subtract(fromVector(body.particlePosition(particle)), pose.position);
    if (!body.isParticlePinned(particle))
      body.setParticleVelocity(particle, toVector(add(velocity.linear, cross(velocity.angular, arm))));
  });

  const { handle } = body;
  const actorFromWorld = affineOf(pose.inverse());
  return {
    update: () => false,
    read: (copy) => ({
      vertices: applyToAll(actorFromWorld, gather(copy.getSoftBody(handle).particlePositions(), particleOf)),
    }),
    speed(copy) {
      const velocities = copy.getSoftBody(handle).particleVelocities();
      return velocities.reduce((sum, value) => sum + Math.abs(value), 0) / velocities.length / JITTER;
    },
    remove: (copy) => copy.removeSoftBody(copy.getSoftBody(handle)),
  };
}
