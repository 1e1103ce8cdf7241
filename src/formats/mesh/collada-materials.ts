/** The effects of COLLADA's common profile. */
import { linearFromSrgb } from '../../core/image.js';
import { clamp, type Vec3 } from '../../core/vector.js';
import type { Assets } from '../../scene/assets.js';
import { DEFAULT_MATERIAL, roughnessOfShininess, ofOpacity, type Material } from '../../scene/material.js';
import { asMask, hasAlpha, type Texture } from '../../scene/texture.js';
import { descendantsOf, elementAt, elementsOf, textOf, type XmlElement } from '../common/xml.js';
import { numbersOf, type ColladaDocument } from './collada-document.js';
import { findTexture } from './textures.js';

const SHADERS = ['phong', 'blinn', 'lambert', 'constant'];
const USUAL_SHININESS = 30;

export interface ColladaMaterial {
  readonly material: Material;
  /** For each `uvSet` of its textures, the effect's name for those coordinates. */
  readonly texcoords: readonly (string | undefined)[];
}

/** By the equations of the specification's "Determining Transparency". What is missing counts as 1. */
function opacityOf(mode: string, color: ArrayLike<number> | undefined, factor: number): number {
  const [red = 1, green = 1, blue = 1, alpha = 1] = Array.from(color ?? []);
  const amount = factor * (mode.startsWith('RGB') ? 0.212671 * red + 0.71516 * green + 0.072169 * blue : alpha);
  const opacity = clamp(mode.endsWith('ZERO') ? 1 - amount : amount, 0, 1);
  // Exporters disagree on which end of transparency is clear, and nobody exports a surface so as not to be seen.
  return opacity > 1e-4 ? opacity : 1;
}

class Effect {
  readonly texcoords: (string | undefined)[] = [];
  readonly shader?: XmlElement;
  readonly #parameters: Map<string | undefined, XmlElement>;

  constructor(
    private readonly document: ColladaDocument,
    private readonly effect: XmlElement,
    private readonly path: string,
    private readonly assets: Assets,
  ) {
    this.shader = elementsOf(elementAt(effect, 'profile_COMMON/technique')).find(({ tag }) => SHADERS.includes(tag));
    this.#parameters = new Map(descendantsOf(effect, 'newparam').map((one) => [one.attributes.get('sid'), one]));
  }

  numbers(slot: string): Float64Array | undefined {
    const [value] = elementsOf(elementAt(this.shader, slot));
    const holder =
      value?.tag === 'param' ? elementsOf(this.#parameters.get(value.attributes.get('ref'))).at(-1) : value;
    const numbers = numbersOf(holder);
    return numbers.length > 0 && numbers.every(Number.isFinite) ? numbers : undefined;
  }

  color(slot: string): Vec3 | undefined {
    const values = this.numbers(slot);
    return (
      values &&
      ([0, 1, 2].map((channel) => linearFromSrgb(clamp(values[channel] ?? values[0], 0, 1))) as unknown as Vec3)
    );
  }

  async texture(slot: string): Promise<Texture | undefined> {
    const use = elementAt(descendantsOf(this.effect, slot).at(0), 'texture');
    if (!use) return undefined;
    const name = use.attributes.get('texture');
    const sampler = elementAt(this.#parameters.get(name), 'sampler2D');
    const surface = this.#parameters.get(textOf(elementAt(sampler, 'source')));
    const id =
      elementAt(sampler, 'instance_image')?.attributes.get('url') ??
      textOf(elementAt(surface, 'surface/init_from')) ??
      name;
    const start = elementAt(this.document.find('image', id), 'init_from');
    const file = textOf(elementAt(start, 'ref') ?? start);
    if (!file) return void this.assets.warn(`${this.path}: a texture is left out: the image "${id}" names no file`);
    const found = await findTexture(file, this.path, this.assets);
    if (!found) return undefined;
    const texcoord = use.attributes.get('texcoord');
    if (!this.texcoords.includes(texcoord)) this.texcoords.push(texcoord);
    const [clampU, clampV] = ['wrap_s', 'wrap_t'].map((tag) =>
      /^(CLAMP|BORDER)/.test(textOf(elementAt(sampler, tag)) ?? ''),
    );
    return { ...found, clampU, clampV, uvSet: this.texcoords.indexOf(texcoord) };
  }
}

/** Exporters name the colour's own image here whether or not it has alpha. */
function maskOf(texture: Texture | undefined, base: Texture | undefined, mode: string): Texture | undefined {
  if (!texture || hasAlpha(texture.image)) return texture;
  if (texture.image === base?.image) return undefined;
  const image = asMask(texture.image);
  const data = mode.endsWith('ZERO') ? image.data.map((value) => 255 - value) : image.data;
  return { ...texture, image: { ...image, data } };
}

export async function colladaMaterial(
  document: ColladaDocument,
  source: XmlElement,
  path: string,
  assets: Assets,
): Promise<ColladaMaterial | undefined> {
  const element = document.find('effect', elementAt(source, 'instance_effect')?.attributes.get('url'));
  const effect = element && new Effect(document, element, path, assets);
  if (!effect?.shader)
    return void assets.warn(
      `${path}: the material "${source.attributes.get('id')}" is left out: it has no common effect`,
    );
  const { shader } = effect;
  const mode = elementAt(shader, 'transparent')?.attributes.get('opaque') ?? 'A_ONE';
  const baseColorTexture = await effect.texture('diffuse');
  const alphaTexture = maskOf(await effect.texture('transparent'), baseColorTexture, mode);
  const emissiveTexture = await effect.texture('emission');
  const isGlossy = shader.tag === 'phong' || shader.tag === 'blinn';
  const isByTexture = elementAt(shader, 'transparent/texture') !== undefined;
  const repeatOf = (tag: string): number => numbersOf(descendantsOf(elementAt(shader, 'diffuse'), tag).at(0))[0] || 1;
  const material: Material = {
    ...DEFAULT_MATERIAL,
    baseColor: baseColorTexture ? [1, 1, 1] : (effect.color('diffuse') ?? DEFAULT_MATERIAL.baseColor),
    baseColorTexture,
    textureRepeat: [repeatOf('repeatU'), repeatOf('repeatV')],
    alphaTexture,
    alphaUse: alphaTexture ? 'blend' : 'unstated',
    emissive: emissiveTexture ? [1, 1, 1] : (effect.color('emission') ?? DEFAULT_MATERIAL.emissive),
    emissiveTexture,
    normalTexture: await effect.texture('bump'),
    roughness: isGlossy
      ? roughnessOfShininess(effect.numbers('shininess')?.[0] || USUAL_SHININESS)
      : DEFAULT_MATERIAL.roughness,
    ...ofOpacity(
      isByTexture ? 1 : opacityOf(mode, effect.numbers('transparent'), effect.numbers('transparency')?.[0] ?? 1),
    ),
  };
  return { material, texcoords: effect.texcoords };
}
