import { applyToAll } from '../core/affine.js';
import { InputError } from '../core/errors.js';
import type { Mesh } from './mesh.js';
import { isMesh, type Part, type Primitive } from './shape.js';
import { meshFromGeometry } from './three-geometry.js';

/** A primitive as triangles. A plane's vertices run in rows from its corner at -x, +y. */
export async function tessellate({ type, halfSize }: Primitive, resolution: number): Promise<Mesh> {
  const three = await import('three');
  const [x, y, z] = halfSize.map((half) => 2 * half);
  const segments = (side: number): number => Math.max(Math.round((resolution * side) / Math.max(x, y, z)), 1);
  const around = Math.max(resolution, 3);
  const upright = Math.PI / 2;
  const makers = {
    plane: () => new three.PlaneGeometry(x, y, segments(x), segments(y)),
    box: () => new three.BoxGeometry(x, y, z, segments(x), segments(y), segments(z)),
    sphere: () => new three.SphereGeometry(x / 2, around, Math.ceil(around / 2)).rotateX(upright),
    cylinder: () => new three.CylinderGeometry(x / 2, x / 2, z, around, segments(z)).rotateX(upright),
    capsule: () => new three.CapsuleGeometry(x / 2, z, Math.ceil(around / 4), around, segments(z)).rotateX(upright),
  };
  const mesh = meshFromGeometry(makers[type]());
  // Rounding closes the seams, whose two sides differ by the error of a sine.
  const grain = Math.max(x, y, z) * 2 ** -20;
  return { ...mesh, positions: mesh.positions.map((value) => Math.round(value / grain) * grain) };
}

/** The one mesh of an actor that may bend, and its vertices at rest in the actor's frame. */
export function bendableMesh(parts: readonly Part[]): { mesh: Mesh; vertices: () => Float32Array } {
  const [part] = parts;
  if (parts.length !== 1 || !isMesh(part.geometry))
    throw new InputError(
      `only a shape that is one mesh has vertices, and this is ${parts.length === 1 ? 'a primitive' : `${parts.length} parts`}`,
    );
  const mesh = part.geometry;
  return { mesh, vertices: () => applyToAll(part.actorFromPart, mesh.positions) };
}
