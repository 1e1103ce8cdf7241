/** Turns materials, lights and parts into the records of src/compute/layout.ts. */
import { CONSTANTS, type WORLD_RECORDS } from '../compute/layout.js';
import type { Struct, Values } from '../compute/struct.js';
import type { Bounds } from '../core/affine.js';
import { axesOf, Pose } from '../core/pose.js';
import { radians, scale, subtract, type Vec3 } from '../core/vector.js';
import { INDOOR_INFRARED, type Lamp, type Lighting } from '../scene/light.js';
import { alphaOf, TEXTURE_SLOTS, type Material } from '../scene/material.js';
import type { Primitive } from '../scene/shape.js';
import type { StoredMesh } from './mesh-store.js';
import type { TextureStore } from './texture-store.js';

type Records = typeof WORLD_RECORDS;
export type RecordOf<Name extends keyof Records> = Records[Name] extends Struct<infer F> ? Values<F> : never;

const SHAPES = {
  plane: CONSTANTS.SHAPE_PLANE,
  box: CONSTANTS.SHAPE_BOX,
  sphere: CONSTANTS.SHAPE_SPHERE,
  cylinder: CONSTANTS.SHAPE_CYLINDER,
  capsule: CONSTANTS.SHAPE_CAPSULE,
};

export function materialRecord(material: Material, textures: TextureStore): RecordOf<'Material'> {
  const absorption = material.attenuationColor.map(
    (left) => Math.log(1 / Math.max(left, 1e-9)) / material.attenuationDistance,
  );
  const sets = TEXTURE_SLOTS.map((slot) => material[slot] && (material[slot].uvSet ?? 0));
  const alpha = alphaOf(material);
  const isCutByColor = alpha !== undefined && alpha.image === material.baseColorTexture?.image;
  return {
    ...material,
    baseColor: [...material.baseColor, material.irReflectance ?? -1],
    emissive: [...material.emissive, Math.max(...material.emissive) * INDOOR_INFRARED],
    absorption: [...absorption, Math.min(...absorption)],
    coatHeadOn: material.specular * ((material.ior - 1) / (material.ior + 1)) ** 2,
    thinWalled: Number(material.thinWalled),
    untinted: Number(material.untinted ?? false),
    textured: Math.max(...sets.map((set = -1) => set + 1)),
    uvSets: sets.reduce((bits: number, set = 0, slot) => bits | (set << (slot * CONSTANTS.UV_SET_BITS)), 0),
    alphaTexture: textures.get(alpha, isCutByColor, isCutByColor),
    alphaCutoff: material.alphaCutoff ?? 0,
    baseColorTexture: textures.get(material.baseColorTexture, true, isCutByColor),
    metallicRoughnessTexture: textures.get(material.metallicRoughnessTexture, false),
    normalTexture: textures.get(material.normalTexture, false),
    emissiveTexture: textures.get(material.emissiveTexture, true),
    repeatU: material.textureRepeat[0],
    repeatV: material.textureRepeat[1],
    inMetres: Number(material.inMetres ?? false),
    infraredMapped: Number(material.infraredMapped ?? false),
  };
}

function spectrum(color: Vec3, { intensity, infrared }: { intensity: number; infrared: number }): number[] {
  return [...scale(color, intensity), Math.max(...color) * intensity * infrared];
}

/** All but where its lights lie. */
export function lightingRecord(lighting: Lighting, textures: TextureStore): Omit<RecordOf<'Lighting'>, 'lights'> {
  const { environment, environmentMap, lamps } = lighting;
  const mapRotation = radians(environment?.rotationDeg ?? 0);
  return {
    sky: environment ? spectrum(environment.color, environment) : [],
    ground: environment ? spectrum(environment.groundColor ?? environment.color, environment) : [],
    ...textures.getEnvironment(environmentMap),
    mapRotation,
    mapCos: Math.cos(mapRotation),
    mapSin: Math.sin(mapRotation),
    lightCount: lamps.length,
    prefiltered: 0,
    samplerTable: 0,
    samplerWidth: 0,
    samplerHeight: 0,
  };
}

function aimOf(lamp: Lamp): Vec3 {
  if ('lookAt' in lamp && lamp.lookAt) return subtract(lamp.lookAt, lamp.position);
  return ('direction' in lamp && lamp.direction) || [0, 0, -1];
}

function radiusOf(lamp: Lamp): number {
  if (lamp.type === 'area') return 0;
  return lamp.type === 'directional' ? Math.tan(radians(lamp.angleDeg ?? 6) / 2) : (lamp.radius ?? 0.05);
}

export function lightRecord(lamp: Lamp, origin: Vec3): RecordOf<'Light'> {
  const [direction, left, up] = axesOf(Pose.from({ lookAt: aimOf(lamp) }));
  const [width, height] = lamp.type === 'area' ? lamp.size : [0, 0];
  const cosOuter = lamp.type === 'spot' ? Math.cos(radians(lamp.outerConeDeg)) : -3;
  const kinds = { point: CONSTANTS.LIGHT_POINT, spot: CONSTANTS.LIGHT_POINT, area: CONSTANTS.LIGHT_AREA };
  return {
    kind: lamp.type === 'directional' ? CONSTANTS.LIGHT_DIRECTIONAL : kinds[lamp.type],
    color: spectrum(lamp.color, lamp),
    position: lamp.type === 'directional' ? [] : subtract(lamp.position, origin),
    direction,
    halfU: scale(up, width / 2),
    halfV: scale(left, height / 2),
    cosInner: lamp.type === 'spot' ? Math.max(Math.cos(radians(lamp.innerConeDeg)), cosOuter + 1e-6) : -2,
    cosOuter,
    castsShadows: Number(lamp.shadows),
    radius: radiusOf(lamp),
    isKey: 0,
  };
}

/** What an instance takes from its geometry. */
export interface ShapeFields extends StoredMesh {
  readonly shape: number;
  readonly size: Vec3;
}

export function primitiveFields({ type, halfSize }: Primitive): ShapeFields {
  const high: Vec3 = type === 'capsule' ? [halfSize[0], halfSize[1], halfSize[2] + halfSize[0]] : halfSize;
  const bounds: Bounds = { low: scale(high, -1), high };
  return { shape: SHAPES[type], size: halfSize, tree: 0, indices: 0, vertices: 0, meshFlags: 0, bounds };
}

export function meshFields(mesh: StoredMesh): ShapeFields {
  return { ...mesh, shape: CONSTANTS.SHAPE_MESH, size: [0, 0, 0] };
}
