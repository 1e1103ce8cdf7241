/** BOP's models: PLY in millimetres with normals and colours, and what `models_info.json` says of each. */
import { applyLinear, applyToAll, determinant, invert } from '../../core/affine.js';
import { linearFromSrgb, srgbFromLinear } from '../../core/image.js';
import { Pose } from '../../core/pose.js';
import { add, cross, dot, length, normalize, scale, subtract, type Vec3 } from '../../core/vector.js';
import { idOf } from '../../formats/common/files.js';
import { encodePng } from '../../formats/image/image-codec.js';
import { averaged } from '../../scene/fit-material.js';
import type { Mesh } from '../../scene/mesh.js';
import { isMesh, type Part } from '../../scene/shape.js';
import { tessellate } from '../../scene/tessellate.js';
import { boundsOfPoints, diameterOf, sidesOf } from '../solids.js';
import { MILLIMETRES } from './shared.js';
import type { FinalOutput, ModelParts } from './writer.js';

/** Faces then lie within 0.15% of the radius from a round primitive's surface. */
const SEGMENTS = 64;
/** Pose errors are means over vertices, so a primitive that is scored has them all over it: this many along it. */
const EVALUATED_SEGMENTS = 24;

type Placed = Mesh & { readonly normals: Float32Array; readonly part: Part };

const vertexOf = (values: Float32Array, at: number): Vec3 => [values[3 * at], values[3 * at + 1], values[3 * at + 2]];

/** The faces' normals, each weighted by its angle at the vertex, as BOP's own are. */
function normalsOf({ positions, indices }: Mesh): Float32Array {
  const sums = new Float32Array(positions.length);
  for (let at = 0; at < indices.length; at++) {
    const [here, next, last] = [0, 1, 2].map((step) => vertexOf(positions, indices[at - (at % 3) + ((at + step) % 3)]));
    const [a, b] = [subtract(next, here), subtract(last, here)];
    const [normal, size] = [cross(a, b), length(cross(a, b))];
    if (size > 0)
      sums.set(add(vertexOf(sums, indices[at]), scale(normal, Math.atan2(size, dot(a, b)) / size)), 3 * indices[at]);
  }
  return sums;
}

async function placed(part: Part, isEvaluated: boolean): Promise<Placed> {
  const { geometry, actorFromPart } = part;
  const flat = isEvaluated ? EVALUATED_SEGMENTS : 1;
  const mesh = isMesh(geometry) ? geometry : await tessellate(geometry, geometry.type === 'box' ? flat : SEGMENTS);
  const [x, y, z] = invert(actorFromPart);
  const normals = (mesh.normals ?? normalsOf(mesh)).slice();
  for (let at = 0; at < normals.length / 3; at++) {
    const own = vertexOf(normals, at);
    const turned: Vec3 = [dot(x, own), dot(y, own), dot(z, own)];
    normals.set(normalize(length(turned) > 0 ? turned : applyLinear(actorFromPart, [0, 0, 1])), 3 * at);
  }
  const isMirrored = determinant(actorFromPart) < 0;
  const indices = isMirrored ? mesh.indices.map((_, at) => mesh.indices[at + 2 - 2 * (at % 3)]) : mesh.indices;
  const positions = applyToAll(actorFromPart, mesh.positions).map((metres) => metres * MILLIMETRES);
  return { ...mesh, positions, normals, indices, part };
}

function uvOf({ uvs, part }: Placed, at: number): number[] {
  return [0, 1].map((axis) => (uvs?.[2 * at + axis] ?? 0) * part.material.textureRepeat[axis]);
}

function colorOf(mesh: Placed, at: number): number[] {
  const { baseColor, baseColorTexture, hidesVertexColors } = mesh.part.material;
  const image = mesh.uvs && baseColorTexture?.image;
  const [u, v] = uvOf(mesh, at).map((value) => (value === 1 ? 1 - 1e-9 : value - Math.floor(value)));
  const texel = image ? 4 * (Math.floor(v * image.height) * image.width + Math.floor(u * image.width)) : 0;
  return baseColor.map((value, channel) => {
    const factors = [image?.data[texel + channel], hidesVertexColors ? undefined : mesh.colors?.[3 * at + channel]];
    const linear = factors.reduce<number>((product, byte = 255) => product * linearFromSrgb(byte / 255), value);
    return Math.round(255 * srgbFromLinear(linear));
  });
}

