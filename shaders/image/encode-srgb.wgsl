fn levelAt(column: i32, row: i32) -> u32 {
  let light = saturate(radiance[row * job.columns + column] * job.exposure);
  return toLevel(255 * select(1.055 * pow(light, 1 / 2.4) - 0.055, 12.92 * light, light <= 0.0031308));
}

@compute @workgroup_size(64)
fn encodeSrgb(@builtin(global_invocation_id) id: vec3u) { writeFourLevels(id); }
