// Light from far away: a sky above and a ground below, or an equirectangular map with +X at its centre.

fn placeInMap(direction: vec3f) -> vec2f {
  return vec2f(0.5 - (azimuthOf(direction) - lighting.mapRotation) / (2 * PI), acos(clamp(direction.z, -1, 1)) / PI);
}

fn lookUp(map: u32, direction: vec3f, blur: f32) -> vec4f {
  return lighting.sky * withInfrared(sampleTexture(map, placeInMap(direction), blur / PI).xyz);
}

fn prefilteredRow(slot: u32, across: f32) -> vec4f { return mix(bitcast<vec4f>(world[slot]), bitcast<vec4f>(world[slot + 1]), across); }

fn betweenFour(slot: u32, within: vec2f) -> vec4f {
  return mix(prefilteredRow(slot, within.x), prefilteredRow(slot + PREFILTERED_SIDE, within.x), within.y);
}

/** The maps of src/render/prefilter.ts. */
fn lookUpPrefiltered(direction: vec3f, roughness: f32) -> vec4f {
  let turned = direction.xy * lighting.mapCos + vec2f(direction.y, -direction.x) * lighting.mapSin;
  let fold = vec2f(signOf(turned.x), signOf(turned.y)) * max(-direction.z, 0);
  let folded = (turned + fold) / (abs(turned.x) + abs(turned.y) + abs(direction.z));
  let wanted = vec3f((folded + 1) * (0.5 * (PREFILTERED_SIDE - 1)), roughness * PREFILTERED_LEVELS - 1);
  let place = clamp(wanted, vec3f(), vec3f(vec2f(PREFILTERED_SIDE - 1.001), PREFILTERED_LEVELS - 1));
  let slot = lighting.prefiltered + (u32(place.z) * PREFILTERED_SIDE + u32(place.y)) * PREFILTERED_SIDE + u32(place.x);
  let within = fract(place);
  let next = slot + select(0u, PREFILTERED_SIDE * PREFILTERED_SIDE, within.z > 0);
  return lighting.sky * mix(betweenFour(slot, within.xy), betweenFour(next, within.xy), within.z);
}

fn skyOrGround(direction: vec3f, blur: f32) -> vec4f {
  return mix(lighting.ground, lighting.sky, smoothstep(-blur - 1e-4, blur + 1e-4, direction.z));
}

/** The radiance that arrives from `direction`, as a surface of roughness `blur` reflects it. */
fn environmentRadiance(direction: vec3f, blur: f32) -> vec4f {
  if (ENVIRONMENT_MAPPED != 0 && lighting.prefiltered != 0 && blur > 0) { return lookUpPrefiltered(direction, blur); }
  if (ENVIRONMENT_MAPPED != 0 && lighting.radianceMap != 0) { return lookUp(lighting.radianceMap, direction, blur); }
  return skyOrGround(direction, blur);
}

/** The radiance of a white matte surface that faces this way, if nothing shades it. */
fn environmentDiffuse(facing: vec3f) -> vec4f {
  if (ENVIRONMENT_MAPPED != 0 && lighting.prefiltered != 0) { return lookUpPrefiltered(facing, 1); }
  if (ENVIRONMENT_MAPPED != 0 && lighting.irradianceMap != 0) { return lookUp(lighting.irradianceMap, facing, 0); }
  return mix(lighting.ground, lighting.sky, 0.5 + 0.5 * facing.z);
}
