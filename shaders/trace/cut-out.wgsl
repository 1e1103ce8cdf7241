// Whether a partial instance is there at the point where a ray meets its geometry.

/** 0 for a scene with no partial instance, whose shaders then hold none of this. */
override PARTIAL: i32;

/** From the finest level, so that every sensor and every shadow finds the same edge. */
fn isSolidAt(look: Material, uv: vec2f) -> bool {
  let header = look.alphaTexture;
  let size = vec2i(vec2u(texels[header], texels[header + 1]));
  let clamped = isClamped(header);
  let place = placeAmongTexels(placeInTexture(look, uv), size, clamped);
  let first = vec2i(floor(place));
  let alphas = vec4f(vec4u(
    texelAt(header, 0, first, size, clamped),
    texelAt(header, 0, first + vec2i(1, 0), size, clamped),
    texelAt(header, 0, first + vec2i(0, 1), size, clamped),
    texelAt(header, 0, first + vec2i(1, 1), size, clamped),
  ) >> vec4u(24)) / 255;
  let columns = alphas.xy + (alphas.zw - alphas.xy) * fract(place.y);
  return columns.x + (columns.y - columns.x) * fract(place.x) >= look.alphaCutoff;
}

fn primitiveIsSolid(item: Instance, point: vec3f) -> bool {
  let outward = primitiveNormal(item.shape, item.size.xyz, point);
  let look = loadMaterial(item.material);
  let own = primitiveUv(item.shape, item.size.xyz, point, outward);
  return isSolidAt(look, select(own, metricUv(item, point, outward), look.inMetres != 0).xy);
}

fn cornerOf(pack: u32, lane: u32, index: u32) -> vec3f {
  let slot = pack + 3 * index;
  return bitcast<vec3f>(vec3u(geometry[slot][lane], geometry[slot + 1][lane], geometry[slot + 2][lane]));
}

/** `direction` is in the mesh's frame. */
fn turnsItsBack(item: Instance, pack: u32, lane: u32, direction: vec3f) -> bool {
  if (item.indices == 0 || geometry[pack + 9][lane] >= attributes[item.indices - ONE_SIDED_COUNT_BEFORE]) { return false; }
  let first = cornerOf(pack, lane, 0);
  return dot(cross(cornerOf(pack, lane, 1) - first, cornerOf(pack, lane, 2) - first), direction) > 0;
}

fn uvOfCorner(item: Instance, triangle: u32, index: u32) -> vec2f {
  let at = item.vertices + attributes[item.indices + triangle * 3 + index] * VERTEX_WORDS;
  return bitcast<vec2f>(vec2u(attributes[at + 3], attributes[at + 4]));
}

fn triangleIsSolid(item: Instance, pack: u32, lane: u32, weights: vec2f) -> bool {
  let look = loadMaterial(item.material);
  if (look.alphaTexture == 0) { return true; }
  var uv: vec2f;
  if (look.inMetres != 0) {
    let first = cornerOf(pack, lane, 0);
    let edge1 = cornerOf(pack, lane, 1) - first;
    let edge2 = cornerOf(pack, lane, 2) - first;
    uv = metricUv(item, first + edge1 * weights.x + edge2 * weights.y, cross(edge1, edge2)).xy;
  } else {
    let triangle = geometry[pack + 9][lane];
    let a = uvOfCorner(item, triangle, 0);
    uv = a + (uvOfCorner(item, triangle, 1) - a) * weights.x + (uvOfCorner(item, triangle, 2) - a) * weights.y;
  }
  return isSolidAt(look, uv);
}
