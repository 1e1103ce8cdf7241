import { linearFromSrgb } from '../../core/image.js';
import { checkCount, LIMITS } from '../../core/limits.js';
import { clamp, type Vec3 } from '../../core/vector.js';
import type { Assets } from '../../scene/assets.js';
import { DEFAULT_MATERIAL, roughnessOfShininess, ofOpacity, type Material } from '../../scene/material.js';
import { asMask, type Texture } from '../../scene/texture.js';
import { parseFile } from '../common/files.js';
import { decodeText } from '../common/text.js';
import { findTexture, metallicRoughnessOf } from './textures.js';

/** By their keywords, in lower case. */
type Statements = ReadonlyMap<string, string>;

/** Options such as `-s 1 1 1` or `-clamp on`, which come before a texture's file name. */
const TEXTURE_OPTIONS = /^(-(imfchan|type)\s+\w+\s+|-[a-z]+(\s+(on|off|-?[\d.]+))*\s+)+/i;
/** The name and the grey that Blender gives to faces without a material. */
const BLENDERS_NONE = /^(None|Default_OBJ)(\.\d+)?(\s+0\.(8|64)0*){3}$/;
const UNUSED_MAPS = ['map_bump', 'bump', 'disp', 'map_ks', 'map_ns', 'refl'];

export function withoutComment(text: string): string {
  const mark = text.includes('#') ? text.search(/\s#/) : -1;
  return (mark < 0 ? text : text.slice(0, mark)).trim();
}

/** Exporters disagree on which end of `d` and of `Tr` is clear, and nobody exports a surface so as not to be seen. */
function opacityOf(dissolve: number | undefined, transparency = 0): number {
  return clamp(dissolve ?? 1 - transparency, 0, 1) || 1;
}

async function toMaterial(statements: Statements, path: string, assets: Assets): Promise<Material> {
  const numbers = (key: string): number[] =>
    (statements.get(key) ?? '').replaceAll(',', '.').split(/\s+/, 4).map(parseFloat).filter(Number.isFinite);
  const number = (key: string): number | undefined => numbers(key).at(0);
  const color = (key: string): Vec3 | undefined => {
    const [red, green = red, blue = red] = numbers(key);
    const full = Math.max(red, green, blue) > 2 ? 255 : 1;
    return red === undefined
      ? undefined
      : ([red, green, blue].map((value) => linearFromSrgb(clamp(value / full, 0, 1))) as unknown as Vec3);
  };
  const texture = async (key: string): Promise<Texture | undefined> => {
    const statement = statements.get(key);
    const found = statement ? await findTexture(statement.replace(TEXTURE_OPTIONS, ''), path, assets) : undefined;
    const clamps = /-clamp\s+on/i.test(statement ?? '');
    return found && { ...found, clampU: clamps, clampV: clamps };
  };
  const unused = UNUSED_MAPS.filter((key) => statements.has(key));
  if (unused.length > 0) assets.note?.(`${path}: not used: ${unused.join(', ')}`);
  const [baseColorTexture, mask, emissiveTexture] = [
    await texture('map_kd'),
    await texture('map_d'),
    await texture('map_ke'),
  ];
  const [metal, rough] = [await texture('map_pm'), await texture('map_pr')];
  const [, across = 1, down = 1] =
    /(?:^|\s)-s\s+(-?[\d.]+)(?:\s+(-?[\d.]+)(?=\s))?/.exec(statements.get('map_kd') ?? '') ?? [];
  const shininess = number('ns');
  const roughness =
    number('pr') ?? (shininess === undefined ? DEFAULT_MATERIAL.roughness : roughnessOfShininess(shininess));
  return {
    ...DEFAULT_MATERIAL,
    // Exporters disagree on whether Kd multiplies its texture, and many write black there.
    baseColor: baseColorTexture ? [1, 1, 1] : (color('kd') ?? DEFAULT_MATERIAL.baseColor),
    baseColorTexture,
    textureRepeat: [Number(across) || 1, Number(down) || 1],
    alphaTexture: mask && { ...mask, image: asMask(mask.image) },
    alphaUse: mask ? 'blend' : 'unstated',
    normalTexture: await texture('norm'),
    emissive: emissiveTexture ? [1, 1, 1] : (color('ke') ?? DEFAULT_MATERIAL.emissive),
    emissiveTexture,
    metallicRoughnessTexture: metallicRoughnessOf(metal, rough),
    roughness: rough ? 1 : clamp(roughness, 0, 1),
    metallic: metal ? 1 : clamp(number('pm') ?? 0, 0, 1),
    ...ofOpacity(opacityOf(number('d'), number('tr'))),
  };
}

function parseMtl(bytes: Buffer): Map<string, Statements> {
  const blocks = new Map<string, Statements>();
  let statements = new Map<string, string>();
  for (const [, keyword, rest] of decodeText(bytes).matchAll(/^[ \t]*(\w+)[ \t]+(.*)/gm)) {
    if (keyword.toLowerCase() !== 'newmtl')
      statements.set(keyword.toLowerCase(), rest.replace(/\s#(?!.*\.\w{3,4}\s*$).*/, '').trim());
    else checkCount(blocks.set(rest.trim(), (statements = new Map())).size, LIMITS.modelParts, 'materials');
  }
  return blocks;
}

export async function readMtl(path: string, assets: Assets): Promise<Map<string, Material>> {
  const materials = new Map<string, Material>();
  for (const [name, statements] of await parseFile(path, 'MTL', parseMtl)) {
    const isPlaceholder = BLENDERS_NONE.test(`${name} ${statements.get('kd')}`) && !statements.has('map_kd');
    const material = { ...(await toMaterial(statements, path, assets)), isPlaceholder };
    materials.set(name, material);
    if (!materials.has(withoutComment(name))) materials.set(withoutComment(name), material);
  }
  return materials;
}
