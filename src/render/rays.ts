import { castRays as kernel, orderRays } from '../compute/range-kernels.js';
import type { Workspace } from '../compute/workspace.js';
import { InputError } from '../core/errors.js';
import { Intrinsics } from '../core/intrinsics.js';
import { LIMITS } from '../core/limits.js';
import { Pose } from '../core/pose.js';
import { Tensor } from '../core/tensor.js';
import type { Vec3 } from '../core/vector.js';
import type { PackedScene } from './packed-scene.js';
import { packViews } from './views.js';

/** x, y and z of each: run together, or as a list of lists. */
export type Vectors = ArrayLike<number> | readonly ArrayLike<number>[];

export interface Rays {
  /** One for each ray, or one for all. */
  readonly origins: Vectors;
  readonly directions: Vectors;
}

export interface RayHits {
  /** Metres; Infinity for a miss. */
  readonly distance: Tensor<Float32Array>;
  /** Unit vectors in the world frame, on the side that the ray came from. */
  readonly normal: Tensor<Float32Array>;
  readonly instance: Tensor<Uint32Array>;
  readonly semantic: Tensor<Uint32Array>;
}

/** For views that have beams or rays in place of pixels. */
export const NO_LENS = { intrinsics: new Intrinsics({ width: 1, height: 1, fx: 1 }) };
export const RAY_FLOATS = 8;

const COLUMNS = 256;
const RAYS_A_PASS = 2 ** 20;
const HIT_WORDS = 6;
/** Putting rays in order pays when they are many, and the meshes do not fit a processor's cache. */
const WORTH_ORDERING = { rays: 2 ** 15, geometryBytes: 2 ** 20 };

export function flatVectors(vectors: Vectors, name: string): ArrayLike<number> {
  const flat =
    Array.isArray(vectors) && typeof vectors[0] === 'object'
      ? vectors.flatMap((row) => Array.from<number>(row))
      : vectors;
  if (!(Array.isArray(flat) || ArrayBuffer.isView(flat)) || (flat as ArrayLike<number>).length % 3 !== 0)
    throw new InputError(`${name} needs three numbers for each item`);
  const values = flat as ArrayLike<number>;
  for (let at = 0; at < values.length; at++)
    if (!Number.isFinite(values[at]))
      throw new InputError(`${name}: item ${Math.floor(at / 3)} is not three finite numbers`);
  return values;
}

/** Two slots a ray: its origin from `centre`, and its unit direction. */
export function packRays({ origins, directions }: Rays, centreNear: (first: Vec3) => Vec3): Float32Array {
  const [from, along] = [flatVectors(origins, 'origins'), flatVectors(directions, 'directions')];
  const count = along.length / 3;
  if (count > LIMITS.rays) throw new InputError(`${count} rays are past the limit of ${LIMITS.rays} in one call`);
  if (from.length !== 3 && from.length !== along.length)
    throw new InputError(`${from.length / 3} origins for ${count} directions; give as many, or one`);
  const centre = centreNear([from[0] ?? 0, from[1] ?? 0, from[2] ?? 0]);
  const rays = new Float32Array(count * RAY_FLOATS);
  for (let ray = 0, at = 0; ray < count; ray++, at += 3) {
    const size = Math.sqrt(along[at] ** 2 + along[at + 1] ** 2 + along[at + 2] ** 2);
    if (size === 0) throw new InputError(`directions: item ${ray} is all zeros`);
    for (let axis = 0; axis < 3; axis++) {
      rays[ray * RAY_FLOATS + axis] = from[from.length === 3 ? axis : at + axis] - centre[axis];
      rays[ray * RAY_FLOATS + 4 + axis] = along[at + axis] / size;
    }
  }
  return rays;
}

function unpackHits(words: Uint32Array): RayHits {
  const count = words.length / HIT_WORDS;
  const [distance, instance, semantic, normal] = [1, 1, 1, 3].map((size) => new Uint32Array(count * size));
  for (let ray = 0, at = 0; ray < count; ray++, at += HIT_WORDS) {
    distance[ray] = words[at];
    instance[ray] = words[at + 1];
    semantic[ray] = words[at + 2];
    for (let axis = 0; axis < 3; axis++) normal[ray * 3 + axis] = words[at + 3 + axis];
  }
  return {
    distance: new Tensor(new Float32Array(distance.buffer), [count]),
    normal: new Tensor(new Float32Array(normal.buffer), [count, 3]),
    instance: new Tensor(instance, [count]),
    semantic: new Tensor(semantic, [count]),
  };
}

export async function castRays(
  scene: PackedScene,
  workspace: Workspace,
  given: Rays,
  { env, maxDistance, ignore }: { env: number; maxDistance: number; ignore?: readonly string[] },
): Promise<RayHits> {
  const { device } = workspace;
  const layers = scene.layers.ignoring(ignore);
  let views = workspace.nothing;
  const all = packRays(given, (first) => {
    const environment = scene.prepare(env, first);
    views = workspace.upload('view', packViews([{ ...NO_LENS, pose: Pose.identity, environment, layers }]));
    return environment.origin;
  });
  const words = new Uint32Array((all.length / RAY_FLOATS) * HIT_WORDS);
  const reads: Promise<void>[] = [];
  for (let first = 0; first * RAY_FLOATS < all.length; first += RAYS_A_PASS) {
    const part = all.subarray(first * RAY_FLOATS, (first + RAYS_A_PASS) * RAY_FLOATS);
    const count = part.length / RAY_FLOATS;
    const hits = workspace.buffer('hits', count * HIT_WORDS * 4);
    const isOrdered =
      device.backend === 'cpu' &&
      count >= WORTH_ORDERING.rays &&
      scene.buffers.geometry.byteLength >= WORTH_ORDERING.geometryBytes;
    const rays = workspace.buffer('rays', part.byteLength + (isOrdered ? count * 4 : 0));
    device.write(rays, part);
    if (isOrdered) device.run(orderRays, [1, 1], { count }, { rays, scratch: workspace.buffer('keys', count * 4) });
    const params = { ...scene.features, count, maxDistance: Math.min(maxDistance, 1e30), isOrdered: Number(isOrdered) };
    device.run(kernel, [COLUMNS, Math.ceil(count / COLUMNS)], params, { ...scene.buffers, views, rays, hits });
    reads.push(device.read(hits, words.subarray(first * HIT_WORDS, (first + count) * HIT_WORDS)));
  }
  await Promise.all(reads);
  return unpackHits(words);
}
