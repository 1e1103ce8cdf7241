import type * as Three from 'three';
import { affineFromColumns, affineOf, applyToAll, compose, rigidPart, type Affine } from '../core/affine.js';
import { InputError } from '../core/errors.js';
import { Pose } from '../core/pose.js';
import { validate } from '../core/validate.js';
import { lightingOf, lightsSchema } from '../scene/light.js';
import type { Material } from '../scene/material.js';
import type { Part } from '../scene/shape.js';
import type { SceneSimulator } from '../sim/scene-simulator.js';
import { openMirror, Z_UP_POSES, type Mirror, type MirrorOptions, type Reflection, type Reflector } from './mirror.js';
import { Cache, lightsOf, ThreeLooks, versionOf } from './three-looks.js';

export type { Mirror, MirrorOptions };

type AnyMesh = Three.Mesh &
  Partial<
    Pick<Three.InstancedMesh, 'isInstancedMesh' | 'instanceMatrix' | 'instanceColor' | 'count'> &
      Pick<Three.SkinnedMesh, 'isSkinnedMesh'>
  >;

/** A sensor looks the way that `lookAt` turns its object: along -z for a camera or a light, and +z for the rest. */
const LOOKING_BACK = Pose.from({ lookAt: [0, 0, -1], up: [0, 1, 0] });
const LOOKING_AHEAD = Pose.from({ lookAt: [0, 0, 1], up: [0, 1, 0] });
/** A scale is compared at about the precision of a float, since taking the pose out of a matrix leaves some noise. */
const rounded = (value: number): number => Math.round(value * 2 ** 22) + 0;

const isShown = (object: Three.Object3D | null): boolean => !object || (object.visible && isShown(object.parent));

/** After morph targets and skinning, in the object's own frame. */
function currentPositions(mesh: AnyMesh): Float32Array {
  const positions = new Float32Array(mesh.geometry.attributes.position.count * 3);
  const point = mesh.position.clone();
  for (let vertex = 0; vertex * 3 < positions.length; vertex++)
    mesh.getVertexPosition(vertex, point).toArray(positions, vertex * 3);
  return positions;
}

class ThreeReflector implements Reflector<Three.Object3D, Three.Object3D> {
  readonly #looks: ThreeLooks;
  readonly #worldFromThree: Affine;
  /** For each mesh, a key for each of its instances. */
  readonly #keys = new WeakMap<Three.Object3D, object[]>();
  readonly #parts = new Cache<object, Part[]>();
  readonly #vertices = new Cache<object, Float32Array>();
  #lights = '';

  constructor(
    private readonly root: Three.Object3D,
    private readonly simulator: SceneSimulator,
    private readonly options: MirrorOptions<Three.Object3D>,
  ) {
    this.#looks = new ThreeLooks(simulator.engine.assets.warn);
    this.#worldFromThree = affineOf(Z_UP_POSES[options.up ?? 'y']);
  }

  *reflect(): Iterable<Reflection<Three.Object3D>> {
    const [meshes, lights]: [AnyMesh[], Three.Light[]] = [[], []];
    this.root.updateWorldMatrix(true, false);
    this.root.updateMatrixWorld(true);
    this.root.traverse((object) => {
      if (/^(Points|Line|Sprite)/.test(object.type) || 'isBatchedMesh' in object)
        this.simulator.engine.assets.warn(`${object.type} objects are not seen`);
      else if ('isMesh' in object && (object as AnyMesh).geometry.attributes.position) meshes.push(object as AnyMesh);
      else if ('isLight' in object && isShown(object)) lights.push(object as Three.Light);
    });
    if (!this.options.lights) this.#followLights(lights);
    for (const mesh of meshes) yield* this.#reflectMesh(mesh);
  }

  mountPose(mount: Three.Object3D): Pose {
    if (!mount?.isObject3D) throw new InputError("a sensor's mount must be a three.js object");
    mount.updateWorldMatrix(true, false);
    return rigidPart(this.#placed(mount)).multiply(
      'isCamera' in mount || 'isLight' in mount ? LOOKING_BACK : LOOKING_AHEAD,
    );
  }

