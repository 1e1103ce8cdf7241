// Walks the two-level BVH of src/compute/layout.ts. WGSL has no recursion, so one loop walks both levels.

/** Widens each box by more than rounding can narrow it, so that no triangle slips between boxes (Ize 2013). */
const BOX_SLACK = 1.000002;
const MISSED = 0xffffffffu;

var<private> view: View;

// What the last `trace` found.
var<private> hitDistance: f32;
/** The instance's slot in `world`. */
var<private> hitInstance: u32;
/** For a mesh: the pack, the triangle's lane in it, and the weights of its second and third corners. */
var<private> hitPack: u32;
var<private> hitLane: u32;
var<private> hitWeights: vec2f;

/**
 * A GPU keeps this array in memory, and clears it for each invocation, so it is small: a word for each level of both
 * trees. A word has a node's number in its tree, then a byte that queues the lanes still to be visited, two bits each
 * and the nearest lowest, under a leading 1.
 */
var<private> stack: array<u32, 2 * TREE_LEVELS>;
/** The builder divides by cost for 15 levels and into quarters from there, which leaves room for 2^26 leaves. */
const TREE_LEVELS = 28;
const EMPTY_QUEUE = 1u;

/** An instance where it is at the time of the last `viewAtTime`. */
fn instanceAt(slot: u32) -> Instance {
  var item = loadInstance(slot);
  if (item.track != 0) {
    let early = loadInstance(slot + item.track + u32(segment * KEY_SLOTS));
    let late = loadInstance(slot + item.track + u32((segment + 1) * KEY_SLOTS));
    item.localX = mix(early.localX, late.localX, alongSegment);
    item.localY = mix(early.localY, late.localY, alongSegment);
    item.localZ = mix(early.localZ, late.localZ, alongSegment);
    item.localOrigin = mix(early.localOrigin, late.localOrigin, alongSegment);
  }
  return item;
}

fn toLocalDirection(item: Instance, direction: vec3f) -> vec3f {
  return (item.localX * direction.x + item.localY * direction.y + item.localZ * direction.z).xyz;
}

fn toLocalPoint(item: Instance, point: vec3f) -> vec3f { return toLocalDirection(item, point) + item.localOrigin.xyz; }

fn geometryFloats(slot: u32) -> vec4f { return bitcast<vec4f>(geometry[slot]); }

/** A ray in the frame of the tree that it is walking. */
struct Ray {
  origin: vec3f,
  direction: vec3f,
  inverse: vec3f,
  /** The axes in an order that ends in the ray's longest, and the shear that lays the ray along that one. */
  axes: vec3u,
  shear: vec3f,
}

fn makeRay(origin: vec3f, direction: vec3f) -> Ray {
  let size = abs(direction);
  var axes = vec3u(0, 1, 2);
  if (size.x > size.y && size.x > size.z) { axes = vec3u(1, 2, 0); } else if (size.y > size.z) { axes = vec3u(2, 0, 1); }
  return Ray(origin, direction, reciprocal(direction), axes, vec3f(direction[axes.x], direction[axes.y], 1) / direction[axes.z]);
}

struct ShearedCorners { x: vec4f, y: vec4f, z: vec4f }

fn shearCorners(slot: u32, ray: Ray) -> ShearedCorners {
  let z = geometryFloats(slot + ray.axes.z) - ray.origin[ray.axes.z];
  // Explicit fused steps, so that a compiler cannot round a shared corner differently in two triangles.
  let x = fma(vec4f(-ray.shear.x), z, geometryFloats(slot + ray.axes.x) - ray.origin[ray.axes.x]);
  let y = fma(vec4f(-ray.shear.y), z, geometryFloats(slot + ray.axes.y) - ray.origin[ray.axes.y]);
  return ShearedCorners(x, y, z);
}

/**
 * The watertight test of Woop, Benthin and Wald (2013). Edges are judged by comparing two products, not by the sign of
 * their difference, which a fused multiply-add would make differ between neighbours. `partial` is the instance's slot if
 * rays may pass through it, or else 0.
 */
