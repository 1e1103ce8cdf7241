/** An SDF `<material>`: its PBR block, its classic colours, or the OGRE script that it names. */
import { join } from 'node:path';
import { linearFromSrgb } from '../../core/image.js';
import { clamp, type Vec3 } from '../../core/vector.js';
import type { ImageAssets } from '../../scene/image-assets.js';
import { DEFAULT_MATERIAL, ofOpacity, type Material } from '../../scene/material.js';
import type { Texture } from '../../scene/texture.js';
import { readText } from '../common/files.js';
import { findFile, kindOfPath, namesIn } from '../common/find-file.js';
import { elementAt, elementsOf, textOf, type XmlElement } from '../common/xml.js';
import { findTexture, metallicRoughnessOf } from '../mesh/textures.js';
import type { SdfResources } from './resources.js';
import { colorAt, numberAt, textAt } from './values.js';

export interface MaterialContext {
  /** The one that the element is in. */
  readonly file: string;
  readonly resources: SdfResources;
  readonly assets: ImageAssets;
}

/** The colours of the plain materials that come with Gazebo, in sRGB. */
const GAZEBO_COLORS = new Map<string, number[]>(
  Object.entries({
    Grey: [0.7, 0.7, 0.7],
    Gray: [0.7, 0.7, 0.7],
    DarkGrey: [0.175, 0.175, 0.175],
    DarkGray: [0.175, 0.175, 0.175],
    White: [1, 1, 1],
    FlatBlack: [0.1, 0.1, 0.1],
    Black: [0, 0, 0],
    Red: [1, 0, 0],
    RedBright: [0.87, 0.26, 0.07],
    Green: [0, 1, 0],
    Blue: [0, 0, 1],
    SkyBlue: [0.13, 0.44, 0.7],
    Yellow: [1, 1, 0],
    ZincYellow: [0.9725, 0.9529, 0.2078],
    DarkYellow: [0.7, 0.7, 0],
    Purple: [1, 0, 1],
    Turquoise: [0, 1, 1],
    Orange: [1, 0.5088, 0.0468],
    Indigo: [0.33, 0, 0.5],
    Gold: [0.8, 0.6487, 0.1208],
  }),
);
const GAZEBO_SCRIPT = 'file://media/materials/scripts/gazebo.material';

const linear = (color: readonly number[]): Vec3 =>
  [0, 1, 2].map((at) => linearFromSrgb(clamp(color[at], 0, 1))) as unknown as Vec3;

export const textureAt = (
  uri: string | undefined,
  { file, resources, assets }: MaterialContext,
): Promise<Texture | undefined> | undefined =>
  uri === undefined ? undefined : findTexture(resources.find(uri, file) ?? uri, file, assets);

/** What is between the braces of one material of a script, then of those that it inherits from. */
function bodyOf(script: string, name: string, depth = 0): string | undefined {
  for (const { 1: own, 2: parent, 0: head, index } of script.matchAll(
    /^[ \t]*material[ \t]+"?([^\s:{"]+)"?(?:[ \t]*:[ \t]*([^\s{]+))?/gm,
  )) {
    if (own !== name) continue;
    const rest = script.slice(index + head.length);
    const end = rest.search(/^[ \t]*material[ \t]/m);
    return `${end < 0 ? rest : rest.slice(0, end)}\n${parent && depth < 8 ? (bodyOf(script, parent, depth + 1) ?? '') : ''}`;
  }
  return undefined;
}

async function fromScriptBody(
  body: string,
  script: string,
  folders: readonly string[],
  assets: ImageAssets,
): Promise<Partial<Material>> {
  const words = (keyword: string): string[] =>
    new RegExp(`(?:^|[\\s{])${keyword}[ \\t]+([^\\n}]+)`).exec(body)?.[1].trim().split(/\s+/) ?? [];
  const color = (keyword: string): number[] | undefined => {
    const values = words(keyword).map(Number).filter(Number.isFinite);
    return values.length >= 3 ? values : undefined;
  };
  const [image] = words('texture');
  const baseColorTexture = image
    ? await findTexture(findFile(image, script, folders) ?? image, script, assets)
    : undefined;
  const diffuse = color('diffuse') ?? (baseColorTexture ? [1, 1, 1] : color('ambient'));
  const [across = 1, down = across] = words('scale')
    .map((word) => 1 / Number(word))
    .filter(Number.isFinite);
  const blends = words('scene_blend').length > 0;
  const [, threshold] = words('alpha_rejection');
  return {
    ...(diffuse && { baseColor: linear(diffuse) }),
    ...(blends && ofOpacity(clamp(diffuse?.[3] ?? 1, 0, 1))),
    emissive: linear(color('emissive') ?? [0, 0, 0]),
    baseColorTexture,
    textureRepeat: [across, down],
    alphaCutoff: threshold === undefined ? undefined : clamp((Number(threshold) || 0) / 255, 0.01, 0.99),
    alphaUse: blends && threshold === undefined ? 'blend' : undefined,
  };
}

