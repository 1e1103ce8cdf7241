import { MTLLoader } from 'three/addons/loaders/MTLLoader.js';
import { InputError } from '../../core/errors.js';
import { linearFromSrgb } from '../../core/image.js';
import { clamp, type Vec3 } from '../../core/vector.js';
import type { Assets } from '../../scene/assets.js';
import { DEFAULT_MATERIAL, roughnessOfShininess, type Material } from '../../scene/material.js';
import type { Texture } from '../../scene/texture.js';
import { parseFile, resolveBeside } from '../common/files.js';
import { decodeText } from '../common/text.js';

type Statements = Readonly<Record<string, string | number[] | undefined>>;

/** Options such as `-s 1 1 1` or `-clamp on`, which come before a texture's file name. */
const TEXTURE_OPTIONS = /^(-[a-z]+(\s+(on|off|-?[\d.]+))*\s+)+/i;

async function loadTexture(statement: Statements[string], path: string, assets: Assets): Promise<Texture | undefined> {
  if (typeof statement !== 'string') return undefined;
  try {
    return { image: await assets.image(resolveBeside(path, statement.replace(TEXTURE_OPTIONS, ''))) };
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    assets.warn(`${path}: a texture is left out: ${error.message}`);
    return undefined;
  }
}

async function toMaterial(statements: Statements, path: string, assets: Assets): Promise<Material> {
  const number = (key: string): number | undefined => {
    const value = Number(statements[key]);
    return Number.isFinite(value) ? value : undefined;
  };
  const color = (key: string): Vec3 | undefined => {
    const given = statements[key];
    if (!Array.isArray(given) || !Number.isFinite(given[0])) return undefined;
    const channel = (index: number): number =>
      linearFromSrgb(clamp(Number.isFinite(given[index]) ? given[index] : given[0], 0, 1));
    return [channel(0), channel(1), channel(2)];
  };
  const baseColorTexture = await loadTexture(statements.map_kd, path, assets);
  const shininess = number('ns');
  const roughness =
    number('pr') ?? (shininess === undefined ? DEFAULT_MATERIAL.roughness : roughnessOfShininess(shininess));
  return {
    ...DEFAULT_MATERIAL,
    // Exporters disagree on whether Kd multiplies its texture, and many write black there.
    baseColor: baseColorTexture ? [1, 1, 1] : (color('kd') ?? DEFAULT_MATERIAL.baseColor),
    baseColorTexture,
    normalTexture: await loadTexture(statements.norm, path, assets),
    emissive: color('ke') ?? DEFAULT_MATERIAL.emissive,
    roughness: clamp(roughness, 0, 1),
    metallic: clamp(number('pm') ?? 0, 0, 1),
    transmission: clamp(1 - (number('d') ?? 1), 0, 1),
    thinWalled: true,
  };
}

export async function readMtl(path: string, assets: Assets): Promise<Map<string, Material>> {
  const { materialsInfo } = await parseFile(path, 'MTL', (bytes) =>
    new MTLLoader().parse(decodeText(bytes).replaceAll('\t', ' '), ''),
  );
  const materials = new Map<string, Material>();
  for (const [name, statements] of Object.entries(materialsInfo)) {
    materials.set(name, await toMaterial(statements as Statements, path, assets));
  }
  return materials;
}
