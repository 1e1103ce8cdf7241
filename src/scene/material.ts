import { z } from 'zod';
import { filePath } from '../core/file-path.js';
import { nonNegative, positive, readOnly, share } from '../core/validate.js';
import type { Vec3 } from '../core/vector.js';
import type { ImageAssets } from './image-assets.js';
import { drawPattern, isPattern, PATTERN_NAMES } from './procedural/patterns.js';
import { asMask, colorSchema, loadTexture, textureSchema, type Texture } from './texture.js';

export const TEXTURE_SLOTS = [
  'baseColorTexture',
  'metallicRoughnessTexture',
  'normalTexture',
  'emissiveTexture',
] as const;

/** glTF's metallic-roughness material, with its transmission, volume, ior and specular extensions. */
export interface Material extends Readonly<Partial<Record<(typeof TEXTURE_SLOTS)[number], Texture>>> {
  readonly baseColor: Vec3;
  /** `baseColor` in the near infrared. Without it, the brightest of red, green and blue: few dyes absorb past red. */
  readonly irReflectance?: number;
  readonly metallic: number;
  readonly roughness: number;
  readonly specular: number;
  readonly transmission: number;
  readonly ior: number;
  readonly thinWalled: boolean;
  readonly attenuationColor: Vec3;
  readonly attenuationDistance: number;
  readonly emissive: Vec3;
  readonly retroreflection: number;
  readonly textureRepeat: readonly [number, number];
  /** Its textures are projected onto the shape, and `textureRepeat` counts repeats in a metre. */
  readonly inMetres?: boolean;
  /** The red of `metallicRoughnessTexture`, which glTF leaves unused, multiplies `irReflectance`. */
  readonly infraredMapped?: boolean;
  /** The surface is absent where the alpha of `alphaTexture`, or without one of `baseColorTexture`, is below this. */
  readonly alphaCutoff?: number;
  readonly alphaTexture?: Texture;
  /** An exporter wrote it for a mesh that had none, so a link's colour goes before it. */
  readonly isPlaceholder?: boolean;
  /** What passes keeps its own colour, as with alpha blending. Glass tints it. */
  readonly untinted?: boolean;
  /** For `fitMaterial`: its file blends by that alpha, or has such an alpha and does not say to use it. */
  readonly alphaUse?: 'blend' | 'unstated';
  /** Its colour takes the place of a mesh's vertex colours, which would otherwise multiply it. */
  readonly hidesVertexColors?: boolean;
}

/** What a file's opacity or alpha means here: a thin wall that lets the rest of the light by. */
export const ofOpacity = (opacity: number): Partial<Material> => ({
  transmission: 1 - opacity,
  thinWalled: true,
  untinted: true,
});

export const USUAL_CUTOFF = 0.5;

/** The texture that cuts holes in a material, if any does. */
export const alphaOf = ({ alphaCutoff, alphaTexture, baseColorTexture }: Material): Texture | undefined =>
  alphaCutoff ? (alphaTexture ?? baseColorTexture) : undefined;

export const DEFAULT_MATERIAL: Material = {
  baseColor: [0.7, 0.7, 0.7],
  metallic: 0,
  roughness: 0.8,
  specular: 1,
  transmission: 0,
  ior: 1.5,
  thinWalled: false,
  attenuationColor: [1, 1, 1],
  attenuationDistance: 1,
  emissive: [0, 0, 0],
  retroreflection: 0,
  textureRepeat: [1, 1],
};

/** The usual match of a Phong exponent to GGX. */
export const roughnessOfShininess = (shininess: number): number => (2 / (Math.max(shininess, 0) + 2)) ** 0.25;

const NAMED_MATERIALS = {
  matte: { roughness: 1, specular: 0 },
  // Carbon black absorbs infrared as well as it does light.
  'black-rubber': { baseColor: [0.02, 0.02, 0.02], irReflectance: 0.02, roughness: 0.85, specular: 0.5 },
  plastic: { roughness: 0.35 },
  glass: { baseColor: [1, 1, 1], roughness: 0, transmission: 1 },
  'thin-glass': { baseColor: [1, 1, 1], roughness: 0, transmission: 1, thinWalled: true },
  mirror: { baseColor: [0.95, 0.95, 0.95], metallic: 1, roughness: 0 },
  'polished-metal': { baseColor: [0.75, 0.75, 0.77], metallic: 1, roughness: 0.12 },
  'brushed-metal': { baseColor: [0.7, 0.7, 0.72], metallic: 1, roughness: 0.4 },
  retroreflector: { baseColor: [0.8, 0.8, 0.8], roughness: 0.6, retroreflection: 0.6 },
} satisfies Record<string, Partial<Material>>;

export type MaterialName = keyof typeof NAMED_MATERIALS | (typeof PATTERN_NAMES)[number];

export const materialName = z.enum([...Object.keys(NAMED_MATERIALS), ...PATTERN_NAMES] as MaterialName[]);

const tileSide = z.number().min(1e-6).max(1e6);
/** A 4K set on each of a dozen objects would fill the CPU backend's memory. */
const USUAL_SET_RESOLUTION = 1024;

