/** Wavefront OBJ, with its MTL files and their textures. three.js's loader fills concave faces in, and rounds to floats. */
import { basename } from 'node:path';
import { InputError } from '../../core/errors.js';
import { checkCount, LIMITS } from '../../core/limits.js';
import type { Assets } from '../../scene/assets.js';
import type { Material } from '../../scene/material.js';
import type { Model } from '../../scene/mesh.js';
import { resolveBeside } from '../common/files.js';
import { findFile, isRemote } from '../common/find-file.js';
import { checkMatches, colorFactorOf, decodeText, TEXT_TRIANGLES, wordCount } from '../common/text.js';
import { readMtl, withoutComment } from './mtl.js';
import { meshOfCorners, triangulate } from './polygons.js';

/** Faces in a row with one material: for each corner of their triangles, its vertex, texture coordinate and normal. */
interface Run {
  readonly material?: string;
  readonly items: [vertices: number[], uvs: number[], normals: number[]];
}

const UNUSED: Readonly<Record<string, string>> = {
  l: 'lines',
  p: 'points',
  curv: 'curves',
  surf: 'free-form surfaces',
};

class ObjContents {
  readonly positions: number[] = [];
  readonly colors: number[] = [];
  readonly uvs: number[] = [];
  readonly normals: number[] = [];
  readonly runs: Run[] = [{ items: [[], [], []] }];
  readonly libraries = new Set<string>();
  readonly unused = new Set<string>();
  readonly #names = { o: [] as string[], g: [] as string[] };
  #triangles = 0;

  constructor(private readonly submesh?: string) {}

  read(keyword: string, rest: string): void {
    if (keyword === 'f') this.#addFace(rest);
    else if (keyword[0] === 'v') this.#addValues(keyword, rest);
    else if (keyword === 'mtllib') this.libraries.add(withoutComment(rest));
    else if (keyword === 'o' || keyword === 'g') this.#names[keyword] = [rest.trim(), ...rest.split(/\s+/, 100)];
    else if (keyword === 'usemtl')
      checkCount(this.runs.push({ material: rest.trim(), items: [[], [], []] }), LIMITS.modelParts, 'parts');
    else if (Object.hasOwn(UNUSED, keyword)) this.unused.add(UNUSED[keyword]);
  }

