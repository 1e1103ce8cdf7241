import { add, addScaled, dot, mul, normalize, scale, splat, vec3, xOf, yOf, zOf } from '../../common/math';
import { decodeTexel, TextureHeader } from '../../common/texel';
import { MESH_HAS_COLORS } from '../../generated/layout';
import { hitInstance, materialOf, texels, trace } from '../../trace/trace';
import { job, lighting } from '../context';
import { environmentDiffuse, environmentRadiance } from '../environment';

/** Each ray stands for many, so it weighs the environment's light as a surface of this roughness sees it. */
const RAY_BLUR: f32 = 0.6;
/** Stands for the mean of a mesh's vertex colours. */
const GREY: f32 = 0.4;

/** The mean colour of what the last ray hit. */
function blockerColor(): v128 {
  const material = materialOf(hitInstance);
  const color = hitInstance.meshFlags & MESH_HAS_COLORS ? scale(material.baseColor, GREY) : material.baseColor;
  if (!material.baseColorTexture) return color;
  const at = texels + material.baseColorTexture * 4;
  const header = changetype<TextureHeader>(at);
  return mul(color, decodeTexel(load<u32>(at + load<u32>(at + header.lastLevel * 4, 16) * 4), header.flags));
}

/** One ray's word of the plane SOFT_OCCLUSION. A point of the unit sphere, added to the normal, has a cosine's density. */
export function occlusionRay(position: v128, normal: v128, clearance: f32, onSphere: v128): u32 {
  const direction = normalize(addScaled(onSphere, normal, 1.001));
  // A map's mip levels are too coarse to hold a small sun steady.
  const light =
    lighting.radianceMap && !lighting.prefiltered
      ? environmentDiffuse(lighting, direction)
      : environmentRadiance(lighting, direction, RAY_BLUR);
  const weight = reinterpret<u32>(dot(light, splat(1))) & 0x7fff0000;
  if (!weight || !trace(addScaled(position, normal, clearance), direction, job.occlusionDistance, true)) return weight;
  if (hitInstance.transmissive) return weight;
  const levels = add(mul(f32x4.pmin(blockerColor(), splat(1)), vec3(31, 63, 31)), splat(0.5));
  return 0x80000000 | weight | i32(xOf(levels)) | (i32(yOf(levels)) << 5) | (i32(zOf(levels)) << 11);
}
