/** Y, Cb and Cr have this many steps to the 8-bit level. */
const LEVEL = 64.0;

/** A sample of `source`, which holds the 16-bit planes of src/compute/color-kernels.ts. */
fn sampleAt(x: i32, row: i32, plane: i32) -> f32 {
  let word = bitcast<i32>(source[((row * 3 + plane) * job.pitch + x) >> 1]);
  return f32((word << u32(16 - (x & 1) * 16)) >> 16);
}