  #placed({ matrixWorld }: Three.Object3D): Affine {
    return compose(this.#worldFromThree, affineFromColumns(matrixWorld.elements));
  }

  #followLights(lights: readonly Three.Light[]): void {
    const converted = lightsOf(lights, this.#worldFromThree);
    const signature = JSON.stringify(converted ?? null);
    if (signature !== this.#lights)
      this.simulator.engine.world.setLighting(0, lightingOf(converted && validate(lightsSchema, converted, 'lights')));
    this.#lights = signature;
  }

  *#reflectMesh(mesh: AnyMesh): Iterable<Reflection<Three.Object3D>> {
    const { geometry, instanceMatrix, instanceColor } = mesh;
    const { pieces, version } = this.#looks.meshesOf(geometry);
    const sourceOf = (index: number): Three.Material | undefined =>
      Array.isArray(mesh.material) ? mesh.material[index] : mesh.material;
    const drawn = pieces.flatMap(({ mesh: piece, materialIndex }) => {
      const source = sourceOf(materialIndex);
      return source?.visible ? [{ piece, material: this.#looks.materialOf(source) }] : [];
    });
    const isAnimated = mesh.isSkinnedMesh === true || mesh.morphTargetInfluences?.some(Boolean) === true;
    const now = versionOf(geometry.attributes.position);
    const keys = this.#keys.get(mesh) ?? [];
    this.#keys.set(mesh, keys);
    const label = (mesh.userData.label as string | undefined) ?? (mesh.name || mesh.type);
    for (let index = 0; drawn.length > 0 && index < (instanceMatrix ? (mesh.count ?? 0) : 1); index++) {
      const placed = instanceMatrix
        ? compose(this.#placed(mesh), affineFromColumns(instanceMatrix.array.subarray(index * 16)))
        : this.#placed(mesh);
      const pose = rigidPart(placed);
      const actorFromPart = compose(affineOf(pose.inverse()), placed);
      const tint = instanceColor ? [...instanceColor.array.subarray(index * 3, index * 3 + 3)] : [];
      const tinted = (material: Material): Material =>
        tint.length > 0
          ? {
              ...material,
              baseColor: [
                material.baseColor[0] * tint[0],
                material.baseColor[1] * tint[1],
                material.baseColor[2] * tint[2],
              ],
            }
          : material;
      const signature = [
        ...drawn.flatMap(({ piece, material }) => [piece, material]),
        ...actorFromPart.slice(0, 3).flat().map(rounded),
        ...tint,
      ];
      const key = (keys[index] ??= {});
      const parts = this.#parts.get(key, signature, () =>
        drawn.map(({ piece, material }) => ({ geometry: piece, material: tinted(material), actorFromPart })),
      );
      const bend = (): Float32Array => applyToAll(actorFromPart, currentPositions(mesh));
      const vertices = isAnimated ? bend() : now === version ? undefined : this.#vertices.get(key, [now, parts], bend);
      yield { source: mesh, index, label, pose, parts, visible: isShown(mesh), vertices };
    }
  }
}

/**
 * Puts sensors into a three.js scene. Call `sync` before capturing.
 *
 * @example
 * const mirror = await mirrorThree(scene, { sensors: [{ name: 'front', type: 'stereo', mount: camera }] });
 * mirror.sync(1 / 60);
 * const { depth } = await mirror.simulator.sensor('front').capture(['depth']);
 */
export async function mirrorThree(
  scene: Three.Object3D,
  options: MirrorOptions<Three.Object3D> = {},
): Promise<Mirror<Three.Object3D>> {
  if (!scene?.isObject3D) throw new InputError('mirrorThree takes a three.js scene or object');
  return openMirror(options, (simulator) => new ThreeReflector(scene, simulator, options));
}