/** One of Gazebo's own plain materials, such as `Gazebo/Red`, `Gazebo/RedGlow` or `Gazebo/RedTransparent`. */
function gazeboMaterial(name: string): Partial<Material> | undefined {
  const [, hue, kind] = /^Gazebo\/(\w+?)(Glow|Transparent)?$/.exec(name) ?? [];
  const color = GAZEBO_COLORS.get(hue);
  return (
    color && {
      baseColor: linear(color),
      ...(kind === 'Glow' && { emissive: linear(color) }),
      ...(kind === 'Transparent' && ofOpacity(0.5)),
    }
  );
}

async function fromScript(
  script: XmlElement | undefined,
  { file, resources, assets }: MaterialContext,
): Promise<Partial<Material> | undefined> {
  const name = textAt(script, 'name') ?? textOf(script);
  if (!name || name === '__default__') return undefined;
  const known = gazeboMaterial(name);
  if (known) return known;
  const uris = [...elementsOf(script, 'uri').map((uri) => textOf(uri) ?? ''), 'materials/scripts', GAZEBO_SCRIPT];
  const places = uris.flatMap((uri) => resources.find(uri, file) ?? []);
  const folders = places.filter((place) => kindOfPath(place) === 'folder');
  const scripts = places.flatMap((place) =>
    folders.includes(place) ? namesIn(place).map((one) => join(place, one)) : [place],
  );
  for (const candidate of scripts.filter((one) => /\.material$/i.test(one))) {
    const body = bodyOf((await readText(candidate).catch(() => '')).replace(/\/\/.*/g, ''), name);
    if (body !== undefined) return fromScriptBody(body, candidate, ['.', ...folders], assets);
  }
  assets.warn(
    `${file}: the material "${name}" is left out: no script that it names has it${name.startsWith('Gazebo/') ? "; add Gazebo's share folder to GAZEBO_RESOURCE_PATH" : ''}`,
  );
  return undefined;
}

async function fromPbr(pbr: XmlElement | undefined, context: MaterialContext): Promise<Partial<Material> | undefined> {
  const workflow = elementAt(pbr, 'metal') ?? elementAt(pbr, 'specular');
  if (!workflow) return undefined;
  const map = (tag: string): ReturnType<typeof textureAt> => textureAt(textAt(workflow, `${tag}_map`), context);
  const [baseColorTexture, emissiveTexture] = [await map('albedo'), await map('emissive')];
  const [metal, rough] = [await map('metalness'), await map('roughness')];
  const isMetal = workflow.tag === 'metal';
  const roughness = isMetal ? (numberAt(workflow, 'roughness') ?? 0.5) : 1 - (numberAt(workflow, 'glossiness') ?? 0);
  return {
    // Gazebo cuts an albedo map out by its alpha.
    ...(baseColorTexture && { baseColorTexture, baseColor: [1, 1, 1], alphaUse: 'blend' }),
    ...(emissiveTexture && { emissiveTexture, emissive: [1, 1, 1] }),
    normalTexture: await map('normal'),
    metallicRoughnessTexture: metallicRoughnessOf(metal, rough),
    metallic: metal ? 1 : isMetal ? clamp(numberAt(workflow, 'metalness') ?? 0.5, 0, 1) : 0,
    roughness: rough ? 1 : clamp(roughness, 0, 1),
  };
}

/** Undefined if it says nothing of how a surface looks, which leaves a mesh its own materials. */
export async function sdfMaterial(element: XmlElement, context: MaterialContext): Promise<Material | undefined> {
  const pbr = await fromPbr(elementAt(element, 'pbr'), context);
  const script = pbr?.baseColorTexture ? undefined : await fromScript(elementAt(element, 'script'), context);
  // Saved files write the default, black, for each colour that was never set.
  const [diffuse, ambient, emissive] = ['diffuse', 'ambient', 'emissive'].map((tag) => colorAt(element, tag));
  const isSet = (color: number[] | undefined): color is number[] =>
    color?.slice(0, 3).some((value) => value > 0) ?? false;
  const isTextured = Boolean(pbr?.baseColorTexture ?? script?.baseColorTexture);
  const color = isSet(diffuse)
    ? diffuse
    : isTextured || script
      ? undefined
      : isSet(ambient)
        ? ambient
        : (diffuse ?? ambient);
  if (!pbr && !script && !color && !isSet(emissive)) return undefined;
  return {
    ...DEFAULT_MATERIAL,
    ...script,
    ...pbr,
    ...(color && { baseColor: linear(color) }),
    ...(color && color[3] > 0 && color[3] < 1 && ofOpacity(color[3])),
    ...(isSet(emissive) && { emissive: linear(emissive) }),
    hidesVertexColors: true,
  };
}
