/**
 * The packed scene, as both backends read it. Colours have four lanes: red, green, blue and near infrared.
 *
 * - `geometry`: for each mesh, its BVH nodes, then its triangles in packs of four. Addressed in slots.
 * - `attributes`: for each mesh, a header, three vertex indices a triangle, its vertices, then any further sets of
 *   texture coordinates. Addressed in words.
 * - `texels`: for each texture, a header and its mip levels as RGBA8. Addressed in words; 0 is no texture.
 * - `world`: the records below and the BVH over the instances. Addressed in slots.
 */
import { Struct } from './struct.js';

export const CONSTANTS = {
  SHAPE_MESH: 0,
  SHAPE_PLANE: 1,
  SHAPE_BOX: 2,
  SHAPE_SPHERE: 3,
  SHAPE_CYLINDER: 4,
  SHAPE_CAPSULE: 5,

  LIGHT_POINT: 0,
  LIGHT_DIRECTIONAL: 1,
  LIGHT_AREA: 2,

  LENS_PINHOLE: 0,
  LENS_BROWN: 1,
  LENS_ORTHOGRAPHIC: 2,
  /** From here on a lens can see behind itself, so its rays are unit vectors. */
  LENS_FISHEYE: 3,
  LENS_EQUIRECTANGULAR: 4,

  /** A moving instance has its first four slots again for each key of the view's span of time. */
  KEY_SLOTS: 4,
  /** A beam's echoes at more ranges than this are too weak to matter. */
  MAX_ECHOES: 4,
  /** The nodes of a square this wide gather bounced light from different directions, and then share it. */
  BOUNCE_TILE: 4,

  /** A prefiltered environment is an octahedral map this wide, for each of as many even steps of roughness up to 1. */
  PREFILTERED_SIDE: 33,
  PREFILTERED_LEVELS: 5,

  /**
   * For soft light, each row of an image is kept as planes of one word a pixel, with a margin at both ends. The first
   * three planes hold the red, green and blue of the light that needs no smoothing.
   */
  SOFT_PLANES: 12,
  PLANE_MARGIN: 4,
  /** Three planes of floats, then the face's normal as signed bytes, or 0 where nothing is seen. */
  SOFT_POSITION: 3,
  SOFT_NORMAL: 6,
  /** Three planes, each with the upper halves of two floats: the environment's light and the lamps', both unshadowed. */
  SOFT_LIGHT: 7,
  /** Bytes: the shares of the lamps' red, green and blue that one ray to each lamp found, then 1 if it faces any. */
  SOFT_SHADOW: 10,
  /** Half a float: the light behind one ray, negative if it was blocked. Below it is the blocker's colour, as RGB565. */
  SOFT_OCCLUSION: 11,
  /** The rays' directions repeat after this many pixels. Each square of four by four has an even spread of them. */
  SOFT_TILE: 16,
  /** The planes of that tile: a point of a square, one of a disc, and one of a sphere or zeros for no ray. */
  TILE_SQUARE: 0,
  TILE_DISC: 2,
  TILE_SPHERE: 4,
  /** Slots for each of those squares: its sums, and its smoothed result. */
  CELL_SUM_SLOTS: 5,
  CELL_SLOTS: 4,

  /**
   * For the denoiser, a pixel sums its samples in these slots. The last lane of each colour has the grey of the first
   * half of the samples less that of the second, which measures its noise. After all pixels' slots comes one word for
   * each: first the rays that it took, then how many more samples it gets.
   */
  LAYER_SLOTS: 5,
  /** Light that only the pixel's area and the lens make noisy: what glows, and the direct light of lamps with no size. */
  LAYER_CRISP: 0,
  /** The colour of the first surface that is no mirror or clear glass, times what those before it let through. */
  LAYER_ALBEDO: 1,
  /** That surface's light from the other lamps, and all that is left. */
  LAYER_DIRECT: 2,
  LAYER_INDIRECT: 3,
  /** Its normal, then the length of the path to it. */
  LAYER_SHAPE: 4,
  /** A pixel gets at most this many times the first samples again. */
  MOST_REFINEMENT: 16,

  /** A node has four children: their minX, maxX, minY, maxY, minZ and maxZ, then their addresses. */
  NODE_SLOTS: 7,
  /** A pack has four triangles: x, y and z of each of the three corners, then the triangles' numbers. */
  PACK_SLOTS: 10,
  /** Marks a child as a pack or an instance. Children are addressed from the start of their tree. */
  LEAF: 0x40000000,
  /** Enough for both levels of the deepest trees that the builder makes. */
  TRAVERSAL_STACK: 168,

  /** Normal x, y, z; texture u, v; colour as RGBA8 in sRGB. */
  VERTEX_WORDS: 6,
  MESH_HAS_NORMALS: 1,
  MESH_HAS_COLORS: 2,
  MESH_HAS_UVS: 8,
  /** Some rays pass through the instance, be it a mesh or a primitive: it has cut-outs or one-sided triangles. */
  IS_PARTIAL: 4,
  /** The header's words, counted back from the indices. The one-sided triangles are the mesh's first. */
  VERTEX_COUNT_BEFORE: 1,
  ONE_SIDED_COUNT_BEFORE: 2,
  /** A material has this many bits for each of its textures, which say its set of coordinates. */
  UV_SET_BITS: 4,

  /** Width, height, last level, flags, then each level's address from the header's start. */
  TEXTURE_HEADER_WORDS: 20,
  TEXTURE_SRGB: 1,
  TEXTURE_RGBE: 2,
  TEXTURE_CLAMP_U: 4,
  TEXTURE_CLAMP_V: 8,

  /** Path costs start afresh a few rows above each strip, so that strips can be matched at the same time. */
  WARM_UP_ROWS: 8,
  /** The CPU matcher takes this many disparities at a time. */
  LANE_GROUP: 64,
  FROM_ABOVE: 0,
  FROM_BELOW: 1,
  FROM_LEFT: 2,
  FROM_RIGHT: 3,
  /** Columns that one GPU thread slides its block along. Longer runs repeat less work but leave fewer threads. */
  BLOCK_RUN: 32,
  /** Holes around a disparity image on the CPU, so that filters need no bounds checks. */
  DISPARITY_BORDER: 8,
  /** Rectification maps are in 1/32 px, which keeps the result the same on every backend. */
  REMAP_FRACTION_BITS: 5,
} as const;

