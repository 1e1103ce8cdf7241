// Counter-based random numbers, with the hash of src/core/random.ts.

const GOLDEN_RATIO = 0x9e3779b9u;

fn scramble(value: u32) -> u32 {
  var bits = (value ^ (value >> 16)) * 0x7feb352du;
  bits = (bits ^ (bits >> 15)) * 0x846ca68bu;
  return bits ^ (bits >> 16);
}

/** Uniform in [0, 1). */
fn toUniform(bits: u32) -> f32 { return f32(bits >> 8) / 16777216; }

/** The sum of a word's four bytes, scaled to mean 0 and variance 1: a normal variate with tails to 3.45. */
fn toNormal(bits: u32) -> f32 {
  return (f32((bits & 255) + ((bits >> 8) & 255) + ((bits >> 16) & 255) + (bits >> 24)) - 510) / 147.8;
}

var<private> counter: u32;

fn startStream(key: u32, pixel: u32, sample: u32) { counter = scramble(scramble(key ^ scramble(pixel)) + sample); }

fn nextUniform() -> f32 {
  counter += GOLDEN_RATIO;
  return toUniform(scramble(counter));
}
