/** Converts three.js's geometries, materials and lights, each only when it has changed. */
import type * as Three from 'three';
import { applyLinear, apply, affineFromColumns, compose, type Affine } from '../core/affine.js';
import { toRgba, type Image } from '../core/image.js';
import { add, degrees, subtract, type Vec3 } from '../core/vector.js';
import type { LightInput } from '../scene/light.js';
import { TEXTURE_SLOTS, type Material } from '../scene/material.js';
import { checkMesh, type Mesh } from '../scene/mesh.js';
import type { Texture } from '../scene/texture.js';
import { meshFromGeometry } from '../scene/three-geometry.js';
import { materialFromThree, type AnyThreeMaterial } from '../scene/three-material.js';

/** three.js's ClampToEdgeWrapping. Its own constants are not imported, since the user's copy may be another. */
const CLAMP_TO_EDGE = 1001;

/** Keeps a value for as long as its signature stays the same. */
export class Cache<Key extends object, Value> {
  readonly #held = new WeakMap<Key, { signature: readonly unknown[]; value: Value }>();

  get(key: Key, signature: readonly unknown[], make: () => Value): Value {
    const held = this.#held.get(key);
    if (held?.signature.length === signature.length && held.signature.every((item, at) => item === signature[at]))
      return held.value;
    const value = make();
    this.#held.set(key, { signature, value });
    return value;
  }
}

export const versionOf = (attribute?: Three.BufferAttribute | Three.InterleavedBufferAttribute | null): unknown =>
  attribute && ('data' in attribute ? attribute.data.version : attribute.version);

function pixelsOf({ image }: Three.Texture): Image | undefined {
  const { width = 0, height = 0, data } = (image ?? {}) as { width?: number; height?: number; data?: unknown };
  if (width * height === 0) return undefined;
  if (data instanceof Uint8Array || data instanceof Uint8ClampedArray)
    return toRgba({ width, height, data: new Uint8Array(data) });
  const context =
    data === undefined && typeof OffscreenCanvas !== 'undefined'
      ? new OffscreenCanvas(width, height).getContext('2d')
      : undefined;
  context?.drawImage(image as CanvasImageSource, 0, 0);
  return context ? { width, height, data: new Uint8Array(context.getImageData(0, 0, width, height).data) } : undefined;
}

function upsideDown({ width, height, data }: Image): Image {
  const flipped = new Uint8Array(data.length);
  for (let row = 0; row < height; row++)
    flipped.set(data.subarray(row * width * 4, (row + 1) * width * 4), (height - 1 - row) * width * 4);
  return { width, height, data: flipped };
}

export class ThreeLooks {
  readonly #meshes = new Cache<
    Three.BufferGeometry,
    { pieces: { mesh: Mesh; materialIndex: number }[]; version: unknown }
  >();
  readonly #materials = new Cache<Three.Material, Material>();
  readonly #textures = new Cache<Three.Texture, Texture | undefined>();

  constructor(private readonly warn: (message: string) => void) {}

