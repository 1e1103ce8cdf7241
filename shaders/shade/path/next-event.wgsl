// Light that reaches a path's surface straight from the lamps and the environment's map. Those that a bounce can find
// too are shared with it by multiple importance sampling.

/** What one light would give without its shadow, and the ray that finds that. Glass blocks all but a punctual one's. */
struct Offer { lit: vec4f, beam: Beam, isPunctual: bool, castsShadows: bool }

/** The light that took no random numbers, and the rest. */
struct Gathered { crisp: vec4f, sampled: vec4f, rays: u32 }

/** The map comes after the lamps. */
fn offerOf(index: u32, place: vec2f) -> Offer {
  var offer = Offer(vec4f(), Beam(), false, true);
  var density = 0.0;
  if (isMapSampled() && index == lighting.lightCount) {
    let way = sampleMap(place);
    density = way.w;
    offer.beam = Beam(lookUp(lighting.radianceMap, way.xyz, 0) * ambient / density, way.xyz, FAR);
  } else {
    let light = lightAt(index);
    offer.beam = beamFrom(light, place);
    if (light.kind != LIGHT_AREA) {
      let onDisc = vec2f(cos(2 * PI * place.y), sin(2 * PI * place.y)) * (sqrt(place.x) * f32(job.softShadows));
      return Offer(unshadowed(offer.beam, 1), softBeam(light, onDisc), true, light.castsShadows != 0);
    }
    density = 1 / solidAngle(light, offer.beam.toLight, offer.beam.distance);
  }
  offer.lit = unshadowed(offer.beam, pathGloss());
  if (isNonZero(offer.lit)) { offer.lit *= powerHeuristic(density, densityOf(offer.beam.toLight)); }
  return offer;
}

/** With `picksOne`, one light is picked by what it offers, and only its shadow is traced. */
fn sampleLights(purpose: u32, picksOne: bool) -> Gathered {
  var gathered = Gathered();
  var picked = Offer();
  var total = 0.0;
  let count = lighting.lightCount + u32(isMapSampled());
  for (var index = 0u; index < count; index++) {
    let offer = offerOf(index, sobolPairs(purpose + index).xy);
    let worth = strength(offer.lit);
    if (worth > 0) {
      total += worth;
      if (!picksOne || nextUniform() * total < worth) { picked = offer; }
    }
    if (total == 0 || (picksOne && index + 1 < count)) { continue; }
    var lit = picked.lit * (total / strength(picked.lit));
    let beam = picked.beam;
    if (picked.castsShadows) { lit *= transmitted(departure(beam.toLight), beam.toLight, beam.distance, picked.isPunctual); }
    if (picked.isPunctual && job.softShadows == 0) { gathered.crisp += lit; } else { gathered.sampled += lit; }
    gathered.rays++;
    total = 0;
  }
  return gathered;
}

/** The area lights that the last ray passed. `density` is that of its bounce. */
fn lampsAlong(origin: vec3f, direction: vec3f, density: f32) -> vec4f {
  var sum = vec4f();
  for (var index = 0u; index < lighting.lightCount; index++) {
    let light = lightAt(index);
    let distance = distanceToArea(light, origin, direction);
    if (distance >= hitDistance) { continue; }
    sum += light.color * select(1, powerHeuristic(density, 1 / solidAngle(light, direction, distance)), density > 0);
  }
  return sum;
}

fn environmentAlong(direction: vec3f, density: f32) -> vec4f {
  let light = environmentRadiance(direction, 0);
  if (!isMapSampled() || density == 0) { return light; }
  return light * powerHeuristic(density, mapDensity(direction));
}
