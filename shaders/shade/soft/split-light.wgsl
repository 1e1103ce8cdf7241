// The first step of soft light. It shades as `shade` does, but leaves the first surface's shadows to be smoothed: each
// pixel sends one ray to each lamp, and some send one more to see whether the environment is hidden.

/** A colour that a surface lacks takes the shadow of the others, which it has this much of. */
const BORROWED = 1e-3;

fn roundedHalves(light: vec4f) -> vec4u { return (bitcast<vec4u>(finite(light)) + 0x8000) >> vec4u(16); }

@compute @workgroup_size(8, 8)
fn splitLight(@builtin(global_invocation_id) id: vec3u) {
  let x = i32(id.x);
  let row = i32(id.y) + job.firstRow;
  if (x >= job.columns || row >= job.rows) { return; }
  let y = row % job.height;
  inTile = (y % SOFT_TILE) * SOFT_TILE + x % SOFT_TILE;
  let rest = finite(shadePixel(job.firstView + row / job.height, vec2i(x, y)));
  let first = firstSurface;
  let stride = planeWords(job.columns);
  let at = pixelIn(stride, x, row);
  let light = (roundedHalves(first.surroundings) << vec4u(16)) | roundedHalves(first.unshadowed);
  for (var channel = 0; channel < 3; channel++) {
    radiance[at + channel * stride] = bitcast<u32>(rest[channel]);
    radiance[at + (SOFT_POSITION + channel) * stride] = bitcast<u32>(first.position[channel]);
    radiance[at + (SOFT_LIGHT + channel) * stride] = light[channel];
  }
  radiance[at + SOFT_NORMAL * stride] = pack4x8snorm(vec4f(first.normal, 0));

  let whole = dot(finite(first.unshadowed).xyz, vec3f(BORROWED));
  let shares = (first.shadowed.xyz + dot(first.shadowed.xyz, vec3f(BORROWED))) / (first.unshadowed.xyz + whole);
  radiance[at + SOFT_SHADOW * stride] = select(0, pack4x8unorm(vec4f(shares, 1.0 / 255)), whole > 0);

  let onSphere = vec3f(fromTile(TILE_SPHERE), fromTile(TILE_SPHERE + 1), fromTile(TILE_SPHERE + 2));
  var occlusion = 0u;
  if (job.occlusionDistance > 0 && onSphere.x != 0 && any(first.normal != vec3f())) {
    occlusion = occlusionRay(first.position + first.normal * first.clearance, first.normal, onSphere);
  }
  radiance[at + SOFT_OCCLUSION * stride] = occlusion;
  checkLoops();
}
