/** Actors as three.js objects. */
import * as THREE from 'three';
import type { Image } from '../src/core/image.js';
import type { Mesh } from '../src/scene/mesh.js';
import type { ActorView, PartView, PlainPose } from '../src/viewer/messages.js';
import { ask } from './server.js';

/** A texture this narrow is a pattern of squares, and no photo. */
const WIDEST_PATTERN = 64;

type Body = THREE.Mesh<THREE.BufferGeometry, THREE.MeshStandardMaterial>;

export function place(object: THREE.Object3D, { position, wxyz: [w, x, y, z] }: PlainPose): void {
  object.position.set(...position);
  object.quaternion.set(x, y, z, w);
}

export function poseOf({ position: p, quaternion: q }: THREE.Object3D): PlainPose {
  return { position: [p.x, p.y, p.z], wxyz: [q.w, q.x, q.y, q.z] };
}

function geometryOf({ positions, indices, normals, uvs, colors }: Mesh): THREE.BufferGeometry {
  const geometry = new THREE.BufferGeometry().setIndex(new THREE.BufferAttribute(indices, 1));
  const linear = colors && Float32Array.from(colors, (level) => (level / 255) ** 2.2);
  for (const [name, values, size] of [
    ['position', positions, 3],
    ['normal', normals, 3],
    ['uv', uvs, 2],
    ['color', linear, 3],
  ] as const)
    if (values) geometry.setAttribute(name, new THREE.BufferAttribute(values, size));
  return geometry;
}

function textureOf({ width, height, data }: Image): THREE.Texture {
  return Object.assign(new THREE.DataTexture(data, width, height), {
    colorSpace: THREE.SRGBColorSpace,
    wrapS: THREE.RepeatWrapping,
    wrapT: THREE.RepeatWrapping,
    magFilter: width <= WIDEST_PATTERN ? THREE.NearestFilter : THREE.LinearFilter,
    minFilter: THREE.LinearMipmapLinearFilter,
    generateMipmaps: true,
    needsUpdate: true,
  });
}

/** Keeps a group for each actor, and fetches each mesh and texture once. */
export class Bodies extends THREE.Group {
  readonly #shapes = new Map<number, Promise<THREE.BufferGeometry | THREE.Texture>>();
  readonly #built = new Map<string, { group: THREE.Group; looks: string }>();

  groupOf(name: string): THREE.Group | undefined {
    return this.#built.get(name)?.group;
  }

  /** `held` is in the user's hand, and stays where it is. */
  async show(actors: readonly ActorView[], held?: THREE.Object3D): Promise<void> {
    const names = new Set(actors.map(({ name }) => name));
    for (const [name, { group }] of this.#built) {
      if (names.has(name)) continue;
      this.#empty(group).removeFromParent();
      this.#built.delete(name);
    }
    const used = new Set(actors.flatMap(({ parts }) => parts.flatMap(({ mesh, texture }) => [mesh, texture])));
    for (const [number, shape] of this.#shapes) {
      if (used.has(number)) continue;
      shape.then((unused) => unused.dispose()).catch(() => undefined);
      this.#shapes.delete(number);
    }
    await Promise.all(actors.map((actor) => this.#show(actor, held)));
  }

  async #show({ name, owner, pose, visible, parts, vertices }: ActorView, held?: THREE.Object3D): Promise<void> {
    const built = this.#built.get(name) ?? { group: new THREE.Group(), looks: '' };
    const [{ group }, looks] = [built, JSON.stringify(parts)];
    this.#built.set(name, built);
    if (!group.parent) this.add(group);
    Object.assign(group, { name: owner ?? name, visible });
    if (group !== held) place(group, pose);
    if (built.looks !== looks) {
      built.looks = looks;
      const bodies = await Promise.all(parts.map((part) => this.#bodyOf(part)));
      if (built.looks !== looks) return;
      this.#empty(group);
      for (const body of bodies) group.add(body);
    }
    const { geometry } = (group.children[0] as Body | undefined) ?? {};
    if (!vertices || !geometry) return;
    geometry.setAttribute('position', new THREE.BufferAttribute(vertices, 3)).computeVertexNormals();
    geometry.boundingSphere = geometry.boundingBox = null;
  }

  async #bodyOf({
    mesh,
    texture,
    repeat,
    offset,
    transform: [x, y, z, origin],
    color,
    metallic,
    roughness,
    transmission,
    isEndless,
    alphaCutoff,
  }: PartView): Promise<Body> {
    const geometry = await this.#shape(mesh, geometryOf);
    const map = texture === undefined ? null : (await this.#shape(texture, textureOf)).clone();
    map?.repeat.fromArray(repeat);
    map?.offset.setScalar(offset);
    const material = new THREE.MeshStandardMaterial({
      map,
      color: new THREE.Color(...color),
      // With nothing to mirror, a true metal would be black.
      metalness: metallic / 2,
      roughness: Math.max(roughness, 0.3),
      // The opacity multiplies the texture's alpha before the test.
      alphaTest: alphaCutoff * (1 - 0.65 * transmission),
      transparent: transmission > 0,
      opacity: 1 - 0.65 * transmission,
      vertexColors: geometry.hasAttribute('color'),
      flatShading: !geometry.hasAttribute('normal'),
      side: THREE.DoubleSide,
    });
    const body = Object.assign(new THREE.Mesh(geometry, material), {
      matrixAutoUpdate: false,
      userData: { isEndless },
    });
    body.matrix.fromArray([...x, 0, ...y, 0, ...z, 0, ...origin, 1]);
    return body;
  }

  #shape<Sent, Made extends THREE.BufferGeometry | THREE.Texture>(
    number: number,
    make: (sent: Sent) => Made,
  ): Promise<Made> {
    const shape = this.#shapes.get(number) ?? ask<Sent>('shape', { number: String(number) }).then(make);
    this.#shapes.set(number, shape);
    return shape as Promise<Made>;
  }

  #empty(group: THREE.Group): THREE.Group {
    for (const { material } of group.children as Body[]) for (const own of [material, material.map]) own?.dispose();
    return group.clear();
  }
}
