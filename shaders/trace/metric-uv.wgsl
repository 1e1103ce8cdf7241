// Texture coordinates in metres, which any shape has. src/scene/metric-uvs.ts gives a mesh the same ones.

/** Along each of the instance's own axes. */
fn unitsInMetre(item: Instance) -> vec3f {
  return sqrt((item.localX * item.localX + item.localY * item.localY + item.localZ * item.localZ).xyz);
}

fn facesUpOrDown(facing: vec3f) -> bool { return abs(facing.z) >= max(abs(facing.x), abs(facing.y)); }

/** (u, v, 1). It is projected along the axis nearest the normal, and wrapped around the sides of a box or a cylinder. */
fn metricUv(item: Instance, localPoint: vec3f, outward: vec3f) -> vec3f {
  let units = unitsInMetre(item);
  let point = localPoint / units;
  let facing = outward * units;
  let halfSize = item.size.xyz / units;
  if (facesUpOrDown(facing)) { return vec3f(point.x * signOf(facing.z), -point.y, 1); }
  if (item.shape == SHAPE_CYLINDER || item.shape == SHAPE_CAPSULE) { return vec3f(azimuthOf(point) * halfSize.x, -point.z, 1); }
  if (abs(facing.x) >= abs(facing.y)) { return vec3f(point.y * signOf(facing.x), -point.z, 1); }
  let along = select(0, halfSize.x + halfSize.y, item.shape == SHAPE_BOX) - point.x;
  return vec3f(along * signOf(facing.y), -point.z, 1);
}

/** Where in the material's textures these coordinates lie. Metres are counted from a texture's centre. */
fn placeInTexture(look: Material, uv: vec2f) -> vec2f {
  return uv * vec2f(look.repeatU, look.repeatV) + select(0.0, 0.5, look.inMetres != 0);
}