export const materialSchema = z.union([
  materialName,
  z
    .strictObject({
      extends: materialName.describe('A named material to start from'),
      baseColor: z
        .tuple([share, share, share, z.literal(1, 'must be 1; use transmission for clear objects').optional()])
        .apply(readOnly),
      irReflectance: share,
      metallic: share,
      roughness: share,
      specular: share,
      transmission: share,
      ior: z.number().min(1).max(5),
      thinWalled: z.boolean(),
      attenuationColor: colorSchema,
      attenuationDistance: positive,
      emissive: z.tuple([nonNegative, nonNegative, nonNegative]).apply(readOnly),
      retroreflection: share,
      baseColorTexture: textureSchema,
      metallicRoughnessTexture: textureSchema,
      normalTexture: textureSchema,
      emissiveTexture: textureSchema,
      alphaTexture: textureSchema.describe('Cuts holes where it is clear or, if it has no alpha, dark'),
      alphaCutoff: share.describe('The surface is absent where alpha is below this. Default: 0.5 with alphaTexture'),
      textureRepeat: z.tuple([z.number(), z.number()]).apply(readOnly),
      textureSize: z
        .union([tileSide, z.tuple([tileSide, tileSide]).apply(readOnly), z.literal('uv')])
        .describe("The metres that one repeat of its textures covers, or uv for the shape's own coordinates"),
      textureSet: filePath.describe('A folder of PBR maps, or one of the maps, named as by ambientCG or Poly Haven'),
      textureResolution: z
        .literal([64, 128, 256, 512, 1024, 2048, 4096, 8192])
        .describe('The most pixels a side of a procedural material or a textureSet'),
      seed: z.int().min(0).describe('Which variant of a procedural material. Default: 0'),
    })
    .partial()
    .superRefine(({ extends: name, textureSet, seed, textureResolution = 0 }, context) => {
      const fault = (key: string, message: string): void => context.addIssue({ code: 'custom', path: [key], message });
      if (isPattern(name)) {
        if (textureSet) fault('textureSet', `does not go with extends: ${name}, which has textures of its own`);
        if (textureResolution > 2048) fault('textureResolution', 'must be at most 2048 for a procedural material');
        return;
      }
      if (seed !== undefined) fault('seed', `is for a material that extends one of ${PATTERN_NAMES.join(', ')}`);
      if (textureResolution && !textureSet) fault('textureResolution', 'is for a procedural material or a textureSet');
    }),
]);

type MaterialFields = Exclude<z.output<typeof materialSchema>, string>;

/** A factor multiplies its texture, so with a texture it starts from 1, as in glTF. */
const factorsFor = (textures: Partial<Material>): Partial<Material> => ({
  ...(textures.baseColorTexture && { baseColor: [1, 1, 1] as const }),
  ...(textures.metallicRoughnessTexture && { metallic: 1, roughness: 1 }),
  ...(textures.emissiveTexture && { emissive: [1, 1, 1] as const }),
  ...(textures.alphaTexture && { alphaCutoff: USUAL_CUTOFF }),
});

const defined = (fields: object): Partial<Material> =>
  Object.fromEntries(Object.entries(fields).filter(([, value]) => value !== undefined));

/** What a name or a texture set gives, and the metres that its textures cover unless the user says. */
async function startOf(
  { extends: name, textureSet, textureResolution: resolution, seed = 0, ...fields }: MaterialFields,
  assets: ImageAssets,
): Promise<{ start: Partial<Material>; size?: readonly [number, number] }> {
  if (isPattern(name)) {
    const { baseColor, roughness, irReflectance } = fields;
    const color = baseColor?.slice(0, 3) as Vec3 | undefined;
    const { size, ...maps } = await drawPattern(name, { seed, resolution, color, roughness, irReflectance });
    const isMapped = !fields.metallicRoughnessTexture;
    return {
      start: { ...factorsFor(maps), ...maps, ...(isMapped && { irReflectance: 1, infraredMapped: true }) },
      size,
    };
  }
  const named = name ? NAMED_MATERIALS[name] : {};
  if (!textureSet) return { start: named };
  const maps = await assets.textureSet(textureSet, resolution ?? USUAL_SET_RESOLUTION);
  const { width, height } = maps.baseColorTexture.image;
  return { start: { ...named, ...factorsFor(maps), ...maps }, size: [1, height / width] };
}

function laidInMetres(
  material: Material,
  given: MaterialFields['textureSize'],
  usual?: readonly [number, number],
): Material {
  const size = given ?? usual;
  if (size === undefined || size === 'uv') return material;
  const image = [...TEXTURE_SLOTS, 'alphaTexture' as const].map((slot) => material[slot]?.image).find(Boolean);
  const [across, down] = usual ?? [image?.width ?? 1, image?.height ?? 1];
  const [width, height] = typeof size === 'number' ? [size, (size * down) / across] : size;
  const [repeatU, repeatV] = material.textureRepeat;
  return { ...material, inMetres: true, textureRepeat: [repeatU / width, repeatV / height] };
}

export async function loadMaterial(spec: z.output<typeof materialSchema>, assets: ImageAssets): Promise<Material> {
  const all: MaterialFields = typeof spec === 'string' ? { extends: spec } : spec;
  const { extends: name, textureSize, textureSet: _set, textureResolution: _pixels, seed: _seed, ...fields } = all;
  const { start, size } = await startOf(all, assets);
  const given: Record<string, unknown> = { ...fields, baseColor: fields.baseColor?.slice(0, 3) };
  for (const slot of TEXTURE_SLOTS) if (fields[slot]) given[slot] = await loadTexture(fields[slot], assets);
  if (fields.alphaTexture)
    given.alphaTexture = { image: asMask((await loadTexture(fields.alphaTexture, assets)).image) };
  // A pattern is drawn with these, so they must not multiply it again.
  if (isPattern(name) && !fields.baseColorTexture) given.baseColor = undefined;
  if (start.infraredMapped) given.roughness = given.irReflectance = undefined;
  const stated = { ...start, ...factorsFor(defined(given)), ...defined(given) };
  return laidInMetres({ ...DEFAULT_MATERIAL, ...stated, hidesVertexColors: 'baseColor' in stated }, textureSize, size);
}

export type MaterialInput = z.input<typeof materialSchema>;