  /** One mesh for each group, all with the same vertices; and the version of the positions that they were made from. */
  meshesOf(geometry: Three.BufferGeometry): { pieces: { mesh: Mesh; materialIndex: number }[]; version: unknown } {
    const { index, attributes, drawRange, groups } = geometry;
    const signature = [index, attributes.position, attributes.uv, attributes.color].flatMap((attribute, at) => [
      attribute,
      at === 1 || versionOf(attribute),
    ]);
    return this.#meshes.get(geometry, [...signature, JSON.stringify([drawRange, groups])], () => {
      const whole = meshFromGeometry(geometry);
      const pieces = (groups.length > 0 ? groups : [{ start: 0, count: Infinity }]).map(
        ({ start, count, materialIndex = 0 }) => {
          const drawn = whole.indices.subarray(
            Math.max(start, drawRange.start),
            Math.min(start + count, drawRange.start + drawRange.count),
          );
          const mesh = { ...whole, indices: drawn.subarray(0, drawn.length - (drawn.length % 3)) };
          checkMesh(mesh);
          return { mesh, materialIndex };
        },
      );
      return { pieces, version: versionOf(attributes.position) };
    });
  }

  materialOf(source: Three.Material): Material {
    if (/Shader|Node/.test(source.type)) this.warn(`a ${source.type} is shown as plain, since its shader is not run`);
    const material = materialFromThree(source as AnyThreeMaterial, (map) => this.#textureOf(map));
    const signature = Object.entries(material).flatMap(([key, value]) =>
      (TEXTURE_SLOTS as readonly string[]).includes(key) ? [value] : value,
    );
    return this.#materials.get(source, signature, () => material);
  }

  #textureOf(map: Three.Texture): Texture | undefined {
    return this.#textures.get(map, [map.version, map.image], () => {
      const image = pixelsOf(map);
      if (!image)
        return void this.warn('a texture is left out: only bytes and, in a browser, loaded images can be read');
      if (map.offset.x || map.offset.y || map.rotation) this.warn("a texture's offset and rotation are not used");
      return {
        image: map.flipY ? image : upsideDown(image),
        clampU: map.wrapS === CLAMP_TO_EDGE,
        clampV: map.wrapT === CLAMP_TO_EDGE,
      };
    });
  }
}

type AnyLight = Three.Light &
  Partial<
    Pick<Three.SpotLight, 'target' | 'angle' | 'penumbra'> &
      Pick<Three.HemisphereLight, 'groundColor'> &
      Pick<Three.RectAreaLight, 'width' | 'height'>
  >;

function lampOf(light: AnyLight, worldFromThree: Affine): LightInput[] {
  const placed = (object: Three.Object3D): Affine =>
    compose(worldFromThree, affineFromColumns(object.matrixWorld.elements));
  const { type, intensity, target, angle = 1, penumbra = 0, width = 1, height = 1 } = light;
  const [position, color] = [apply(placed(light), [0, 0, 0]), light.color.toArray() as unknown as Vec3];
  target?.updateWorldMatrix(true, false);
  const direction = target ? subtract(placed(target)[3], position) : applyLinear(placed(light), [0, 0, -1]);
  const shared = { color, intensity, shadows: light.castShadow };
  if (type === 'PointLight') return [{ type: 'point', ...shared, position }];
  if (!direction.some(Boolean)) return [];
  if (type === 'DirectionalLight') return [{ type: 'directional', ...shared, direction }];
  if (type === 'SpotLight')
    return [
      {
        type: 'spot',
        ...shared,
        position,
        direction,
        outerConeDeg: degrees(angle),
        innerConeDeg: degrees(angle * (1 - penumbra)),
      },
    ];
  return type === 'RectAreaLight' ? [{ type: 'area', ...shared, position, direction, size: [height, width] }] : [];
}

/** Undefined if there are none, which leaves the usual indoor light. */
export function lightsOf(lights: readonly AnyLight[], worldFromThree: Affine): LightInput[] | undefined {
  const ambient = lights.filter(({ type }) => type === 'AmbientLight' || type === 'HemisphereLight');
  // Their intensity is irradiance, and an environment's is radiance.
  const sum = (colorOf: (light: AnyLight) => Three.Color): Vec3 =>
    ambient.reduce<Vec3>(
      (all, light) =>
        add(
          all,
          colorOf(light)
            .toArray()
            .map((value) => (value * light.intensity) / Math.PI) as unknown as Vec3,
        ),
      [0, 0, 0],
    );
  const environment: LightInput = {
    type: 'environment',
    color: sum(({ color }) => color),
    groundColor: sum(({ groundColor, color }) => groundColor ?? color),
  };
  return lights.length === 0 ? undefined : [environment, ...lights.flatMap((light) => lampOf(light, worldFromThree))];
}
