/** COLLADA, through three.js's loader. As in RViz, its unit is applied and its up axis is not. */
import { LoadingManager, Texture as ThreeTexture, TextureLoader, type Mesh as ThreeMesh, type Object3D } from 'three';
import { ColladaLoader } from 'three/addons/loaders/ColladaLoader.js';
import { TGALoader } from 'three/addons/loaders/TGALoader.js';
import { affineFromColumns } from '../../core/affine.js';
import { InputError } from '../../core/errors.js';
import { memoize } from '../../core/memoize.js';
import type { Assets } from '../../scene/assets.js';
import type { Material } from '../../scene/material.js';
import type { Model } from '../../scene/mesh.js';
import type { Texture } from '../../scene/texture.js';
import { meshesByMaterial } from '../../scene/three-geometry.js';
import { materialFromThree, type AnyThreeMaterial } from '../../scene/three-material.js';
import { checkColladaSize } from './collada-size.js';
import { resolveBeside } from '../common/files.js';
import { decodeText } from '../common/text.js';
import { parseXmlDocument } from '../common/xml.js';

/** Sets properties while `work` runs, which must not wait for anything. */
function patched<T>(patches: readonly [target: object, name: string, value: unknown][], work: () => T): T {
  const usual = patches.map(([target, name]) => Object.getOwnPropertyDescriptor(target, name));
  for (const [target, name, value] of patches) Object.defineProperty(target, name, { value, configurable: true });
  try {
    return work();
  } finally {
    patches.forEach(([target, name], index) =>
      usual[index] ? Object.defineProperty(target, name, usual[index]) : Reflect.deleteProperty(target, name),
    );
  }
}

/** The loader wants a browser: a global DOMParser, a console, and images that it fetches. It gets stand-ins. */
function parseScene(text: string, warn: (message: string) => void): Object3D {
  const document = parseXmlDocument(text);
  if (document.documentElement?.tagName !== 'COLLADA') throw new InputError('it is not a COLLADA file');
  checkColladaSize(document);
  const unused = ['library_animations', 'library_animation_clips', 'library_kinematics_scenes'].flatMap((tag) => [
    ...document.getElementsByTagName(tag),
  ]);
  if (unused.some((library) => library.getElementsByTagName('*').length > 0))
    warn('animations and kinematics are not used');
  for (const library of unused) library.parentNode?.removeChild(library);
  const tell = (message: unknown): void => {
    if (!/Z-UP|sampler|Semantic "(TEX)?(TANGENT|BINORMAL)/.test(`${message}`))
      warn(`${message}`.replace('THREE.ColladaLoader: ', ''));
  };
  const named = (name: string): ThreeTexture => Object.assign(new ThreeTexture(), { name });
  const parser = function (): object {
    return { parseFromString: () => document };
  };
  const patches: Parameters<typeof patched>[0] = [
    [globalThis, 'DOMParser', parser],
    [console, 'debug', () => undefined],
    [console, 'warn', tell],
    [console, 'error', tell],
    [TextureLoader.prototype, 'load', named],
    [TGALoader.prototype, 'load', named],
  ];
  const scene = patched(patches, () => new ColladaLoader(new LoadingManager()).parse(text, '')?.scene);
  if (!scene) throw new InputError('it has no scene');
  scene.rotation.set(0, 0, 0);
  scene.updateMatrixWorld(true);
  return scene;
}

async function toMaterial(source: AnyThreeMaterial, path: string, assets: Assets): Promise<Material | undefined> {
  if (source.name === '__DEFAULT') return undefined;
  const textures = new Map<ThreeTexture, Texture>();
  for (const map of [source.map, source.normalMap, source.emissiveMap]) {
    try {
      const name =
        map &&
        decodeURI(
          map.name
            .trim()
            .replace(/^file:\/\//, '')
            .replace(/%(?![\da-f]{2})/gi, '%25'),
        );
      if (map && name) textures.set(map, { image: await assets.image(resolveBeside(path, name)) });
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      assets.warn(`${path}: a texture is left out: ${error.message}`);
    }
  }
  // Exporters disagree on which end of transparency is clear, and nobody exports a surface so as not to be seen.
  if (source.opacity === 0) source.opacity = 1;
  return materialFromThree(source, (map) => textures.get(map));
}

export async function decodeCollada(bytes: Buffer, path: string, assets: Assets): Promise<Model> {
  const warn = (message: string): void => assets.warn(`${path}: ${message}`);
  const objects: ThreeMesh[] = [];
  parseScene(decodeText(bytes), warn).traverse((object) => {
    if (object.type.startsWith('Line')) warn('lines are left out');
    if (object.type === 'SkinnedMesh') warn('a skinned mesh is shown in its bind pose');
    if ((object as ThreeMesh).isMesh) objects.push(object as ThreeMesh);
  });
  const meshesOf = memoize((geometry: ThreeMesh['geometry']) => meshesByMaterial(geometry, true));
  const materialOf = memoize((source: AnyThreeMaterial) => toMaterial(source, path, assets));
  const parts: Model['parts'][number][] = [];
  for (const { geometry, material, matrixWorld } of objects) {
    const sources = [material].flat() as AnyThreeMaterial[];
    for (const { mesh, materialIndex } of meshesOf(geometry))
      parts.push({
        mesh,
        material: await materialOf(sources[materialIndex] ?? sources[0]),
        transform: affineFromColumns(matrixWorld.elements),
      });
  }
  return { parts, up: 'z' };
}
