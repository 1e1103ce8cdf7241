import { InputError } from '../core/errors.js';
import type { Image } from '../core/image.js';
import { Recent } from '../core/recent.js';
import type { Assets } from '../scene/assets.js';
import { bytesOfMaps, type TextureSet } from '../scene/image-assets.js';
import { checkMesh, type Model } from '../scene/mesh.js';
import type { RobotSource } from '../scene/robot-description.js';
import type { ModelChoice } from '../scene/shape.js';
import { extensionOf, parseFile } from './common/files.js';
import { readDepth, readLabels, readRadiance } from './image/float-image.js';
import { withSidesApart } from './mesh/back-to-back.js';
import { readTexture } from './mesh/texture-image.js';
import { isRobotFile, isSdfFile } from './model-files.js';
import { readPreset } from './scene/preset-file.js';

type Decode = (bytes: Buffer<ArrayBuffer>, path: string, assets: Assets, submesh?: string) => Promise<Model>;

const gltf: Decode = async (...file) => (await import('./mesh/gltf.js')).decodeGltf(...file);

/** Each format's libraries load on first use. */
const MESH_FORMATS: Readonly<Record<string, Decode | undefined>> = {
  '.glb': gltf,
  '.gltf': gltf,
  '.obj': async (...file) => (await import('./mesh/obj.js')).decodeObj(...file),
  '.dae': async (...file) => (await import('./mesh/collada.js')).decodeCollada(...file),
  '.stl': async (bytes) => ({ parts: [(await import('./mesh/stl.js')).decodeStl(bytes)], up: 'z' }),
  '.ply': async (bytes, path, assets) => (await import('./mesh/ply-mesh.js')).decodePlyMesh(bytes, path, assets),
};

async function readModel(path: string, choice: ModelChoice, assets: Assets): Promise<Model> {
  if (isRobotFile(path)) return (await import('./robot/posed-robot.js')).readPosedRobot(path, choice, assets);
  const { submesh, joints, packages } = choice;
  const extension = extensionOf(path);
  const decode = MESH_FORMATS[extension];
  if (!decode) throw new InputError(`${path}: meshes are read from ${Object.keys(MESH_FORMATS).join(', ')} files`);
  if (joints ?? packages) throw new InputError(`${path}: joints and packages are for a URDF or SDF file`);
  if (submesh !== undefined && /stl|ply/.test(extension))
    assets.warn(`${path}: its format has no submeshes, so all of it is used`);
  return parseFile(path, extension.slice(1).toUpperCase(), async (bytes) => {
    const model = await decode(bytes, path, assets, submesh);
    const parts = model.parts.filter(({ mesh }) => mesh.indices.length > 0);
    if (parts.length === 0)
      throw new InputError(`it has no triangles${submesh === undefined ? '' : ` under the name "${submesh}"`}`);
    new Set(parts.map(({ mesh }) => mesh)).forEach(checkMesh);
    return { ...model, parts: withSidesApart(parts) };
  });
}

/** Reads a file once for as long as anything still uses what it held. */
function shared<Request extends unknown[], T extends object>(
  read: (...request: Request) => Promise<T>,
): (...request: Request) => Promise<T> {
  const held = new Map<string, WeakRef<T>>();
  const forget = new FinalizationRegistry<string>((key) => held.get(key)?.deref() ?? held.delete(key));
  return async (...request) => {
    const key = JSON.stringify(request);
    const value = held.get(key)?.deref() ?? (await read(...request));
    held.set(key, new WeakRef(value));
    forget.register(value, key);
    return value;
  };
}

/** Of texture sets, and again of environment maps, which a data set comes back to after nothing has used them. */
const KEPT_BYTES = 256 * 2 ** 20;

/** Assets from the file system. Each distinct warning is given once. */
export function fileAssets(onWarning: (message: string) => void, note?: (message: string) => void): Assets {
  const warned = new Set<string>();
  const openSdf = shared(async (source: RobotSource) => (await import('./sdf/model.js')).openSdf(source, assets.warn));
  const sdfOf = ({ urdf, packages, xacroArgs }: RobotSource): ReturnType<typeof openSdf> =>
    openSdf({ urdf, packages, xacroArgs });
  const textureSets = new Recent<TextureSet>(KEPT_BYTES, bytesOfMaps);
  const environments = new Recent<Image<Float32Array>>(KEPT_BYTES, ({ data }) => data.byteLength);
  const sharedRadiance = shared(async (path: string) =>
    readRadiance((await import('./image/asset-folders.js')).environmentIn(path)),
  );
  const assets: Assets = {
    model: shared((path: string, choice: ModelChoice = {}) => readModel(path, choice, assets)),
    image: shared(readTexture),
    textureSet: (path, resolution) =>
      textureSets.get(`${resolution} ${path}`, async () =>
        (await import('./image/texture-set.js')).readTextureSet(path, resolution),
      ),
    radianceImage: (path) => environments.get(path, () => sharedRadiance(path)),
    depthImage: readDepth,
    labelImage: readLabels,
    preset: readPreset,
    async robot(source) {
      if (isSdfFile(source.urdf))
        return (await import('./sdf/model.js')).describeSdf(await sdfOf(source), source.model, assets);
      if (source.model !== undefined)
        throw new InputError('model picks one of the models of an SDF world, and this is no SDF file');
      return (await import('./robot/urdf.js')).readUrdf(source, assets);
    },
    world: async (urdf) => (await import('./sdf/world.js')).worldOf(await sdfOf({ urdf }), assets.warn),
    poses: async (path, rate) => (await import('./scene/poses.js')).readPoses(path, rate, assets.warn),
    calibration: async (request) => (await import('./calibration/index.js')).readCalibration(request, assets.warn),
    declaredSensors: async (source) =>
      isSdfFile(source.urdf)
        ? (await import('./sdf/model.js')).sensorsInSdf(await sdfOf(source), source.model, assets.warn)
        : (await import('./calibration/index.js')).readDeclaredSensors(source, assets.warn),
    note,
    warn(message) {
      if (!warned.has(message)) onWarning(message);
      warned.add(message);
    },
  };
  return assets;
}
