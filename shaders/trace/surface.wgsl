// Describes the point that the last `trace` hit.

/** Rays leave a surface this far from it, as a share of the coordinates' size: some 30 rounding errors. */
const CLEARANCE = 4e-6;

var<private> instance: Instance;
var<private> instanceSlot: u32;
var<private> position: vec3f;
var<private> localPosition: vec3f;
/** Both normals are unit vectors on the side that the ray came from. */
var<private> faceNormal: vec3f;
var<private> normal: vec3f;
var<private> entering: bool;
var<private> clearance: f32;
var<private> localNormal: vec3f;

fn corner(index: u32) -> vec3f { return cornerOf(hitPack, hitLane, index); }

fn vertexNumber(index: u32) -> u32 { return attributes[instance.indices + geometry[hitPack + 9][hitLane] * 3 + index]; }

fn vertexAt(index: u32) -> u32 { return instance.vertices + vertexNumber(index) * VERTEX_WORDS; }

fn normalOf(index: u32) -> vec3f {
  let at = vertexAt(index);
  return bitcast<vec3f>(vec3u(attributes[at], attributes[at + 1], attributes[at + 2]));
}

/** The set of coordinates that `uvOf` reads. */
var<private> uvSet: u32;

fn uvOf(index: u32) -> vec3f {
  let count = attributes[instance.indices - VERTEX_COUNT_BEFORE];
  let number = vertexNumber(index);
  let at = instance.vertices + select(count * (VERTEX_WORDS + 2 * uvSet - 2) + 2 * number, number * VERTEX_WORDS + 3, uvSet == 0);
  return bitcast<vec3f>(vec3u(attributes[at], attributes[at + 1], 0));
}

fn colorOf(index: u32) -> vec3f { return decodeTexel(attributes[vertexAt(index) + 5], TEXTURE_SRGB).xyz; }

fn interpolated(a: vec3f, b: vec3f, c: vec3f) -> vec3f { return a + (b - a) * hitWeights.x + (c - a) * hitWeights.y; }

/** By the transpose of localFromWorld, which keeps normals outward under a negative scale. */
fn toUnitWorldNormal(item: Instance, local: vec3f) -> vec3f {
  let outward = vec3f(dot(item.localX.xyz, local), dot(item.localY.xyz, local), dot(item.localZ.xyz, local));
  // Scaled first, since the square of a tiny triangle's area would underflow.
  return normalize(outward / max(largestOf3(abs(outward)), 1e-37));
}

/** For a triangle, its length is twice the area. */
fn localNormalAtHit(item: Instance, localPoint: vec3f) -> vec3f {
  if (item.shape != SHAPE_MESH) { return primitiveNormal(item.shape, item.size.xyz, localPoint); }
  let first = corner(0);
  return cross(corner(1) - first, corner(2) - first);
}

/** Takes `candidate` for shading, unless the ray would meet it from behind. */
fn shadeWith(candidate: vec3f, direction: vec3f) {
  let unit = normalize(candidate) * signOf(dot(candidate, faceNormal));
  if (dot(unit, direction) < 0) { normal = unit; }
}

fn describeShape(origin: vec3f, direction: vec3f) {
  instanceSlot = hitInstance;
  instance = instanceAt(hitInstance);
  position = origin + direction * hitDistance;
  localPosition = toLocalPoint(instance, position);
  clearance = CLEARANCE * (largestOf3(abs(position)) + largestOf3(abs(localPosition)) / instance.localScale + hitDistance);
  localNormal = localNormalAtHit(instance, localPosition);
  let outward = toUnitWorldNormal(instance, localNormal);
  entering = dot(outward, direction) < 0;
  faceNormal = select(-outward, outward, entering);
  normal = faceNormal;
  if ((instance.meshFlags & MESH_HAS_NORMALS) != 0) {
    let blended = interpolated(normalOf(0), normalOf(1), normalOf(2));
    if (any(blended != vec3f())) { shadeWith(toUnitWorldNormal(instance, blended), direction); }
  }
}

/** Where a ray along `direction` should start so as not to hit this surface again. */
fn departure(direction: vec3f) -> vec3f { return position + faceNormal * (clearance * signOf(dot(direction, faceNormal))); }
