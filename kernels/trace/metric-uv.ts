// Texture coordinates in metres, which any shape has. src/scene/metric-uvs.ts gives a mesh the same ones.
import { add, most, mul, splat, vec3, xOf, yOf, zOf } from '../common/math';
import { Instance, Material, SHAPE_BOX, SHAPE_CAPSULE, SHAPE_CYLINDER } from '../generated/layout';

/** Along each of the instance's own axes. The fourth lane is 1. */
export function unitsInMetre(instance: Instance): v128 {
  const squares = add(mul(instance.localX, instance.localX), mul(instance.localY, instance.localY));
  return f32x4.replace_lane(f32x4.sqrt(add(squares, mul(instance.localZ, instance.localZ))), 3, 1);
}

export function facesUpOrDown(normal: v128): bool {
  return abs<f32>(zOf(normal)) >= most(abs<f32>(xOf(normal)), abs<f32>(yOf(normal)));
}

/** (u, v, 1). It is projected along the axis nearest the normal, and wrapped around the sides of a box or a cylinder. */
export function metricUv(instance: Instance, localPoint: v128, localNormal: v128): v128 {
  const units = unitsInMetre(instance);
  const point = f32x4.div(localPoint, units);
  const normal = mul(localNormal, units);
  const half = f32x4.div(instance.size, units);
  if (facesUpOrDown(normal)) return vec3(zOf(normal) < 0 ? -xOf(point) : xOf(point), -yOf(point), 1);
  if (instance.shape == SHAPE_CYLINDER || instance.shape == SHAPE_CAPSULE)
    return vec3(Mathf.atan2(yOf(point), xOf(point)) * xOf(half), -zOf(point), 1);
  if (abs<f32>(xOf(normal)) >= abs<f32>(yOf(normal)))
    return vec3(xOf(normal) < 0 ? -yOf(point) : yOf(point), -zOf(point), 1);
  const along: f32 = (instance.shape == SHAPE_BOX ? xOf(half) + yOf(half) : 0) - xOf(point);
  return vec3(yOf(normal) < 0 ? -along : along, -zOf(point), 1);
}

/** Where in the material's textures these coordinates lie. Metres are counted from a texture's centre. */
export function placeInTexture(material: Material, uv: v128): v128 {
  return add(mul(uv, vec3(material.repeatU, material.repeatV, 0)), splat(material.inMetres ? 0.5 : 0));
}