  #addValues(keyword: string, rest: string): void {
    const words = numbersOn(rest).split(/\s+/, 7);
    const [x, y, z] = [toNumber(words[0]), toNumber(words[1]), toNumber(words[2])];
    if (keyword === 'vt') this.uvs.push(x || 0, y || 0);
    if (keyword === 'vn') this.normals.push(x || 0, y || 0, z || 0);
    if (keyword !== 'v') return;
    this.positions.push(x, y, z);
    if (words.length < 6) return;
    while (this.colors.length < this.positions.length - 3) this.colors.push(NaN);
    this.colors.push(toNumber(words[3]), toNumber(words[4]), toNumber(words[5]));
  }

  #addFace(rest: string): void {
    if (rest.length > 10_000)
      checkCount(this.#triangles + wordCount(rest, TEXT_TRIANGLES[0] + 3) - 2, ...TEXT_TRIANGLES);
    const corners = numbersOn(rest).split(/\s+/);
    checkCount((this.#triangles += Math.max(corners.length - 2, 0)), ...TEXT_TRIANGLES);
    if (this.submesh !== undefined && !this.#names.o.includes(this.submesh) && !this.#names.g.includes(this.submesh))
      return;
    const counts = [this.positions.length / 3, this.uvs.length / 2, this.normals.length / 3];
    const lists: Run['items'] = [[], [], []];
    for (const corner of corners) {
      const numbers = corner.split('/');
      for (let kind = 0; kind < 3; kind++) {
        // They count from 1, or back from the last so far.
        const number = Number(numbers[kind]) || 0;
        lists[kind].push(number < 0 ? number + counts[kind] : number - 1);
      }
    }
    const { items } = this.runs[this.runs.length - 1];
    for (const place of triangulate(this.positions, lists[0]))
      for (let kind = 0; kind < 3; kind++) items[kind].push(lists[kind][place]);
  }
}

const numbersOn = (line: string): string => (line.includes('#') ? line.slice(0, line.indexOf('#')) : line).trim();

/** Some exporters write the decimal comma of their user's language. */
function toNumber(word: string | undefined): number {
  const value = word ? Number(word) : NaN;
  return Number.isNaN(value) && word ? parseFloat(word.replace(',', '.')) : value;
}

async function materialsOf(libraries: Iterable<string>, path: string, assets: Assets): Promise<Map<string, Material>> {
  const materials = new Map<string, Material>();
  for (const line of libraries) {
    const find = (name: string): string | undefined =>
      isRemote(name) ? undefined : findFile(name, path, ['.', '../materials', 'materials']);
    // A line is one name with spaces in it, or several names. A file that was renamed takes its namesake.
    const ways = [[line], line.split(/(?<=\.mtl)\s+/i).slice(0, 100), [basename(path).replace(/\.[^.]*$/, '.mtl')]];
    const names = ways.find((way) => way.some(find)) ?? [line];
    for (const name of names) {
      const file = find(name) ?? resolveBeside(path, name);
      try {
        for (const [key, material] of await readMtl(file, assets)) materials.set(key, material);
        if (file !== resolveBeside(path, line))
          assets.note?.(`${path}: the materials of ${line} are taken from ${file}`);
      } catch (error) {
        if (!(error instanceof InputError)) throw error;
        assets.warn(`${path}: its materials are left out: ${error.message}`);
      }
    }
  }
  return materials;
}

export async function decodeObj(bytes: Buffer, path: string, assets: Assets, submesh?: string): Promise<Model> {
  const text = decodeText(bytes).replaceAll('\\\n', ' ');
  checkMatches(text, /\n/g, 5 * LIMITS.textTriangles, 'lines');
  const contents = new ObjContents(submesh);
  for (const [, keyword, rest] of text.matchAll(/^[ \t]*([a-z]+)[ \t]+(.*)/gm)) contents.read(keyword, rest);
  const { positions, uvs, normals, libraries, unused } = contents;
  const runs = contents.runs.filter(({ items }) => items[0].length > 0);
  if (unused.size > 0 && runs.length > 0) assets.warn(`${path}: its ${[...unused].join(' and ')} are left out`);
  const materials = await materialsOf(libraries, path, assets);
  const [first] = materials.keys();
  const materialOf = (name: string | undefined): Material | undefined => {
    if (name === undefined) {
      if (first === undefined || runs.length > 1) return undefined;
      assets.note?.(`${path}: it has no usemtl, so it takes the material "${first}"`);
      return materials.get(first);
    }
    const material = materials.get(name) ?? materials.get(withoutComment(name));
    if (!material && first !== undefined && !/^\(null\)|^(none|default)$/i.test(name))
      assets.warn(`${path}: its MTL files have no material "${name}"`);
    return material;
  };
  const factor = colorFactorOf(contents.colors);
  const colors = contents.colors.map((value) => (Number.isNaN(value) ? 255 : value));
  const parts = runs.map(({ material, items }) => {
    const { mesh, transform } = meshOfCorners({
      positions: { values: positions, stride: 3, items: items[0] },
      uvs: [{ values: uvs, stride: 2, items: items[1] }],
      normals: { values: normals, stride: 3, items: items[2] },
      colors: { values: colors, stride: 3, items: items[0], factor },
    });
    if (mesh.positions.some(Number.isNaN))
      throw new InputError('a face uses a vertex that is missing or is not three numbers');
    return { mesh, transform, material: materialOf(material) };
  });
  return { parts, up: 'z' };
}
