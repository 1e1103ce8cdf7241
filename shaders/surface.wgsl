// Describes the point that the last `trace` hit: first its shape, then, if wanted, its material.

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

/** The instance's material, with its textures applied. */
var<private> material: Material;

fn corner(index: u32) -> vec3f {
  let slot = hitPack + 3 * index;
  return vec3f(geometryFloats(slot)[hitLane], geometryFloats(slot + 1)[hitLane], geometryFloats(slot + 2)[hitLane]);
}

fn vertexAt(index: u32) -> u32 {
  return instance.vertices + attributes[instance.indices + geometry[hitPack + 9][hitLane] * 3 + index] * VERTEX_WORDS;
}

fn normalOf(index: u32) -> vec3f {
  let at = vertexAt(index);
  return bitcast<vec3f>(vec3u(attributes[at], attributes[at + 1], attributes[at + 2]));
}

fn uvOf(index: u32) -> vec3f {
  let at = vertexAt(index);
  return bitcast<vec3f>(vec3u(attributes[at + 3], attributes[at + 4], 0));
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
  instance = loadInstance(hitInstance);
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

/** (u, v, texture widths in a metre) */
fn surfaceUv() -> vec3f {
  if (instance.shape != SHAPE_MESH) { return primitiveUv(instance.shape, instance.size.xyz, localPosition, localNormal); }
  let a = uvOf(0);
  let b = uvOf(1);
  let c = uvOf(2);
  return vec3f(interpolated(a, b, c).xy, sqrt(abs(cross(b - a, c - a).z) / length(localNormal)) * instance.localScale);
}

/** Tilts the normal by a texel of a normal map, whose red runs with u and whose green runs against v. */
fn applyNormalMap(texel: vec3f, direction: vec3f) {
  var alongU = select(cross(vec3f(0, 0, 1), localNormal), vec3f(localNormal.z, 0, 0), abs(localNormal.z) == 1);
  var alongV = cross(alongU, localNormal);
  if (instance.shape == SHAPE_MESH) {
    let unit = normalize(localNormal);
    let across1 = cross(corner(2) - corner(0), unit);
    let across2 = cross(unit, corner(1) - corner(0));
    let step1 = uvOf(1) - uvOf(0);
    let step2 = uvOf(2) - uvOf(0);
    alongU = across1 * step1.x + across2 * step2.x;
    alongV = across1 * step1.y + across2 * step2.y;
  }
  if (dot(alongU, alongU) == 0 || dot(alongV, alongV) == 0) { return; }
  let tilt = 2 * texel - 1;
  let sideways = toUnitWorldNormal(instance, alongU) * tilt.x - toUnitWorldNormal(instance, alongV) * tilt.y;
  shadeWith(sideways + normal * tilt.z, direction);
}

fn applyTextures(direction: vec3f, beamWidth: f32) {
  let place = surfaceUv();
  let uv = place.xy * vec2f(material.repeatU, material.repeatV);
  let stretch = abs(material.repeatU * material.repeatV) / max(abs(dot(direction, faceNormal)), 0.01);
  let footprint = beamWidth * place.z * sqrt(stretch);
  if (material.baseColorTexture != 0) {
    material.baseColor *= vec4f(sampleTexture(material.baseColorTexture, uv, footprint).xyz, 1);
  }
  if (material.emissiveTexture != 0) {
    material.emissive *= withInfrared(sampleTexture(material.emissiveTexture, uv, footprint).xyz);
  }
  if (material.metallicRoughnessTexture != 0) {
    let texel = sampleTexture(material.metallicRoughnessTexture, uv, footprint);
    material.roughness *= texel.y;
    material.metallic *= texel.z;
  }
  if (material.normalTexture != 0) { applyNormalMap(sampleTexture(material.normalTexture, uv, footprint).xyz, direction); }
}

fn withKnownInfrared(color: vec4f) -> vec4f { return select(color, withInfrared(color.xyz), color.w < 0); }

/** `beamWidth` is the width in metres of the pixel's beam here, which picks the textures' level of detail. */
fn describeMaterial(direction: vec3f, beamWidth: f32) {
  material = loadMaterial(instance.material);
  let hasUvs = instance.shape != SHAPE_MESH || instance.indices != 0;
  if (material.textured != 0 && hasUvs) { applyTextures(direction, beamWidth); }
  if ((instance.meshFlags & MESH_HAS_COLORS) != 0) {
    material.baseColor *= vec4f(interpolated(colorOf(0), colorOf(1), colorOf(2)), 1);
  }
  material.baseColor = withKnownInfrared(material.baseColor);
}
