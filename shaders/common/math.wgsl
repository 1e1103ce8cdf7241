// A colour is a vec4f: red, green, blue and infrared.

const PI = 3.14159265;
const FAR = 1e30;

fn largestOf3(a: vec3f) -> f32 { return max(max(a.x, a.y), a.z); }

fn smallestOf3(a: vec3f) -> f32 { return min(min(a.x, a.y), a.z); }

fn signOf(value: f32) -> f32 { return select(1.0, -1.0, value < 0); }

fn isNonZero(color: vec4f) -> bool { return any(color != vec4f()); }

fn withInfrared(color: vec3f) -> vec4f { return vec4f(color, largestOf3(color)); }

/** 1 / direction, kept finite so that a slab test never multiplies zero by infinity. */
fn reciprocal(direction: vec3f) -> vec3f {
  return select(vec3f(1), vec3f(-1), direction < vec3f()) / max(abs(direction), vec3f(1e-20));
}

/** A unit vector at right angles to `normal` (Duff et al. 2017). */
fn tangentOf(normal: vec3f) -> vec3f {
  let side = signOf(normal.z);
  let a = -normal.x / (side + normal.z);
  return vec3f(1 + side * normal.x * a, side * normal.y * a, -side * normal.x);
}

/** atan2, which WGSL leaves open on the axis. */
fn azimuthOf(point: vec3f) -> f32 {
  if (point.x == 0) { return sign(point.y) * PI / 2; }
  return atan2(point.y, point.x);
}
