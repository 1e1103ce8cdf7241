/** SketchUp and others give a face two looks by writing it twice, wound both ways. Each is then seen from its front alone. */
import { applyToAll, boundsOfPoints, compose, determinant, translation, unionOf } from '../../core/affine.js';
import { cross, dot, length, mix, scale, subtract, type Vec3 } from '../../core/vector.js';
import type { Mesh, ModelPart } from '../../scene/mesh.js';

/** The search takes about a second for a million triangles. One mesh of many is a scan, and has no such faces. */
const MOST_TRIANGLES = 1_000_000;
const MOST_IN_ONE_PART = 20_000;
/** Of the triangles at one vertex, so that a fan of thousands does not take their square. */
const MOST_NEIGHBOURS = 64;
const OPPOSITE_COSINE = -0.99999;
/** Vertices are one if they fall in one cell of a grid with this many across the model. */
const CELLS = 2 ** 20;

/** All of a model's triangles in its own frame, with their unit normals and those at each place. */
class Triangles {
  readonly corners: Float32Array;
  readonly normals: Float32Array;
  readonly owners: Uint32Array;
  /** For each corner its place; and for each place, the chain of the corners there. */
  readonly #places: Uint32Array;
  readonly #first: Int32Array;
  readonly #next: Int32Array;

