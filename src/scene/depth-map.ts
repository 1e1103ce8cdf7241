import { z } from 'zod';
import { affineOf, type Affine } from '../core/affine.js';
import { InputError } from '../core/errors.js';
import { filePath } from '../core/file-path.js';
import { byteArray, floatArray, imageSchema, toRgba, type Image } from '../core/image.js';
import { Intrinsics, intrinsicsSchema } from '../core/intrinsics.js';
import { LIMITS } from '../core/limits.js';
import { MOUNT_FROM_OPTICAL } from '../core/pose.js';
import { averaged } from './fit-material.js';
import type { ImageAssets } from './image-assets.js';
import { hiddenBackground, invertDepth } from './depth-layers.js';
import { meshDepth } from './depth-mesh.js';
import { DEFAULT_MATERIAL, loadMaterial, materialSchema, type Material } from './material.js';
import type { Mesh } from './mesh.js';

const labelArray = z.custom<Uint8Array | Uint16Array>(
  (value) => value instanceof Uint8Array || value instanceof Uint16Array,
  'must be a Uint8Array or a Uint16Array',
);

/** The surfaces that a depth image shows, in front of a camera at the actor's origin that looks along +x. */
export const depthMapSchema = z.strictObject({
  type: z.literal('depthMap'),
  file: filePath.optional().describe('16-bit millimetres as PNG, or metres as NPY or PFM'),
  depth: imageSchema(floatArray, [1]).optional().describe('In place of a file, in metres'),
  intrinsics: intrinsicsSchema.partial({ width: true, height: true }),
  color: z.union([filePath, imageSchema(byteArray, [1, 3, 4])]).optional(),
  mask: z.union([filePath, imageSchema(labelArray, [1])]).optional(),
  materials: z.record(z.string().regex(/^\d+$/), materialSchema).optional().describe("For each of the mask's values"),
  closeHoles: z.int().min(0).max(256).optional().describe('Holes up to this many pixels across are filled'),
});

type DepthMapSpec = z.output<typeof depthMapSchema>;

type Size = Pick<Image, 'width' | 'height'>;

export function checkDepthSize({ width, height }: Size): void {
  if (2 * width * height > LIMITS.meshTriangles)
    throw new InputError(`a ${width}x${height} depth image is past the limit of ${LIMITS.meshTriangles / 2} pixels`);
}

export function checkSameSize(name: string, image: Size, depth: Size): void {
  if (image.width === depth.width && image.height === depth.height) return;
  const sizes = [image, depth].map(({ width, height }) => `${width}x${height}`);
  throw new InputError(`${name} is ${sizes[0]}, but the depth image is ${sizes[1]}`);
}

async function loadImages(
  spec: DepthMapSpec,
  assets: ImageAssets,
): Promise<{ depth: Image<Float32Array>; color?: Image; mask?: Image<Uint8Array | Uint16Array> }> {
  const depth = spec.file ? await assets.depthImage(spec.file) : spec.depth;
  if (!depth || (spec.file && spec.depth)) throw new InputError('a depthMap needs either file or depth');
  if (!spec.mask !== !spec.materials) throw new InputError('a mask and its materials must be given together');
  const color = typeof spec.color === 'string' ? await assets.image(spec.color) : spec.color && toRgba(spec.color);
  const mask = typeof spec.mask === 'string' ? await assets.labelImage(spec.mask) : spec.mask;
  if (color) checkSameSize('the colour image', color, depth);
  if (mask) checkSameSize('the mask', mask, depth);
  checkDepthSize(depth);
  return { depth, color, mask };
}

export async function loadDepthMap(
  spec: DepthMapSpec,
  assets: ImageAssets,
  material: Material = DEFAULT_MATERIAL,
): Promise<{ geometry: Mesh; material: Material; actorFromPart: Affine }[]> {
  const { depth, color, mask } = await loadImages(spec, assets);
  const intrinsics = new Intrinsics({ width: depth.width, height: depth.height, ...spec.intrinsics });
  checkSameSize('intrinsics', intrinsics, depth);

  const materials = [material];
  const groupOfLabel = new Map<number, number>();
  for (const [label, materialSpec] of Object.entries(spec.materials ?? {})) {
    // A depth image shows only the front of a clear object, so light cannot be bent back at its far side.
    groupOfLabel.set(
      Number(label),
      materials.push({ ...(await loadMaterial(materialSpec, assets)), thinWalled: true }) - 1,
    );
  }
  const groups = mask && new Uint16Array(mask.data).map((label) => groupOfLabel.get(label) ?? 0);
  const inverse = invertDepth(depth.data, intrinsics, spec.closeHoles);
  const behind = hiddenBackground(inverse, intrinsics, (pixel) => materials[groups?.[pixel] ?? 0].transmission > 0);

  const front = meshDepth(inverse, intrinsics, materials.length, groups);
  const [back] = meshDepth(behind, intrinsics, 1);
  const painted = (base: Material): Material =>
    color && base.transmission === 0 && averaged(base).metallic === 0
      ? { ...averaged(base), baseColor: [1, 1, 1], baseColorTexture: { image: color, clampU: true, clampV: true } }
      : base;
  return [...front, back]
    .map((geometry, group) => ({
      geometry,
      material: painted(materials[group] ?? material),
      actorFromPart: affineOf(MOUNT_FROM_OPTICAL),
    }))
    .filter(({ geometry }) => geometry.indices.length > 0);
}
