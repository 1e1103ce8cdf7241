// Whether a partial instance is there at the point where a ray meets its geometry.
import { addScaled, cross, dot, sub, wOf, xOf, yOf } from '../common/math';
import { bilinear, TextureHeader } from '../common/texel';
import { Instance, Material, ONE_SIDED_COUNT_BEFORE, TEXTURE_SRGB, VERTEX_WORDS } from '../generated/layout';
import { metricUv, placeInTexture } from './metric-uv';
import { cornerOf, triangleNumberOf } from './node';
import { primitiveNormal, primitiveUv } from './primitives';

/** From the finest level, so that every sensor and every shadow finds the same edge. */
function isSolidAt(texels: usize, material: Material, uv: v128): bool {
  const header = changetype<TextureHeader>(texels + material.alphaTexture * 4);
  const flags = header.flags & ~TEXTURE_SRGB;
  const place = placeInTexture(material, uv);
  return wOf(bilinear(header, flags, 0, xOf(place), yOf(place))) >= material.alphaCutoff;
}

export function primitiveIsSolid(texels: usize, instance: Instance, material: Material, point: v128): bool {
  const normal = primitiveNormal(instance.shape, instance.size, point);
  if (material.inMetres) return isSolidAt(texels, material, metricUv(instance, point, normal));
  return isSolidAt(texels, material, primitiveUv(instance.shape, instance.size, point, normal));
}

/** `lane` is the triangle's in its pack, and `direction` is in the mesh's frame. */
export function turnsItsBack(attributes: usize, instance: Instance, lane: usize, direction: v128): bool {
  if (!instance.indices) return false;
  if (triangleNumberOf(lane) >= load<u32>(attributes + (instance.indices - ONE_SIDED_COUNT_BEFORE) * 4)) return false;
  const first = cornerOf(lane, 0);
  return dot(cross(sub(cornerOf(lane, 1), first), sub(cornerOf(lane, 2), first)), direction) > 0;
}

function uvOfCorner(attributes: usize, instance: Instance, lane: usize, corner: i32): v128 {
  const vertex = load<u32>(attributes + (instance.indices + triangleNumberOf(lane) * 3 + corner) * 4);
  return v128.load64_zero(attributes + (instance.vertices + vertex * VERTEX_WORDS) * 4, 12);
}

export function triangleIsSolid(
  attributes: usize,
  texels: usize,
  instance: Instance,
  material: Material,
  lane: usize,
  weight1: f32,
  weight2: f32,
): bool {
  if (material.inMetres) {
    const first = cornerOf(lane, 0);
    const edge1 = sub(cornerOf(lane, 1), first);
    const edge2 = sub(cornerOf(lane, 2), first);
    const point = addScaled(addScaled(first, edge1, weight1), edge2, weight2);
    return isSolidAt(texels, material, metricUv(instance, point, cross(edge1, edge2)));
  }
  const a = uvOfCorner(attributes, instance, lane, 0);
  const b = uvOfCorner(attributes, instance, lane, 1);
  const c = uvOfCorner(attributes, instance, lane, 2);
  return isSolidAt(texels, material, addScaled(addScaled(a, sub(b, a), weight1), sub(c, a), weight2));
}
