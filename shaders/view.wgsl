/** The direction through a pixel, scaled to advance one unit of depth. */
fn pixelRay(camera: View, pixel: vec2f) -> vec3f {
  let down = (pixel.y - camera.cy) / camera.fy;
  let right = (pixel.x - camera.cx - camera.skew * down) / camera.fx;
  return (camera.forward + camera.down * down + camera.right * right).xyz;
}
