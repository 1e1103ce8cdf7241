fn addSample(pixel: i32, light: vec4f) {
  let share = finite(light) / f32(job.samples);
  let channels = select(3, 1, INFRARED != 0);
  for (var channel = 0; channel < channels; channel++) {
    let at = pixel * channels + channel;
    radiance[at] = select(0, radiance[at], job.sample != 0) + select(share[channel], share.w, INFRARED != 0);
  }
}
