// A cost volume is [rows of the band, width, lanes] of 16 bits. An invocation works on a quad of four lanes, and
// neighbouring invocations on neighbouring quads, so that their loads are coalesced.
// `peaks` has three words for each pixel of the band: see `notePeaks` in aggregation.wgsl.

fn bandPixel(x: i32, row: i32) -> i32 { return (row - job.top) * job.width + x; }

/** Where a row of the stacked disparity images lies among the stacked left and right images: in the left one. */
fn leftRow(row: i32) -> i32 { return row + row / job.height * job.height; }

fn packQuad(quad: vec4u) -> vec2u { return quad.xz | (quad.yw << vec2u(16)); }

fn unpackQuad(words: vec2u) -> vec4u { return (words.xxyy >> vec4u(0, 16, 0, 16)) & vec4u(0xffff); }
