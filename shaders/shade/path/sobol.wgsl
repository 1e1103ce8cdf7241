// Owen-scrambled Sobol points by hashing (Burley 2020). The pixels of a tile take consecutive runs of one sequence in
// Morton's order, so that neighbours' errors cancel when they are averaged (Ahmed and Wonka 2020).

const TILE_BITS = 6;

var<private> sobolKey: u32;
var<private> reversedIndex: u32;

/** Each bit is flipped by a hash of those below it. The constants are Vegdahl's. */
fn permute(start: vec4u, seeds: vec4u) -> vec4u {
  var words = ((start ^ (start * 0x3d20adeau)) + seeds) * ((seeds >> vec4u(16)) | vec4u(1));
  words ^= words * 0x05526c56u;
  return words ^ (words * 0x53a22864u);
}

/** One of the five steps that multiply the odd lanes by Pascal's triangle, which is Sobol's second dimension. */
fn pascalStep(words: vec4u, shift: u32, mask: u32) -> vec4u { return words ^ ((words >> vec4u(shift)) & vec4u(0, mask, 0, mask)); }

fn scramble4(words: vec4u) -> vec4u { return vec4u(scramble(words.x), scramble(words.y), scramble(words.z), scramble(words.w)); }

/** A pixel's first 2, 4, 8... samples are each evenly spread, up to `most`. */
fn startSample(frameKey: u32, pixel: vec2u, index: u32, most: u32) {
  sobolKey = scramble(frameKey ^ scramble(((pixel.y >> TILE_BITS) << 16) | (pixel.x >> TILE_BITS)));
  var spread = pixel & vec2u((1 << TILE_BITS) - 1);
  spread = (spread | (spread << vec2u(4))) & vec2u(0x0f0f);
  spread = (spread | (spread << vec2u(2))) & vec2u(0x3333);
  spread = (spread | (spread << vec2u(1))) & vec2u(0x5555);
  reversedIndex = reverseBits(((spread.x | (spread.y << 1)) << (32 - countLeadingZeros(most - 1))) | index);
}

/** Two unrelated points of the unit square, for each `purpose` that a sample has for them. */
fn sobolPairs(purpose: u32) -> vec4f {
  let seeds = scramble4(sobolKey + purpose * GOLDEN_RATIO + vec4u(0, 1, 2, 3));
  var words = reverseBits(permute(vec4u(reversedIndex), seeds.xxzz));
  words = pascalStep(pascalStep(words, 1, 0x55555555), 2, 0x33333333);
  words = pascalStep(pascalStep(pascalStep(words, 4, 0x0f0f0f0f), 8, 0x00ff00ff), 16, 0x0000ffff);
  return vec4f(reverseBits(permute(words, scramble4(seeds))) >> vec4u(8)) / 16777216;
}
