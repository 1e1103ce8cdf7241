import { InputError } from '../../core/errors.js';
import type { Image } from '../../core/image.js';
import { checkImageSize } from '../../core/limits.js';

const GAP = String.raw`(?:\s|#[^\n]*\n)+`;
const HEADER = new RegExp(String.raw`^P([56])${GAP}(\d+)${GAP}(\d+)${GAP}(\d+)\s`);

/** Binary PGM and PPM, which machine-vision cameras write and sharp does not read. */
export function decodePnm(bytes: Uint8Array): Image<Uint8Array | Uint16Array> {
  const header = HEADER.exec(new TextDecoder('latin1').decode(bytes.subarray(0, 1024)));
  if (!header) throw new InputError('not a valid PGM or PPM header');
  const [kind, width, height, maxValue] = header.slice(1).map(Number);
  checkImageSize(width, height);
  const count = width * height * (kind === 6 ? 3 : 1);
  const body = bytes.subarray(header[0].length);
  if (body.length < count * (maxValue > 255 ? 2 : 1)) throw new InputError('it ends before its last pixel');
  if (maxValue <= 255) return { width, height, data: new Uint8Array(body.subarray(0, count)) };
  return { width, height, data: new Uint16Array(count).map((_, at) => (body[2 * at] << 8) | body[2 * at + 1]) };
}
