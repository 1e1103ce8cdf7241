/** The portable float map. Its rows run from the bottom up, and a negative scale means little-endian. */
import { InputError } from '../../core/errors.js';
import { channelsOf, type Image } from '../../core/image.js';
import { checkImageSize } from '../../core/limits.js';
import { bytesOf } from '../../core/tensor.js';

export function encodePfm(image: Image<Float32Array>): Uint8Array {
  const { width, height, data } = image;
  const pitch = data.length / height;
  const rows = Array.from({ length: height }, (_, y) => bytesOf(data.subarray(y * pitch, (y + 1) * pitch)));
  const header = `${channelsOf(image) === 3 ? 'PF' : 'Pf'}\n${width} ${height}\n-1.0\n`;
  return Buffer.concat([Buffer.from(header), ...rows.reverse()]);
}

export function decodePfm(bytes: Buffer): Image<Float32Array> {
  const header = /^P([Ff])\s+(\d+)\s+(\d+)\s+(\S+)\r?\s/.exec(bytes.toString('latin1', 0, 128));
  if (!header) throw new InputError('not a PFM file');
  const [width, height, scale] = header.slice(2).map(Number);
  checkImageSize(width, height);
  const pitch = width * (header[1] === 'F' ? 3 : 1);
  if (bytes.length < header[0].length + pitch * height * 4) throw new InputError('it ends before its last pixel');
  const view = new DataView(bytes.buffer, bytes.byteOffset + header[0].length);
  const data = new Float32Array(pitch * height).map((_, at) =>
    view.getFloat32(((height - 1 - Math.floor(at / pitch)) * pitch + (at % pitch)) * 4, scale < 0),
  );
  return { width, height, data };
}
