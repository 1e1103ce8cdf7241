// Exact shapes in their own frames. All are convex, so a ray is inside each over one span: (entry, exit).

/** A plane this wide is endless, and its texture repeats each metre. */
const ENDLESS = 1e5;
const NO_SPAN = vec2f(FAR, -FAR);

/** Measured from the ray's closest approach, which stays exact for small spheres far away (Haines et al. 2019). */
fn sphereSpan(origin: vec3f, direction: vec3f, radius: f32) -> vec2f {
  let speedSquared = max(dot(direction, direction), 1e-30);
  let middle = -dot(origin, direction) / speedSquared;
  let closest = origin + direction * middle;
  let halfSquared = (radius * radius - dot(closest, closest)) / speedSquared;
  if (halfSquared < 0) { return NO_SPAN; }
  return middle + vec2f(-1, 1) * sqrt(halfSquared);
}

fn boxSpan(origin: vec3f, direction: vec3f, size: vec3f) -> vec2f {
  let inverse = reciprocal(direction);
  let a = (size - origin) * inverse;
  let b = -(size + origin) * inverse;
  return vec2f(largestOf3(min(a, b)), smallestOf3(max(a, b)));
}

fn cylinderSpan(origin: vec3f, direction: vec3f, size: vec3f) -> vec2f {
  let tube = sphereSpan(vec3f(origin.xy, 0), vec3f(direction.xy, 0), size.x);
  let ends = (vec2f(size.z, -size.z) - origin.z) * reciprocal(direction).z;
  let span = vec2f(max(tube.x, min(ends.x, ends.y)), min(tube.y, max(ends.x, ends.y)));
  return select(NO_SPAN, span, span.x <= span.y);
}

fn capsuleSpan(origin: vec3f, direction: vec3f, size: vec3f) -> vec2f {
  let body = cylinderSpan(origin, direction, size);
  let top = sphereSpan(origin - vec3f(0, 0, size.z), direction, size.x);
  let bottom = sphereSpan(origin + vec3f(0, 0, size.z), direction, size.x);
  return vec2f(min(body, min(top, bottom)).x, max(body, max(top, bottom)).y);
}

/** The distance to the first crossing farther than `after`, or FAR. */
fn intersectPrimitive(shape: u32, size: vec3f, origin: vec3f, direction: vec3f, after: f32) -> f32 {
  var span: vec2f;
  switch (shape) {
    case SHAPE_PLANE: {
      let along = -origin.z * reciprocal(direction).z;
      span = select(NO_SPAN, vec2f(along), all(abs(origin.xy + direction.xy * along) <= size.xy));
    }
    case SHAPE_BOX: { span = boxSpan(origin, direction, size); }
    case SHAPE_SPHERE: { span = sphereSpan(origin, direction, size.x); }
    case SHAPE_CYLINDER: { span = cylinderSpan(origin, direction, size); }
    default: { span = capsuleSpan(origin, direction, size); }
  }
  if (span.x > span.y || span.y <= after) { return FAR; }
  return select(span.y, span.x, span.x > after);
}

/** The outward unit normal at a point of the surface. */
fn primitiveNormal(shape: u32, size: vec3f, point: vec3f) -> vec3f {
  if (shape == SHAPE_PLANE) { return vec3f(0, 0, 1); }
  if (shape == SHAPE_SPHERE) { return normalize(point); }
  if (shape == SHAPE_CAPSULE) { return normalize(point - vec3f(0, 0, clamp(point.z, -size.z, size.z))); }
  let outside = abs(point) - size;
  let cap = vec3f(0, 0, signOf(point.z));
  if (shape == SHAPE_CYLINDER) {
    if (outside.z > length(point.xy) - size.x) { return cap; }
    return vec3f(normalize(point.xy), 0);
  }
  if (outside.z >= max(outside.x, outside.y)) { return cap; }
  return select(vec3f(0, signOf(point.y), 0), vec3f(signOf(point.x), 0, 0), outside.x >= outside.y);
}

/** (u, v, texture widths in a metre). Each flat face has the whole texture, upright as seen from outside. */
fn primitiveUv(shape: u32, size: vec3f, point: vec3f, outward: vec3f) -> vec3f {
  if (shape == SHAPE_PLANE && size.x >= ENDLESS) { return vec3f(point.x, -point.y, 1); }
  let share = point / max(2 * size, vec3f(1e-20));
  let density = 0.5 / sqrt(size.x * size.y);
  let isRound = shape == SHAPE_SPHERE || shape == SHAPE_CAPSULE;
  if (!isRound && outward.z != 0) { return vec3f(0.5 + share.x * outward.z, 0.5 - share.y, density); }
  if (shape == SHAPE_BOX) {
    let width = select(size.x, size.y, outward.x != 0);
    return vec3f(0.5 + share.y * outward.x - share.x * outward.y, 0.5 - share.z, 0.5 / sqrt(width * size.z));
  }
  let around = 0.5 + azimuthOf(point) / (2 * PI);
  if (shape == SHAPE_SPHERE) { return vec3f(around, acos(clamp(outward.z, -1, 1)) / PI, density / 2); }
  return vec3f(around, 0.5 - 0.5 * point.z / select(size.z, size.z + size.x, shape == SHAPE_CAPSULE), density / 2);
}