fn intersectPack(pack: u32, ray: Ray, partial: u32) -> bool {
  let a = shearCorners(pack, ray);
  let b = shearCorners(pack + 3, ray);
  let c = shearCorners(pack + 6, ray);
  let allAbove = (c.x * b.y >= c.y * b.x) & (a.x * c.y >= a.y * c.x) & (b.x * a.y >= b.y * a.x);
  let allBelow = (c.x * b.y <= c.y * b.x) & (a.x * c.y <= a.y * c.x) & (b.x * a.y <= b.y * a.x);
  let inside = allAbove | allBelow;
  if (!any(inside)) { return false; }

  let u = c.x * b.y - c.y * b.x;
  let v = a.x * c.y - a.y * c.x;
  let w = b.x * a.y - b.y * a.x;
  let area = u + v + w;
  let inverse = 1 / select(area, vec4f(1), area == vec4f());
  let distances = (u * a.z + v * b.z + w * c.z) * inverse * ray.shear.z;
  var candidates = select(vec4f(FAR), distances, inside & (area != vec4f()) & (distances > vec4f()));
  if (PARTIAL != 0 && partial != 0) {
    let item = loadInstance(partial);
    for (var left = dot(vec4u(candidates < vec4f(hitDistance)), vec4u(1, 2, 4, 8)); left != 0; left &= left - 1) {
      let lane = firstTrailingBit(left);
      let weights = vec2f(v[lane], w[lane]) * inverse[lane];
      if (turnsItsBack(item, pack, lane, ray.direction) || !triangleIsSolid(item, pack, lane, weights)) { candidates[lane] = FAR; }
    }
  }
  let nearest = min(min(candidates.x, candidates.y), min(candidates.z, candidates.w));
  if (nearest >= hitDistance) { return false; }
  let lanes = select(vec4u(3), vec4u(0, 1, 2, 3), candidates == vec4f(nearest));
  hitDistance = nearest;
  hitPack = pack;
  hitLane = min(min(lanes.x, lanes.y), lanes.z);
  hitWeights = vec2f(v[hitLane], w[hitLane]) * inverse[hitLane];
  return true;
}

fn nodeWords(slot: u32, inMesh: bool) -> vec4u {
  if (inMesh) { return geometry[slot]; }
  return world[slot];
}

/** The slots of the planes that a ray meets first. */
fn nearPlanes(ray: Ray) -> vec3u { return vec3u(0, 2, 4) + select(vec3u(), vec3u(1), ray.inverse < vec3f()); }

/** Where a ray enters each of a node's boxes. */
fn entriesOf(node: u32, inMesh: bool, ray: Ray) -> vec4f {
  let near = nearPlanes(ray);
  let enterX = (bitcast<vec4f>(nodeWords(node + near.x, inMesh)) - ray.origin.x) * ray.inverse.x;
  let enterY = (bitcast<vec4f>(nodeWords(node + near.y, inMesh)) - ray.origin.y) * ray.inverse.y;
  let enterZ = (bitcast<vec4f>(nodeWords(node + near.z, inMesh)) - ray.origin.z) * ray.inverse.z;
  return max(max(enterX, enterY), max(enterZ, vec4f()));
}

/** The queue of the children that the ray enters. */
fn queueOf(node: u32, inMesh: bool, ray: Ray, enter: vec4f) -> u32 {
  let far = nearPlanes(ray) ^ vec3u(1);
  let leaveX = (bitcast<vec4f>(nodeWords(node + far.x, inMesh)) - ray.origin.x) * ray.inverse.x;
  let leaveY = (bitcast<vec4f>(nodeWords(node + far.y, inMesh)) - ray.origin.y) * ray.inverse.y;
  let leaveZ = (bitcast<vec4f>(nodeWords(node + far.z, inMesh)) - ray.origin.z) * ray.inverse.z;
  let leave = min(min(leaveX, leaveY), min(leaveZ, vec4f(hitDistance)));
  // A ray that is not finite could enter an unused lane, which leads back to the root.
  let enters = (enter <= leave * BOX_SLACK) & (nodeWords(node + 6, inMesh) != vec4u());
  let keys = select(vec4u(MISSED), (bitcast<vec4u>(enter) & vec4u(0x7ffffffc)) | vec4u(0, 1, 2, 3), enters);
  let low = min(keys.xz, keys.yw);
  let high = max(keys.xz, keys.yw);
  let middle = vec2u(max(low.x, low.y), min(high.x, high.y));
  let sorted = vec4u(min(low.x, low.y), min(middle.x, middle.y), max(middle.x, middle.y), max(high.x, high.y));
  return dot(select(vec4u(), sorted & vec4u(3), sorted != vec4u(MISSED)), vec4u(1, 4, 16, 64)) + (1u << dot(vec4u(enters), vec4u(2)));
}

