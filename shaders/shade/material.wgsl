// The material at the described point, with its textures applied.

var<private> material: Material;

/** (u, v, texture widths in a metre) */
fn surfaceUv() -> vec3f {
  if (material.inMetres != 0) { return metricUv(instance, localPosition, localNormal); }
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
  if (material.inMetres != 0) {
    let units = unitsInMetre(instance);
    let outward = localNormal * units / largestOf3(abs(localNormal * units));
    let across = cross(select(vec3f(0, 0, 1), vec3f(0, 1, 0), facesUpOrDown(outward)), outward);
    alongU = across / units;
    alongV = cross(across, outward) / units;
  } else if (instance.shape == SHAPE_MESH) {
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
  let stretch = abs(material.repeatU * material.repeatV) / max(abs(dot(direction, faceNormal)), 0.01);
  // One loop, since each call of `sampleTexture` is compiled in place.
  let textures = vec4u(material.baseColorTexture, material.metallicRoughnessTexture, material.normalTexture, material.emissiveTexture);
  var place = vec3f();
  uvSet = MISSED;
  for (var slot = 0u; slot < 4; slot++) {
    if (textures[slot] == 0) { continue; }
    let wanted = extractBits(material.uvSets, slot * UV_SET_BITS, UV_SET_BITS);
    if (wanted != uvSet) {
      uvSet = wanted;
      place = surfaceUv();
    }
    let uv = placeInTexture(material, place.xy);
    let texel = sampleTexture(textures[slot], uv, beamWidth * place.z * sqrt(stretch)).xyz;
    switch (slot) {
      case 0: { material.baseColor *= vec4f(texel, 1); }
      case 1: {
        material.roughness *= texel.y;
        material.metallic *= texel.z;
        if (material.infraredMapped != 0) { material.baseColor.w *= texel.x; }
      }
      case 2: { applyNormalMap(texel, direction); }
      default: { material.emissive *= withInfrared(texel); }
    }
  }
}

fn withKnownInfrared(color: vec4f) -> vec4f { return select(color, withInfrared(color.xyz), color.w < 0); }

/** `beamWidth` is the width in metres of the pixel's beam here, which picks the textures' level of detail. */
fn describeMaterial(direction: vec3f, beamWidth: f32) {
  material = loadMaterial(instance.material);
  let hasUvs = material.inMetres != 0 || instance.shape != SHAPE_MESH || instance.indices != 0;
  if (TEXTURED != 0 && material.textured != 0 && hasUvs) { applyTextures(direction, beamWidth); }
  if ((instance.meshFlags & MESH_HAS_COLORS) != 0) {
    material.baseColor *= vec4f(interpolated(colorOf(0), colorOf(1), colorOf(2)), 1);
  }
  material.baseColor = withKnownInfrared(material.baseColor);
}
