/** A PLY file's faces, with colours and textures by vertex or by face, as BOP and MeshLab write them. */
import { InputError } from '../../core/errors.js';
import { checkTriangleCount } from '../../core/limits.js';
import type { Assets } from '../../scene/assets.js';
import { DEFAULT_MATERIAL, type Material } from '../../scene/material.js';
import { singlePrecision, type Model, type ModelPart } from '../../scene/mesh.js';
import { colorsIn, decodePlyTables, fieldsIn, type PlyTables } from '../cloud/ply.js';
import { decodeText } from '../common/text.js';
import { meshOfCorners, triangulate } from './polygons.js';
import { findTexture } from './textures.js';

const UV_NAMES = ['s t', 'u v', 'texture_u texture_v', 'texture_s texture_t'];

/** A list's values are run together, each after its length. */
const listsOf = (tables: PlyTables, element: string, ...names: string[]): number[] =>
  names.map((name) => tables.get(element)?.get(name)?.values).find(Array.isArray) ?? [];

/** Calls `visit` for each corner of each triangle, with its vertex, its face and its place in that face. */
function forEachCorner(
  tables: PlyTables,
  points: Float64Array,
  visit: (vertex: number, face: number, place: number) => void,
): void {
  const [faces, strips] = ['face', 'tristrips'].map((element) =>
    listsOf(tables, element, 'vertex_indices', 'vertex_index'),
  );
  let triangles = 0;
  for (let at = 0, face = 0; at < faces.length; at += Math.max(faces[at], 0) + 1, face++) {
    checkTriangleCount((triangles += faces[at] - 2));
    const vertices = faces.slice(at + 1, at + 1 + Math.max(faces[at], 0));
    for (const place of triangulate(points, vertices)) visit(vertices[place], face, place);
  }
  for (let at = 0; at < strips.length; at += Math.max(strips[at], 0) + 1) {
    // -1 starts a new strip, and every other triangle of one is wound backwards.
    for (let corner = at + 1, run = 0; corner <= at + strips[at]; corner++) {
      run = strips[corner] < 0 ? 0 : run + 1;
      if (run < 3) continue;
      checkTriangleCount(++triangles);
      for (const back of [1 + (run % 2), 2 - (run % 2), 0]) visit(strips[corner - back], -1, 0);
    }
  }
}

async function materialsOf(header: string, path: string, assets: Assets): Promise<(Material | undefined)[]> {
  const materials: (Material | undefined)[] = [];
  for (const [, name] of decodeText(Buffer.from(header, 'latin1')).matchAll(/^comment\s+TextureFile[ \t]+(.+)/gim)) {
    const baseColorTexture = await findTexture(name.trim(), path, assets);
    // MeshLab keeps a scan's vertex colours beside the texture that was baked from them.
    materials.push(
      baseColorTexture && {
        ...DEFAULT_MATERIAL,
        baseColor: [1, 1, 1],
        baseColorTexture,
        alphaUse: 'blend',
        hidesVertexColors: true,
      },
    );
  }
  return materials;
}

/** For each face, where its texture coordinates start among `pairs`, or -1 if it has none. */
function faceUvsOf(lists: readonly number[]): { pairs: number[]; starts: number[] } {
  const [pairs, starts]: number[][] = [[], []];
  for (let at = 0; at < lists.length; at += Math.max(lists[at], 0) + 1) {
    starts.push(lists[at] >= 6 ? pairs.length / 2 : -1);
    for (let next = 1; next < lists[at]; next += 2) pairs.push(lists[at + next], lists[at + next + 1]);
  }
  return { pairs, starts };
}

export async function decodePlyMesh(bytes: Buffer, path: string, assets: Assets): Promise<Model> {
  const { tables, header } = decodePlyTables(bytes);
  const points = fieldsIn(tables, 'vertex', 'x', 'y', 'z');
  if (!points) throw new InputError('its vertices have no x, y and z');
  const materials = await materialsOf(header, path, assets);
  const normals = fieldsIn(tables, 'vertex', 'nx', 'ny', 'nz');
  const uvs = UV_NAMES.reduce<Float64Array | undefined>(
    (found, names) => found ?? fieldsIn(tables, 'vertex', ...names.split(' ')),
    undefined,
  );
  const colors = colorsIn(tables, 'vertex');
  const faceColors = colors ? undefined : colorsIn(tables, 'face');
  const { pairs, starts } = faceUvsOf(listsOf(tables, 'face', 'texcoord'));
  if (pairs.length === 0 && !faceColors) {
    const indices: number[] = [];
    forEachCorner(tables, points, (vertex) => indices.push(vertex));
    const { positions, transform } = singlePrecision(points);
    const flipped = uvs && new Float32Array(uvs).map((value, at) => (at % 2 ? 1 - value : value));
    const mesh = {
      positions,
      indices: new Uint32Array(indices),
      normals: normals && new Float32Array(normals),
      uvs: flipped,
      colors,
    };
    return { parts: [{ mesh, transform, material: materials[0] }], up: 'z' };
  }
  const textureNumbers = fieldsIn(tables, 'face', 'texnumber');
  const groups = new Map<Material | undefined, Record<'vertices' | 'faces' | 'pairs', number[]>>();
  forEachCorner(tables, points, (vertex, face, place) => {
    const material = materials[textureNumbers?.[face] ?? 0];
    const group = groups.get(material) ?? { vertices: [], faces: [], pairs: [] };
    groups.set(material, group);
    group.vertices.push(vertex);
    group.faces.push(face);
    group.pairs.push(starts[face] >= 0 ? starts[face] + place : -1);
  });
  const parts = [...groups].map(([material, { vertices: items, ...group }]): ModelPart => ({
    material,
    ...meshOfCorners({
      positions: { values: points, stride: 3, items },
      normals: normals && { values: normals, stride: 3, items },
      uvs: [
        pairs.length > 0 ? { values: pairs, stride: 2, items: group.pairs } : uvs && { values: uvs, stride: 2, items },
      ],
      colors: { values: colors ?? faceColors ?? [], stride: 3, items: colors ? items : group.faces, factor: 1 },
    }),
  }));
  return { parts, up: 'z' };
}
