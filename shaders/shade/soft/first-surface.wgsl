// Soft light keeps apart those parts of a pixel's first surface whose shadows are smoothed over the image.

struct FirstSurface { position: vec3f, clearance: f32, normal: vec3f, surroundings: vec4f, unshadowed: vec4f, shadowed: vec4f }

var<private> firstSurface: FirstSurface;
/** The pixel's place in the tile of rays. */
var<private> inTile: i32;

fn fromTile(plane: i32) -> f32 { return bitcast<f32>(pattern[plane * SOFT_TILE * SOFT_TILE + inTile]); }

/** The way to the point of a lamp that this pixel tries. */
fn beamOfPixel(light: Light) -> Beam {
  let plane = select(TILE_DISC, TILE_SQUARE, light.kind == LIGHT_AREA);
  return softBeam(light, vec2f(fromTile(plane), fromTile(plane + 1)));
}