function encodePly(meshes: readonly Placed[], textureFile?: string): Uint8Array {
  const count = (size: (mesh: Placed) => number): number => meshes.reduce((sum, mesh) => sum + size(mesh) / 3, 0);
  const [vertices, faces] = [count(({ positions }) => positions.length), count(({ indices }) => indices.length)];
  const floats = ['x', 'y', 'z', 'nx', 'ny', 'nz', ...(textureFile ? ['texture_u', 'texture_v'] : [])];
  const header = [
    'ply\nformat binary_little_endian 1.0',
    ...(textureFile ? [`comment TextureFile ${textureFile}`] : []),
    `element vertex ${vertices}`,
    ...floats.map((name) => `property float ${name}`),
    ...['red', 'green', 'blue'].map((name) => `property uchar ${name}`),
    `element face ${faces}\nproperty list uchar int vertex_indices\nend_header\n`,
  ];
  const body = Buffer.alloc(vertices * (4 * floats.length + 3) + faces * 13);
  let offset = 0;
  for (const mesh of meshes)
    for (let at = 0; at < mesh.positions.length / 3; at++) {
      const [u, v] = uvOf(mesh, at);
      const values = [...vertexOf(mesh.positions, at), ...vertexOf(mesh.normals, at), u, 1 - v];
      for (const value of values.slice(0, floats.length)) offset = body.writeFloatLE(value, offset);
      for (const byte of colorOf(mesh, at)) offset = body.writeUInt8(byte, offset);
    }
  let first = 0;
  for (const { indices, positions } of meshes) {
    indices.forEach((vertex, at) => {
      offset = body.writeInt32LE(first + vertex, at % 3 === 0 ? body.writeUInt8(3, offset) : offset);
    });
    first += positions.length / 3;
  }
  return Buffer.concat([Buffer.from(header.join('\n')), body]);
}

/** Those of an untextured primitive. A sphere has more than BOP can state, so it gets those of a cylinder. */
function symmetriesOf([{ geometry, material, piece }]: readonly Part[]): object {
  if (isMesh(geometry) || piece !== undefined || material.baseColorTexture) return {};
  const turn = (rpyDeg: Vec3): number[] =>
    Pose.from({ rpyDeg })
      .toMatrix()
      .flat()
      .map((value) => Math.round(value) + 0);
  if (geometry.type !== 'box')
    return {
      symmetries_discrete: [turn([180, 0, 0])],
      symmetries_continuous: [{ axis: [0, 0, 1], offset: [0, 0, 0] }],
    };
  const [quarters, sides] = [[0, 90, 180, 270], geometry.halfSize];
  const all = quarters.flatMap((roll) => quarters.flatMap((pitch) => quarters.map((yaw) => turn([roll, pitch, yaw]))));
  const fits = (matrix: number[]): boolean =>
    sides.every(
      (side, row) => Math.abs(Math.abs(dot(matrix.slice(4 * row) as unknown as Vec3, sides)) / side - 1) < 1e-6,
    );
  return {
    symmetries_discrete: [...new Map(all.filter(fits).map((matrix) => [`${matrix}`, matrix])).values()].slice(1),
  };
}

/** `models_eval` is what pose errors are measured on. */
export async function writeModels(models: readonly ModelParts[], out: FinalOutput): Promise<void> {
  const info: Record<number, object> = {};
  for (const model of models) {
    // A texture that is laid in metres is a finish, which a recipe varies from sample to sample.
    const parts = (await model.parts()).map((part) => ({ ...part, material: averaged(part.material) }));
    const name = `obj_${idOf(model.id)}`;
    const meshes = await Promise.all(parts.map((part) => placed(part, false)));
    const evaluated = await Promise.all(
      parts.map((part, at) => (isMesh(part.geometry) ? meshes[at] : placed(part, true))),
    );
    const texture = parts[0].material.baseColorTexture;
    const hasTexture =
      texture && meshes.every(({ uvs, part }) => uvs && part.material.baseColorTexture?.image === texture.image);
    if (hasTexture) await out.file(`models/${name}.png`, await encodePng(texture.image));
    await out.file(`models/${name}.ply`, encodePly(meshes, hasTexture ? `${name}.png` : undefined));
    await out.file(`models_eval/${name}.ply`, encodePly(evaluated));
    const positions = new Float32Array(meshes.reduce((sum, mesh) => sum + mesh.positions.length, 0));
    meshes.reduce((at, mesh) => (positions.set(mesh.positions, at), at + mesh.positions.length), 0);
    const bounds = boundsOfPoints(positions);
    const [[min_x, min_y, min_z], [size_x, size_y, size_z]] = [bounds.low, sidesOf(bounds)];
    const extent = { min_x, min_y, min_z, size_x, size_y, size_z };
    info[model.id] = { diameter: diameterOf(positions), ...extent, ...symmetriesOf(parts), name: model.label };
  }
  for (const folder of ['models', 'models_eval'])
    await out.file(`${folder}/models_info.json`, JSON.stringify(info, null, 1));
}
