/** Each ray stands for many, so it weighs the environment's light as a surface of this roughness sees it. */
const RAY_BLUR = 0.6;
/** Stands for the mean of a mesh's vertex colours. */
const GREY = 0.4;

/** The mean colour of an instance. */
fn blockerColor(item: Instance) -> vec3f {
  let blocker = loadMaterial(item.material);
  let color = blocker.baseColor.xyz * select(1, GREY, (item.meshFlags & MESH_HAS_COLORS) != 0);
  let header = blocker.baseColorTexture;
  if (TEXTURED == 0 || header == 0) { return color; }
  return color * decodeTexel(texels[header + texels[header + 4 + texels[header + 2]]], texels[header + 3]).xyz;
}

/** One ray's word of the plane SOFT_OCCLUSION. A point of the unit sphere, added to the normal, has a cosine's density. */
fn occlusionRay(start: vec3f, facing: vec3f, onSphere: vec3f) -> u32 {
  let direction = normalize(onSphere + facing * 1.001);
  var light = vec4f();
  // A map's mip levels are too coarse to hold a small sun steady.
  if (ENVIRONMENT_MAPPED == 0 || lighting.radianceMap == 0) { light = skyOrGround(direction, RAY_BLUR); }
  else if (lighting.prefiltered != 0) { light = lookUpPrefiltered(direction, RAY_BLUR); }
  else { light = lookUp(lighting.irradianceMap, direction, 0); }
  let weight = bitcast<u32>(light.x + light.y + light.z) & 0x7fff0000;
  if (weight == 0 || !trace(start, direction, job.occlusionDistance, true)) { return weight; }
  let item = loadInstance(hitInstance);
  if (item.transmissive != 0) { return weight; }
  let levels = vec3u(saturate(blockerColor(item)) * vec3f(31, 63, 31) + 0.5);
  return 0x80000000 | weight | levels.x | (levels.y << 5) | (levels.z << 11);
}
