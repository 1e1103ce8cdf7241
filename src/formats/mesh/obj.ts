/** Wavefront OBJ, with its MTL files and their textures. */
import { Mesh as ThreeMesh, type BufferGeometry, type Material as ThreeMaterial } from 'three';
import { OBJLoader } from 'three/addons/loaders/OBJLoader.js';
import { IDENTITY } from '../../core/affine.js';
import { InputError } from '../../core/errors.js';
import { checkCount, LIMITS } from '../../core/limits.js';
import type { Assets } from '../../scene/assets.js';
import type { Material } from '../../scene/material.js';
import type { Model } from '../../scene/mesh.js';
import { resolveBeside } from '../common/files.js';
import { readMtl } from './mtl.js';
import { checkMatches, decodeText, TEXT_TRIANGLES, wordCount } from '../common/text.js';
import { meshesByMaterial } from '../../scene/three-geometry.js';

function trianglesOn(line: string): number {
  return /^ *f/.test(line) ? Math.max(wordCount(line, LIMITS.textTriangles + 4) - 3, 0) : 0;
}

export async function decodeObj(bytes: Buffer, path: string, assets: Assets): Promise<Model> {
  const text = decodeText(bytes);
  checkMatches(text, /\n/g, 5 * LIMITS.textTriangles, 'lines');
  // The loader warns on the console about lines that it does not know, and takes only spaces as separators.
  const lines =
    text
      .replaceAll('\t', ' ')
      .replaceAll('\\\n', ' ')
      .match(/^ *(v[nt]?|f|usemtl|mtllib) .*/gm) ?? [];
  checkCount(
    lines.reduce((sum, line) => sum + trianglesOn(line), 0),
    ...TEXT_TRIANGLES,
  );
  checkMatches(text, /^[ \t]*usemtl/gm, LIMITS.modelParts, 'parts');
  const group = new OBJLoader().parse(lines.join('\n'));
  const materials = new Map<string, Material>();
  for (const library of new Set((group as { materialLibraries?: string[] }).materialLibraries)) {
    try {
      for (const [name, material] of await readMtl(resolveBeside(path, library), assets)) materials.set(name, material);
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      assets.warn(`${path}: its materials are left out: ${error.message}`);
    }
  }
  const parts = group.children.flatMap((child) => {
    if (!(child instanceof ThreeMesh)) return [];
    const names = [child.material as ThreeMaterial].flat().map(({ name }) => name);
    return meshesByMaterial(child.geometry as BufferGeometry, names.length > 1).map(({ mesh, materialIndex }) => {
      if (mesh.positions.some(Number.isNaN))
        throw new InputError('a face uses a vertex that is missing or is not three numbers');
      return { mesh, material: materials.get(names[materialIndex]), transform: IDENTITY };
    });
  });
  return { parts, up: 'z' };
}