/** Keeps a node that has lanes left to visit. Returns the stack's new height. */
fn push(top: i32, node: u32, queue: u32) -> i32 {
  if (queue == EMPTY_QUEUE) { return top; }
  stack[top] = ((node / NODE_SLOTS) << 8) | queue;
  return top + 1;
}

/** Finds the nearest hit before `maxDistance`; with `anyHit`, the first that it comes upon. */
fn trace(origin: vec3f, direction: vec3f, maxDistance: f32, anyHit: bool) -> bool {
  hitDistance = maxDistance;
  let worldRay = makeRay(origin, direction);
  var ray = worldRay;
  var tree = view.tree;
  var found = false;
  /** The instance whose mesh is being walked, and the height of the stack when that began. */
  var mesh = 0u;
  var meshFloor = 0;
  var partial = 0u;
  var top = 0;
  /** The node at hand, from the start of its tree, and its queue: 0 until its boxes have been tested. */
  var node = 0u;
  var queue = 0u;
  loop {
    if (queue == EMPTY_QUEUE) {
      if (top == 0) { break; }
      top--;
      node = (stack[top] >> 8) * NODE_SLOTS;
      queue = stack[top] & 255;
      if (mesh != 0 && top < meshFloor) {
        mesh = 0;
        ray = worldRay;
        tree = view.tree;
      }
    }
    // Worked out again for a node that the walk comes back to, which is cheaper than keeping them.
    let enter = entriesOf(tree + node, mesh != 0, ray);
    if (queue == 0) { queue = queueOf(tree + node, mesh != 0, ray, enter); }
    if (queue == EMPTY_QUEUE) { continue; }
    let lane = queue & 3;
    queue >>= 2;
    if (enter[lane] > hitDistance * BOX_SLACK) {
      queue = EMPTY_QUEUE;
      continue;
    }
    let child = nodeWords(tree + node + 6, mesh != 0)[lane];
    let slot = tree + (child & (LEAF - 1));
    var hit = false;
    if ((child & LEAF) == 0) {
      top = push(top, node, queue);
      node = child;
      queue = 0;
    } else if (mesh != 0) {
      hit = intersectPack(slot, ray, partial);
      if (hit) { hitInstance = mesh; }
    } else {
      let item = instanceAt(slot);
      if ((item.layers & view.layers) == 0) { continue; }
      let localOrigin = toLocalPoint(item, origin);
      let localDirection = toLocalDirection(item, direction);
      let isPartial = PARTIAL != 0 && (item.meshFlags & IS_PARTIAL) != 0;
      if (item.shape == SHAPE_MESH) {
        mesh = slot;
        partial = select(0, slot, isPartial);
        top = push(top, node, queue);
        meshFloor = top;
        ray = makeRay(localOrigin, localDirection);
        tree = item.tree;
        node = 0;
        queue = 0;
      } else {
        var along = intersectPrimitive(item.shape, item.size.xyz, localOrigin, localDirection, 0);
        if (isPartial) {
          while (along < hitDistance && !primitiveIsSolid(item, localOrigin + localDirection * along)) {
            along = intersectPrimitive(item.shape, item.size.xyz, localOrigin, localDirection, along);
          }
        }
        hit = along < hitDistance;
        if (hit) {
          hitDistance = along;
          hitInstance = slot;
        }
      }
    }
    found = found || hit;
    if (hit && anyHit) { break; }
  }
  return found;
}
