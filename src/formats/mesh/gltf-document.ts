/** Reads a glTF file and its buffers. Images are left to gltf-materials.ts, since a missing one stops nothing. */
import { Accessor, Logger, PlatformIO, type Document, type GLTF } from '@gltf-transform/core';
import { ALL_EXTENSIONS } from '@gltf-transform/extensions';
import draco from 'draco3dgltf';
import { MeshoptDecoder } from 'meshoptimizer/decoder';
import { InputError } from '../../core/errors.js';
import { checkCount, LIMITS } from '../../core/limits.js';
import { readInput, resolveBeside } from '../common/files.js';
import { findFile, isRemote, withoutEscapes } from '../common/find-file.js';
import { checkNoComments, decodeText } from '../common/text.js';

const USED_EXTENSIONS =
  /^(KHR_(draco_mesh_compression|mesh_quantization|texture_(transform|basisu)|xmp_json_ld|materials_(pbrSpecularGlossiness|transmission|volume|ior|specular|emissive_strength))|(EXT|KHR)_meshopt_compression|EXT_(mesh_gpu_instancing|texture_(webp|avif)))$/;
/** A file may require one of these, and its shape is still right without it. */
const ONLY_LOOKS = /texture|material|light|image|technique|anim|audio/i;

/** Gives the main file from bytes that are already read, and nothing for the files that it names. */
class MainFileIO extends PlatformIO {
  constructor(
    private readonly path: string,
    private readonly bytes: Buffer<ArrayBuffer>,
  ) {
    super();
  }

  protected override async readURI(uri: string, type: 'view'): Promise<Uint8Array<ArrayBuffer>>;
  protected override async readURI(uri: string, type: 'text'): Promise<string>;
  protected override async readURI(uri: string, type: 'view' | 'text'): Promise<Uint8Array | string> {
    if (uri !== this.path) return new Uint8Array();
    const isBinary = this.bytes.toString('latin1', 0, 4) === 'glTF';
    const text = isBinary ? '' : decodeText(this.bytes);
    if (isBinary ? this.bytes[4] === 1 : /"buffers"\s*:\s*\{/.test(text))
      throw new InputError('it is glTF 1, and only glTF 2 is read');
    if (isBinary) return new Uint8Array(this.bytes);
    checkNoComments(text);
    return type === 'text' ? text : new TextEncoder().encode(text);
  }

  protected override resolve(): string {
    return '';
  }

  protected override dirname(): string {
    return '';
  }
}

/** A compressed or sparse accessor can promise far more than the file holds. */
function checkUnpackedSize({ accessors = [], bufferViews = [] }: GLTF.IGLTF): void {
  const meshopt = bufferViews.flatMap(
    ({ extensions = {} }) => Object.values(extensions) as { count?: number; byteStride?: number }[],
  );
  for (const sizes of [
    accessors.map(
      ({ count, type, componentType }) =>
        count * Accessor.getElementSize(type) * Accessor.getComponentSize(componentType),
    ),
    meshopt.map(({ count = 0, byteStride = 0 }) => count * byteStride),
  ])
    checkCount(
      sizes.reduce((sum, bytes) => sum + Math.abs(bytes), 0) / 2 ** 20,
      LIMITS.fileBytes / 2 ** 20,
      'MiB once unpacked',
    );
}

/** The library walks the nodes by recursion, and takes a cycle of them as it comes. */
function checkNodes({ nodes = [] }: GLTF.IGLTF): void {
  const parents = new Map(nodes.flatMap(({ children = [] }, parent) => children.map((child) => [child, parent])));
  for (const start of parents.keys())
    for (let node: number | undefined = start, depth = 0; node !== undefined; node = parents.get(node))
      checkCount(depth++, LIMITS.nesting, 'levels of nodes, or a node holds itself');
}

export async function readGltfDocument(
  bytes: Buffer<ArrayBuffer>,
  path: string,
  warn: (message: string) => void,
): Promise<Document> {
  const io = new MainFileIO(path, bytes)
    .registerExtensions(ALL_EXTENSIONS)
    .setLogger(new Logger(Logger.Verbosity.SILENT));
  const { json, resources } = await io.readAsJSON(path);
  if (!json.asset?.version?.startsWith('2'))
    throw new InputError(`only glTF 2 is read, and its version is ${json.asset?.version ?? 'not given'}`);
  checkUnpackedSize(json);
  checkNodes(json);
  for (const { uri } of json.buffers ?? []) {
    if (!uri || resources[uri]?.length) continue;
    if (isRemote(uri)) throw new InputError(`${uri} is not a local file, and nothing is downloaded`);
    resources[uri] = new Uint8Array(await readInput(findFile(uri, path) ?? resolveBeside(path, withoutEscapes(uri))));
  }
  for (const { uri = '' } of json.images ?? [])
    if (isRemote(uri)) warn(`a texture is left out: ${uri} is not a local file, and nothing is downloaded`);
  const extensions = [...new Set([...(json.extensionsUsed ?? []), ...(json.extensionsRequired ?? [])])];
  json.extensionsUsed = extensions;
  json.extensionsRequired = json.extensionsRequired?.filter((name) => !ONLY_LOOKS.test(name));
  const lacking = json.extensionsRequired?.find((name) => !USED_EXTENSIONS.test(name));
  if (lacking) throw new InputError(`it needs the extension ${lacking}, which is not supported`);
  await MeshoptDecoder.ready;
  io.registerDependencies({ 'meshopt.decoder': MeshoptDecoder });
  if (extensions.includes('KHR_draco_mesh_compression'))
    io.registerDependencies({ 'draco3d.decoder': await draco.createDecoderModule() });
  const ignored = extensions.filter((name) => !USED_EXTENSIONS.test(name));
  if (ignored.length > 0) warn(`not used: ${ignored.join(', ')}`);
  return io.readJSON({ json, resources });
}

export function floatsOf(accessor: Accessor | null, size: number): Float32Array | undefined {
  const array = accessor?.getArray();
  if (!accessor || !array) return undefined;
  if (array instanceof Float32Array && accessor.getElementSize() === size) return array;
  const values = new Float32Array(accessor.getCount() * size);
  const element: number[] = [];
  for (let index = 0; index < accessor.getCount(); index++) {
    accessor.getElement(index, element);
    for (let part = 0; part < size; part++) values[index * size + part] = element[part];
  }
  return values;
}
