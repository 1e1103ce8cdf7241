// Where and when one of a pixel's samples starts.

/** A direction of zero means that the pixel has no ray. */
struct CameraRay { origin: vec3f, direction: vec3f }

/** Gives a pixel its own copy of the job's point on the lens and in the exposure, shifted and wrapped around. */
fn placeOnLens(index: i32, pixel: vec2i) -> vec3f {
  startStream(views[index].noiseKey, u32(pixel.y * job.columns + pixel.x), job.samples);
  // Released images depend on the stream's third to fifth numbers being these.
  nextUniform();
  nextUniform();
  return fract(job.lensSample.xyz + vec3f(nextUniform(), nextUniform(), nextUniform()));
}

/** Begins shading view `index`, at the sample's time. */
fn cameraRay(index: i32, pixel: vec2i, offset: vec2f, onLens: vec3f) -> CameraRay {
  let still = views[index];
  beginShading(index, still.topTime + f32(pixel.y) * still.rowTime + (onLens.z - 0.5) * still.exposureTime);
  var origin = pixelOrigin(view, vec2f(pixel) + offset);
  var ray = pixelRay(view, vec2f(pixel) + offset);
  if (all(ray == vec3f())) { return CameraRay(); }
  var clipped = view.nearClip;
  if (job.apertureRadius > 0) {
    let angle = 2 * PI * onLens.y;
    let shift = (view.right * cos(angle) + view.down * sin(angle)).xyz * (job.apertureRadius * sqrt(onLens.x));
    origin += shift;
    ray = ray * job.focusDistance - shift;
    clipped /= job.focusDistance;
  }
  return CameraRay(origin + ray * clipped, normalize(ray));
}

/** A degenerate surface can give NaN or infinity, which would spread through filters and the exposure. */
fn finite(light: vec4f) -> vec4f {
  return select(vec4f(), light, (bitcast<vec4u>(light) & vec4u(0x7fffffff)) < vec4u(bitcast<u32>(f32(FAR))));
}
