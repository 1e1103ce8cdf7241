const WHITE = 32767.0;
const LUMA = vec3f(0.299, 0.587, 0.114);

/** Readings through the tone curve, in 64ths of a level. */
fn toned(readings: vec3f) -> vec3f {
  let entries = vec3u(clamp(readings + 0.5, vec3f(), vec3f(WHITE))) >> vec3u(2);
  let words = vec3u(tones[entries.x >> 1], tones[entries.y >> 1], tones[entries.z >> 1]);
  return vec3f((words >> ((entries & vec3u(1)) * 16)) & vec3u(0xffff));
}