  constructor(parts: readonly ModelPart[], count: number) {
    const { low, high } = unionOf(parts.map(({ mesh, transform }) => boundsOfPoints(mesh.positions, transform)));
    const toMiddle = translation(scale(mix(low, high, 0.5), -1));
    const perCell = CELLS / length(subtract(high, low));
    [this.corners, this.normals, this.owners] = [
      new Float32Array(9 * count),
      new Float32Array(3 * count),
      new Uint32Array(count),
    ];
    [this.#places, this.#next] = [new Uint32Array(3 * count), new Int32Array(3 * count)];
    // Places that share a slot of this table only add candidates, which the geometry then rules out.
    this.#first = new Int32Array(2 ** Math.ceil(Math.log2(6 * count))).fill(-1);
    let corner = 0;
    parts.forEach(({ mesh, transform }, part) => {
      const points = applyToAll(compose(toMiddle, transform), mesh.positions);
      const start = corner / 3;
      for (const vertex of mesh.indices) {
        let hash = 0;
        for (let axis = 0; axis < 3; axis++) {
          const value = (this.corners[3 * corner + axis] = points[3 * vertex + axis]);
          hash = Math.imul(hash ^ (hash >>> 15) ^ Math.round(value * perCell), 0x9e3779b1);
        }
        const place = (this.#places[corner] = (hash ^ (hash >>> 15)) & (this.#first.length - 1));
        this.#next[corner] = this.#first[place];
        this.#first[place] = corner++;
      }
      this.owners.fill(part, start, corner / 3);
      const sign = Math.sign(determinant(transform));
      for (let triangle = start; triangle < corner / 3; triangle++) {
        const a = this.#corner(triangle, 0);
        const normal = cross(subtract(this.#corner(triangle, 1), a), subtract(this.#corner(triangle, 2), a));
        this.normals.set(scale(normal, sign / length(normal)), 3 * triangle);
      }
    });
  }

  /** A triangle that shares a corner with this one, faces the other way, covers its middle and passes `differs`. */
  isBacked(triangle: number, differs: (other: number) => boolean): boolean {
    const n = this.normals;
    for (let corner = 3 * triangle; corner < 3 * triangle + 3; corner++) {
      for (
        let at = this.#first[this.#places[corner]], seen = 0;
        at >= 0 && seen < MOST_NEIGHBOURS;
        at = this.#next[at], seen++
      ) {
        const [own, other] = [3 * triangle, at - (at % 3)];
        const cosine = n[own] * n[other] + n[own + 1] * n[other + 1] + n[own + 2] * n[other + 2];
        if (cosine < OPPOSITE_COSINE && differs(other / 3) && this.#covers(other / 3, triangle)) return true;
      }
    }
    return false;
  }

  #corner(triangle: number, index: number): Vec3 {
    const at = 9 * triangle + 3 * index;
    return [this.corners[at], this.corners[at + 1], this.corners[at + 2]];
  }

  #covers(cover: number, triangle: number): boolean {
    const middle = mix(
      mix(this.#corner(triangle, 0), this.#corner(triangle, 1), 0.5),
      this.#corner(triangle, 2),
      1 / 3,
    );
    const [a, b, c] = [0, 1, 2].map((index) => subtract(this.#corner(cover, index), middle));
    const normal = cross(subtract(b, a), subtract(c, a));
    const square = dot(normal, normal);
    const isInPlane = Math.abs(dot(a, normal)) <= 1e-4 * length(a) * Math.sqrt(square);
    return isInPlane && [cross(a, b), cross(b, c), cross(c, a)].every((side) => dot(side, normal) >= -1e-4 * square);
  }
}

function withOneSidedFirst(mesh: Mesh, isOneSided: Uint8Array): Mesh {
  const oneSided = isOneSided.reduce((sum, flag) => sum + flag, 0);
  if (oneSided === 0) return mesh;
  const indices = new Uint32Array(mesh.indices.length);
  const next = [oneSided, 0];
  isOneSided.forEach((flag, triangle) =>
    indices.set(mesh.indices.subarray(3 * triangle, 3 * triangle + 3), 3 * next[flag]++),
  );
  return { ...mesh, indices, oneSided };
}

export function withSidesApart(parts: readonly ModelPart[]): readonly ModelPart[] {
  const starts = [0];
  for (const { mesh } of parts) starts.push(starts[starts.length - 1] + mesh.indices.length / 3);
  const count = starts[parts.length];
  const variesWithin = (mesh: Mesh): boolean =>
    Boolean(mesh.colors ?? mesh.uvs) && mesh.indices.length <= 3 * MOST_IN_ONE_PART;
  const hasLooks = parts.some(({ material, mesh }) => material !== parts[0].material || variesWithin(mesh));
  if (!hasLooks || count > MOST_TRIANGLES) return parts;
  const triangles = new Triangles(parts, count);
  /** Equal for two triangles whose corners have the same colours and coordinates, in any order. */
  const lookOf = (triangle: number): number => {
    const part = triangles.owners[triangle];
    const { indices, colors, uvs } = parts[part].mesh;
    let sum = 0;
    for (const vertex of indices.subarray(3 * (triangle - starts[part]), 3 * (triangle - starts[part] + 1))) {
      if (colors) sum += colors[3 * vertex] + 1000 * colors[3 * vertex + 1] + 1e6 * colors[3 * vertex + 2];
      if (uvs && parts[part].material?.baseColorTexture)
        sum += Math.round(1000 * uvs[2 * vertex]) + 4099 * Math.round(1000 * uvs[2 * vertex + 1]);
    }
    return sum;
  };
  // A mesh that stands in several places keeps a back wherever any of them has none behind it.
  const flags = new Map<Mesh, Uint8Array>();
  parts.forEach(({ mesh, material }, part) => {
    const own = flags.get(mesh) ?? new Uint8Array(mesh.indices.length / 3).fill(1);
    flags.set(mesh, own);
    own.forEach((flag, index) => {
      const triangle = starts[part] + index;
      const differs = (other: number): boolean =>
        parts[triangles.owners[other]].material !== material || lookOf(other) !== lookOf(triangle);
      if (flag && !triangles.isBacked(triangle, differs)) own[index] = 0;
    });
  });
  const sorted = new Map([...flags].map(([mesh, own]) => [mesh, withOneSidedFirst(mesh, own)]));
  return parts.map((part) => ({ ...part, mesh: sorted.get(part.mesh) ?? part.mesh }));
}
