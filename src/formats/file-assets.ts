import { IDENTITY } from '../core/affine.js';
import { InputError } from '../core/errors.js';
import type { Assets } from '../scene/assets.js';
import { checkMesh, type Mesh, type Model } from '../scene/mesh.js';
import { extensionOf, parseFile } from './common/files.js';
import { readDepth, readLabels, readRadiance } from './image/float-image.js';
import { readRgba } from './image/image.js';
import { decodePlyMesh } from './cloud/ply.js';
import { readPreset } from './scene/preset-file.js';

type Decode = (bytes: Buffer<ArrayBuffer>, path: string, assets: Assets) => Promise<Model>;

const alone = (mesh: Mesh): Model => ({ parts: [{ mesh, transform: IDENTITY }], up: 'z' });
const gltf: Decode = async (...file) => (await import('./mesh/gltf.js')).decodeGltf(...file);

/** Each format's libraries load on first use. */
const MESH_FORMATS: Readonly<Record<string, Decode | undefined>> = {
  '.glb': gltf,
  '.gltf': gltf,
  '.obj': async (...file) => (await import('./mesh/obj.js')).decodeObj(...file),
  '.dae': async (...file) => (await import('./mesh/collada.js')).decodeCollada(...file),
  '.stl': async (bytes) => alone((await import('./mesh/stl.js')).decodeStl(bytes)),
  '.ply': async (bytes) => alone(decodePlyMesh(bytes)),
};

async function readModel(path: string, assets: Assets): Promise<Model> {
  const extension = extensionOf(path);
  const decode = MESH_FORMATS[extension];
  if (!decode) throw new InputError(`${path}: meshes are read from ${Object.keys(MESH_FORMATS).join(', ')} files`);
  return parseFile(path, extension.slice(1).toUpperCase(), async (bytes) => {
    const model = await decode(bytes, path, assets);
    const parts = model.parts.filter(({ mesh }) => mesh.indices.length > 0);
    if (parts.length === 0) throw new InputError('it has no triangles');
    new Set(parts.map(({ mesh }) => mesh)).forEach(checkMesh);
    return { ...model, parts };
  });
}

/** Reads a file once for as long as anything still uses what it held. */
function shared<T extends object>(read: (path: string) => Promise<T>): (path: string) => Promise<T> {
  const held = new Map<string, WeakRef<T>>();
  const forget = new FinalizationRegistry<string>((path) => held.get(path)?.deref() ?? held.delete(path));
  return async (path) => {
    const value = held.get(path)?.deref() ?? (await read(path));
    held.set(path, new WeakRef(value));
    forget.register(value, path);
    return value;
  };
}

/** Assets from the file system. Each distinct warning is given once. */
export function fileAssets(onWarning: (message: string) => void): Assets {
  const warned = new Set<string>();
  const assets: Assets = {
    model: shared((path) => readModel(path, assets)),
    image: shared(readRgba),
    radianceImage: shared(readRadiance),
    depthImage: readDepth,
    labelImage: readLabels,
    preset: readPreset,
    robot: async (source) => (await import('./robot/urdf.js')).readUrdf(source, assets.warn),
    poses: async (path, rate) => (await import('./scene/poses.js')).readPoses(path, rate, assets.warn),
    calibration: async (request) => (await import('./calibration/index.js')).readCalibration(request, assets.warn),
    declaredSensors: async (source) =>
      (await import('./calibration/index.js')).readDeclaredSensors(source, assets.warn),
    warn(message) {
      if (!warned.has(message)) onWarning(message);
      warned.add(message);
    },
  };
  return assets;
}
