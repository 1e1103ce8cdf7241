// Light from far away: a sky above and a ground below, or an equirectangular map with +X at its centre.

fn lookUp(map: u32, direction: vec3f, blur: f32) -> vec4f {
  let uv = vec2f(0.5 - (azimuthOf(direction) - lighting.mapRotation) / (2 * PI), acos(clamp(direction.z, -1, 1)) / PI);
  return lighting.sky * withInfrared(sampleTexture(map, uv, blur / PI).xyz);
}

/** The radiance that arrives from `direction`, averaged over about `blur` radians. */
fn environmentRadiance(direction: vec3f, blur: f32) -> vec4f {
  if (ENVIRONMENT_MAPPED != 0 && lighting.radianceMap != 0) { return lookUp(lighting.radianceMap, direction, blur); }
  return mix(lighting.ground, lighting.sky, smoothstep(-blur - 1e-4, blur + 1e-4, direction.z));
}

/** The radiance of a white matte surface that faces this way, if nothing shades it. */
fn environmentDiffuse(facing: vec3f) -> vec4f {
  if (ENVIRONMENT_MAPPED != 0 && lighting.irradianceMap != 0) { return lookUp(lighting.irradianceMap, facing, 0); }
  return mix(lighting.ground, lighting.sky, 0.5 + 0.5 * facing.z);
}