/** Records that live in `world`. */
export const WORLD_RECORDS = {
  Lighting: new Struct({
    sky: 'vec4',
    ground: 'vec4',
    /** Equirectangular maps that `sky` multiplies: radiance, and irradiance / pi. */
    radianceMap: 'u32',
    irradianceMap: 'u32',
    mapRotation: 'f32',
    /** Where the Light records start, in slots from this one. */
    lights: 'u32',
    lightCount: 'u32',
    /** For image-based lighting: the slot of the prefiltered maps. They lack what the key lights stand for. */
    prefiltered: 'u32',
    mapCos: 'f32',
    mapSin: 'f32',
    /** For path tracing: the slot and the size of the table that aims rays at the map. */
    samplerTable: 'u32',
    samplerWidth: 'i32',
    samplerHeight: 'i32',
  }),
  Light: new Struct({
    color: 'vec4',
    position: 'vec4',
    /** The way that the light shines. */
    direction: 'vec4',
    /** Half edges of an area light. */
    halfU: 'vec4',
    halfV: 'vec4',
    kind: 'u32',
    /** A spot fades from `cosInner` to `cosOuter`. A point light is a spot whose cone holds everything. */
    cosInner: 'f32',
    cosOuter: 'f32',
    castsShadows: 'u32',
    /** For soft shadows. That of a directional light is at a distance of 1. */
    radius: 'f32',
    /** It stands for a bright part of the environment's map, which mirrors show by themselves. */
    isKey: 'u32',
  }),
  Material: new Struct({
    /** A negative infrared lane means: as the brightest of red, green and blue. */
    baseColor: 'vec4',
    emissive: 'vec4',
    /** Per metre, inside a transmissive solid. */
    absorption: 'vec4',
    metallic: 'f32',
    roughness: 'f32',
    transmission: 'f32',
    ior: 'f32',
    specular: 'f32',
    /** What the coat reflects of light that meets it squarely. */
    coatHeadOn: 'f32',
    retroreflection: 'f32',
    thinWalled: 'u32',
    /** Light passes it without taking its colour. */
    untinted: 'u32',
    /** How many sets of coordinates its textures take: 0 without any. */
    textured: 'u32',
    baseColorTexture: 'u32',
    metallicRoughnessTexture: 'u32',
    normalTexture: 'u32',
    emissiveTexture: 'u32',
    repeatU: 'f32',
    repeatV: 'f32',
    /** In the order of the four textures above, from the lowest bits. */
    uvSets: 'u32',
    /** The surface is absent where this texture's alpha is below the cutoff. It takes the first set of coordinates. */
    alphaTexture: 'u32',
    alphaCutoff: 'f32',
    /** Its textures take coordinates in metres, in place of the shape's own. */
    inMetres: 'u32',
    /** The red of its metallic-roughness texture multiplies the infrared lane. */
    infraredMapped: 'u32',
  }),
  Instance: new Struct({
    /** The columns of localFromWorld. */
    localX: 'vec4',
    localY: 'vec4',
    localZ: 'vec4',
    localOrigin: 'vec4',
    /** Half extents; for round shapes the radius, the radius and half the length. */
    size: 'vec4',
    shape: 'u32',
    tree: 'u32',
    indices: 'u32',
    vertices: 'u32',
    meshFlags: 'u32',
    material: 'u32',
    instanceId: 'u32',
    semanticId: 'u32',
    /** Local units in a metre. */
    localScale: 'f32',
    transmissive: 'u32',
    /** A view sees the instance if they share a bit. */
    layers: 'u32',
    /** Where its keys start, in slots from this record; 0 if it stands still. */
    track: 'u32',
  }),
} as const;

/** One image to render. A kernel renders several at once, stacked from top to bottom. */
export const View = new Struct({
  /** The optical frame's axes and origin in the world. */
  right: 'vec4',
  down: 'vec4',
  forward: 'vec4',
  origin: 'vec4',
  projectorRight: 'vec4',
  projectorDown: 'vec4',
  projectorForward: 'vec4',
  projectorOrigin: 'vec4',
  /** k1, k2, p1, p2 and k3 to k6; for a fisheye, k1 to k4. */
  distortion: 'vec4',
  moreDistortion: 'vec4',
  lens: 'u32',
  fx: 'f32',
  fy: 'f32',
  cx: 'f32',
  cy: 'f32',
  skew: 'f32',
  /** A pixel's ray starts at this depth, or for a wide lens this range. */
  nearClip: 'f32',
  /** Where in `world` the BVH over the instances and the Lighting record are. */
  tree: 'u32',
  lighting: 'u32',
  layers: 'u32',
  /** New with each frame. */
  noiseKey: 'u32',
  /** The same in every frame, and different for each camera. */
  speckleKey: 'u32',
  /**
   * If anything moves while it looks, time runs from 0 to 1 through this many equal segments. The view at the ends of
   * each is a further record, starting `firstKey` records on from this one.
   */
  segments: 'i32',
  firstKey: 'i32',
  /** The middle of the top row's exposure, how much later each row is, and how long an exposure lasts. */
  topTime: 'f32',
  rowTime: 'f32',
  exposureTime: 'f32',
});
