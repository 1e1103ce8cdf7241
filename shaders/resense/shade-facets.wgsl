// The depth image's camera is at the world's origin and looks along +x, with z up.

const PI = 3.14159265;
/** A facet shadows a point only if it is higher by this factor, which keeps rough surfaces from shadowing themselves. */
const SHADOW_CLEARANCE = 1.01;
/** A ray that runs along a facet meets it as if at this small angle. */
const MIN_APPROACH = 0.01;
const CAMERA = 0;
const PROJECTOR = 1;

fn nearest(place: f32, count: i32) -> i32 { return i32(round(clamp(place, 0, f32(count - 1)))); }

/** The height and the slopes where a ray meets the field. It passes pixel `vanishing` + shift * height at each height. */
fn meetFacet(side: i32, shift: f32, vanishing: vec2f) -> vec3f {
  let row = nearest(vanishing.y, job.fieldHeight);
  var column = nearest(vanishing.x, job.fieldWidth);
  if (shift != 0) {
    let cell = nearest((vanishing.x + job.margin + 0.5) * job.cellsAPixel - 0.5, job.cells);
    column = seen[(side * job.fieldHeight + row) * job.cells + cell];
  }
  let facet = facets[row * job.fieldWidth + column];
  let middle = facet.x + facet.z * clamp(vanishing.y - f32(row), -0.5, 0.5);
  let along = (vanishing.x - f32(column) + shift * middle) / max(1 - shift * facet.y, MIN_APPROACH);
  // Where a facet stands in for what the image does not show, it goes on level.
  return vec3f(middle + facet.y * clamp(along, -1, 1), facet.yz);
}

/** The four bytes around a place in an image, and the square of what lies between them. */
fn bytesAround(place: vec2f, width: i32) -> vec4u { return vec4u(i32(place.y) * width + i32(place.x) + vec4i(0, 1, width, width + 1)); }

fn squareBetween(words: vec4u, at: vec4u, place: vec2f) -> f32 {
  let roots = vec4f((words >> ((at & vec4u(3)) * 8)) & vec4u(255)) / 255;
  let pair = mix(roots.xy, roots.zw, fract(place.y));
  let root = mix(pair.x, pair.y, fract(place.x));
  return root * root;
}

fn reflectanceAt(pixel: vec2f) -> f32 {
  if (job.reflectance >= 0) { return job.reflectance; }
  let texels = vec2f(vec2i(job.reflectanceWidth, job.reflectanceHeight));
  let place = clamp((pixel + 0.5) * texels / vec2f(vec2i(job.fieldWidth, job.fieldHeight)) - 0.5, vec2f(), texels - 1);
  let at = bytesAround(place, job.reflectanceWidth + 1);
  return squareBetween(vec4u(reflectances[at.x >> 2], reflectances[at.y >> 2], reflectances[at.z >> 2], reflectances[at.w >> 2]), at, place);
}

/** The speckle of shade/projector.wgsl, whose grids here lie in the world. */
fn speckleGain(key: u32, point: vec3f, beamWidth: f32) -> f32 {
  let fine = bitcast<f32>(bitcast<u32>(2 * beamWidth) & 0x7f800000);
  let blend = saturate(2 * beamWidth / fine - 1);
  let noise = sqrt(1 - blend) * cellNoise(key, point, fine) + sqrt(blend) * cellNoise(key, point, 2 * fine);
  let amplitude = 1 + 0.5 * job.speckle * noise;
  return amplitude * amplitude / (1 + 0.25 * job.speckle * job.speckle);
}

fn cellNoise(key: u32, point: vec3f, spacing: f32) -> f32 {
  let hash = dot(bitcast<vec3u>(vec3i(floor(0.381966 + point / spacing))), vec3u(0x8da6b343u, 0xd8163841u, 0xcb1ab31fu));
  return (toUniform(scramble((key + bitcast<u32>(spacing)) ^ hash)) - 0.5) * 3.4641;
}

/** The projector's irradiance, with its speckle but not its shadows. */
fn dotsOn(view: View, point: vec3f, normal: vec3f) -> f32 {
  let offset = point - view.projectorOrigin.xyz;
  let local = offset * mat3x3f(view.projectorRight.xyz, view.projectorDown.xyz, view.projectorForward.xyz);
  let last = vec2f(vec2i(job.patternWidth, job.patternHeight) - 1);
  let place = last * 0.5 + local.xy * (job.patternFocal / local.z);
  if (local.z <= 0 || any(place < vec2f()) || any(place >= last)) { return 0; }
  let at = bytesAround(place, job.patternWidth);
  let dots = squareBetween(vec4u(pattern[at.x >> 2], pattern[at.y >> 2], pattern[at.z >> 2], pattern[at.w >> 2]), at, place);
  let distance = length(offset);
  let facing = max(-dot(normal, offset), 0) / (distance * distance * distance);
  return PI * job.projectorPower * dots * facing * speckleGain(view.speckleKey, point, distance / view.fx);
}

fn radianceAt(view: View, pixel: vec2f) -> f32 {
  let down = (pixel.y - view.cy) / view.fy;
  let turned = (view.forward + view.down * down + view.right * ((pixel.x - view.cx - view.skew * down) / view.fx)).xyz;
  let ray = turned / turned.x;
  let vanishing = job.lens.zw - job.lens.xy * ray.yz - vec2f(job.skew * ray.z, 0);
  let shift = select(job.cameraShift, 0, view.origin.y == 0);
  let hit = meetFacet(CAMERA, shift, vanishing);
  if (hit.x <= 0) { return select(job.ground, job.sky, ray.z > 0); }

  let point = vec3f(0, view.origin.y, 0) + ray / hit.x;
  let tilt = vec2f(hit.y * job.lens.x, hit.z * job.lens.y + hit.y * job.skew);
  let normal = normalize(vec3f(-hit.x * (1 + dot(tilt, point.yz)), tilt));
  let place = vanishing + vec2f(shift * hit.x, 0);
  var irradiance = max(dot(job.toSun.xyz, normal), 0);
  if (job.projectorPower > 0) {
    let blocker = meetFacet(PROJECTOR, job.projectorShift, place - vec2f(job.projectorShift * hit.x, 0));
    if (blocker.x <= hit.x * SHADOW_CLEARANCE) { irradiance += dotsOn(view, point, normal); }
  }
  let around = mix(job.ground, job.sky, 0.5 + 0.5 * normal.z);
  return (around + irradiance / PI) * reflectanceAt(place) + around * job.sheen;
}

@compute @workgroup_size(8, 8)
fn shadeFacets(@builtin(global_invocation_id) id: vec3u) {
  let x = i32(id.x);
  let row = i32(id.y) + job.firstRow;
  if (x >= job.columns || row >= job.rows) { return; }
  radiance[row * job.columns + x] = radianceAt(views[row / job.height], vec2f(vec2i(x, row % job.height)));
}
