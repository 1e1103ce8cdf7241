// Aims rays at the bright parts of the environment's map, by the table of src/render/map-sampler.ts.

fn isMapSampled() -> bool { return ENVIRONMENT_MAPPED != 0 && lighting.samplerTable != 0; }

fn sumAt(word: i32) -> f32 { return bitcast<f32>(world[lighting.samplerTable + u32(word >> 2)][word & 3]); }

fn chanceOf(word: i32) -> f32 { return sumAt(word + 1) - sumAt(word); }

fn pixelSums(row: i32) -> i32 { return lighting.samplerHeight + 1 + row * (lighting.samplerWidth + 1); }

/** The step of `steps` that holds `share`. */
fn findStep(sums: i32, steps: i32, share: f32) -> i32 {
  var first = 0;
  for (var count = steps; count > 1; count -= count >> 1) {
    first += select(0, count >> 1, sumAt(sums + first + (count >> 1)) <= share);
  }
  return first;
}

fn chanceInRow(wanted: i32, x: f32) -> f32 {
  let row = clamp(wanted, 0, lighting.samplerHeight - 1);
  let columns = (i32(floor(x)) + vec2i(0, 1) + lighting.samplerWidth) % lighting.samplerWidth;
  return chanceOf(row) * mix(chanceOf(pixelSums(row) + columns.x), chanceOf(pixelSums(row) + columns.y), fract(x));
}

/** Bilinear, as the map's radiance is, so that the two cancel. Pixels' centres lie on whole numbers. */
fn densityAt(place: vec2f, across: f32) -> f32 {
  let row = i32(floor(place.y));
  let chance = mix(chanceInRow(row, place.x), chanceInRow(row + 1, place.x), fract(place.y));
  return chance * f32(lighting.samplerWidth * lighting.samplerHeight) / (2 * PI * PI * max(across, 1e-6));
}

/** What is left of `share` within its step becomes an offset of up to a pixel, with a tent's density. */
fn placeAround(sums: i32, found: i32, share: f32) -> f32 {
  let side = 2 * (share - sumAt(sums + found)) / chanceOf(sums + found) - 1;
  return f32(found) + signOf(side) * (1 - sqrt(max(1 - abs(side), 0)));
}

/** A direction, then its density by solid angle. */
fn sampleMap(shares: vec2f) -> vec4f {
  let row = findStep(0, lighting.samplerHeight, shares.y);
  let column = findStep(pixelSums(row), lighting.samplerWidth, shares.x);
  let place = vec2f(placeAround(pixelSums(row), column, shares.x), placeAround(0, row, shares.y));
  let down = (place.y + 0.5) * PI / f32(lighting.samplerHeight);
  let around = lighting.mapRotation + PI - (place.x + 0.5) * 2 * PI / f32(lighting.samplerWidth);
  // Past a pole, the ray comes back on the same side.
  let across = abs(sin(down));
  return vec4f(across * vec2f(cos(around), sin(around)), cos(down), densityAt(place, across));
}

fn mapDensity(direction: vec3f) -> f32 {
  let place = placeInMap(direction);
  let size = vec2f(vec2i(lighting.samplerWidth, lighting.samplerHeight));
  return densityAt(vec2f(fract(place.x), place.y) * size - 0.5, length(direction.xy));
}
