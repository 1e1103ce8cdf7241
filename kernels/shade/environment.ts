// Light from far away: a sky above and a ground below, or an equirectangular map with +X at its centre.
import { largestOf3, least, mix, most, mul, PI, smoothstep, xOf, yOf, zOf } from '../common/math';
import { Lighting } from '../generated/layout';
import { sampleTexture } from './texture';

function lookUp(lighting: Lighting, map: u32, direction: v128, blur: f32): v128 {
  const u: f32 = 0.5 - (Mathf.atan2(yOf(direction), xOf(direction)) - lighting.mapRotation) / (2 * PI);
  const v = Mathf.acos(least(most(zOf(direction), -1), 1)) / PI;
  const texel = sampleTexture(map, u, v, blur / PI);
  return mul(lighting.sky, f32x4.replace_lane(texel, 3, largestOf3(texel)));
}

/** The radiance that arrives from `direction`, averaged over about `blur` radians. */
export function environmentRadiance(lighting: Lighting, direction: v128, blur: f32): v128 {
  if (lighting.radianceMap) return lookUp(lighting, lighting.radianceMap, direction, blur);
  return mix(lighting.ground, lighting.sky, smoothstep(-blur - 1e-4, blur + 1e-4, zOf(direction)));
}

/** The radiance of a white matte surface with this normal, if nothing shades it. */
export function environmentDiffuse(lighting: Lighting, normal: v128): v128 {
  if (lighting.irradianceMap) return lookUp(lighting, lighting.irradianceMap, normal, 0);
  return mix(lighting.ground, lighting.sky, 0.5 + 0.5 * zOf(normal));
}
