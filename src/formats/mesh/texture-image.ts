/** The images that models come with: those of image-codec.ts, and KTX2, TGA and BMP. */
import { loadBasisTranscoder } from '../../compute/platform.js';
import { InputError } from '../../core/errors.js';
import type { Image } from '../../core/image.js';
import { checkImageSize } from '../../core/limits.js';
import { extensionOf, parseFile } from '../common/files.js';
import { decodeRgba } from '../image/image-codec.js';

/** What is used of Binomial's transcoder, which three.js ships. */
interface Basis {
  initializeBasis(): void;
  KTX2File: new (bytes: Uint8Array) => {
    isValid(): boolean;
    startTranscoding(): boolean;
    transcodeImage(into: Uint8Array, ...levelLayerFaceFormatAlphaAndChannels: number[]): boolean;
    close(): void;
    delete(): void;
  };
}

const BASIS_RGBA32 = 13;
/** Vulkan's numbers for RGBA in 8 bits, plain and sRGB. */
const VK_RGBA8 = [37, 43];
const KTX2 = { format: 12, width: 20, height: 24, supercompression: 44, firstLevel: 80 };
let basis: Promise<Basis> | undefined;

function checkHeader(bytes: Buffer, length: number): void {
  if (bytes.length < length) throw new InputError('it ends in its header');
}

async function decodeKtx2(bytes: Buffer): Promise<Image> {
  checkHeader(bytes, KTX2.firstLevel + 8);
  const [format, width, height, supercompression, start] = Object.values(KTX2).map((at) => bytes.readUInt32LE(at));
  checkImageSize(width, height);
  const data = new Uint8Array(width * height * 4);
  if (VK_RGBA8.includes(format) && supercompression === 0) {
    if (start > bytes.length || bytes.copy(data, 0, start) < data.length)
      throw new InputError('it ends before its last pixel');
    return { width, height, data };
  }
  basis ??= (loadBasisTranscoder() as Promise<Basis>).then((module) => (module.initializeBasis(), module));
  const { KTX2File } = await basis;
  try {
    const file = new KTX2File(new Uint8Array(bytes));
    const isRead =
      file.isValid() && file.startTranscoding() && file.transcodeImage(data, 0, 0, 0, BASIS_RGBA32, 0, -1, -1);
    file.close();
    file.delete();
    if (isRead) return { width, height, data };
  } catch {
    // A damaged file can trap the transcoder, whose memory is then not to be trusted.
    basis = undefined;
  }
  throw new InputError('it is damaged, or is KTX2 of another kind than ETC1S, UASTC or plain RGBA');
}

async function decodeTga(bytes: Buffer): Promise<Image> {
  checkHeader(bytes, 18);
  const [width, height] = [bytes.readUInt16LE(12), bytes.readUInt16LE(14)];
  checkImageSize(width, height);
  const { TGALoader } = await import('three/addons/loaders/TGALoader.js');
  try {
    const { data } = new TGALoader().parse(new Uint8Array(bytes).buffer) as unknown as { data: Uint8Array };
    return { width, height, data };
  } catch (cause) {
    throw new InputError('it is not a valid TGA file', { cause });
  }
}

/** Uncompressed, with a palette or 24 or 32 bits. */
function decodeBmp(bytes: Buffer): Image {
  checkHeader(bytes, 54);
  const [start, headerBytes, width, rows] = [10, 14, 18, 22].map((at) => bytes.readInt32LE(at));
  const [bits, compression, height] = [bytes.readUInt16LE(28), bytes.readUInt32LE(30), Math.abs(rows)];
  checkImageSize(width, height);
  if (![8, 24, 32].includes(bits) || ![0, 3].includes(compression))
    throw new InputError('only plain BMP files are read; save it as PNG');
  const stride = Math.ceil((width * bits) / 32) * 4;
  if (start + stride * height > bytes.length) throw new InputError('it ends before its last pixel');
  const data = new Uint8Array(width * height * 4).fill(255);
  for (let y = 0, to = 0; y < height; y++) {
    for (let x = 0; x < width; x++, to += 4) {
      const pixel = start + (rows > 0 ? height - 1 - y : y) * stride + (x * bits) / 8;
      const blue = bits === 8 ? 14 + headerBytes + 4 * bytes[pixel] : pixel;
      for (let channel = 0; channel < 3; channel++) data[to + channel] = bytes[blue + 2 - channel];
    }
  }
  return { width, height, data };
}

/** RGBA. TGA has no mark of its own, so it is told by `name`. */
export async function decodeTexture(file: Uint8Array, name = ''): Promise<Image> {
  const bytes = Buffer.from(file.buffer, file.byteOffset, file.length);
  const mark = bytes.toString('latin1', 0, 7);
  if (mark === '\xabKTX 20') return decodeKtx2(bytes);
  if (mark.startsWith('BM')) return decodeBmp(bytes);
  // Its second byte says whether it has a palette, which rules out a PNG or JPEG under this name.
  return extensionOf(name) === '.tga' && bytes[1] <= 1 ? decodeTga(bytes) : decodeRgba(file);
}

export const readTexture = (path: string): Promise<Image> =>
  parseFile(path, 'image', (bytes) => decodeTexture(bytes, path));
