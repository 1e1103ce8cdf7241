// llvmpipe lets each invocation go round its loops some 65,000 times in all, then runs every loop just once and says
// nothing. A last loop that needs several turns shows whether that has happened.
fn checkLoops() {
  var countdown = u32(job.rows) | 8u;
  loop {
    countdown = countdown >> 1u;
    if (countdown <= 1u) { break; }
  }
  if (countdown != 1u) { loopsCut[0] = 1u; }
}
