/** The texture coordinates of kernels/trace/metric-uv.ts, for programs that need them on a mesh's vertices. */
import { cross, length, subtract, type Vec3 } from '../core/vector.js';
import { sequentialIndices, type Mesh } from './mesh.js';
import { isMesh, type Part } from './shape.js';

/** `mesh` is the part's geometry as triangles. Each gets vertices of its own, since its neighbours may face other ways. */
export function withMetricUvs(mesh: Mesh, { geometry, actorFromPart }: Part): Mesh {
  const { indices } = mesh;
  const metres = actorFromPart.map(length);
  const { type, halfSize } = isMesh(geometry) ? { type: 'mesh', halfSize: [0, 0] } : geometry;
  const [halfX, halfY] = [halfSize[0] * metres[0], halfSize[1] * metres[1]];
  const uvOf = ([x, y, z]: Vec3, normal: Vec3): [number, number] => {
    const [alongX, alongY, alongZ] = normal.map(Math.abs);
    if (alongZ >= Math.max(alongX, alongY)) return [x * Math.sign(normal[2]), -y];
    if (type === 'cylinder' || type === 'capsule') {
      // Taken from the face's own heading, so that no triangle spans the seam.
      const heading = Math.atan2(normal[1], normal[0]);
      return [(heading + Math.atan2(normal[0] * y - normal[1] * x, normal[0] * x + normal[1] * y)) * halfX, -z];
    }
    if (alongX >= alongY) return [y * Math.sign(normal[0]), -z];
    return [((type === 'box' ? halfX + halfY : 0) - x) * Math.sign(normal[1]), -z];
  };
  const unshared = <Values extends Float32Array | Uint8Array>(values: Values, into: Values): Values => {
    for (let at = 0; at < into.length; at++) into[at] = values[3 * indices[Math.floor(at / 3)] + (at % 3)];
    return into;
  };
  const count = 3 * indices.length;
  const positions = unshared(mesh.positions, new Float32Array(count));
  const uvs = new Float32Array(2 * indices.length);
  const pointAt = (vertex: number): Vec3 => [
    positions[3 * vertex] * metres[0],
    positions[3 * vertex + 1] * metres[1],
    positions[3 * vertex + 2] * metres[2],
  ];
  for (let first = 0; first < indices.length; first += 3) {
    const [a, b, c] = [first, first + 1, first + 2].map(pointAt);
    const normal = cross(subtract(b, a), subtract(c, a));
    [a, b, c].forEach((point, corner) => uvs.set(uvOf(point, normal), 2 * (first + corner)));
  }
  return {
    positions,
    indices: sequentialIndices(indices.length),
    uvs,
    normals: mesh.normals && unshared(mesh.normals, new Float32Array(count)),
    colors: mesh.colors && unshared(mesh.colors, new Uint8Array(count)),
  };
}
