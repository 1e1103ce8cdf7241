import { checkFields, type CloudFields } from '../../cloud/fields.js';
import { PointCloud } from '../../cloud/point-cloud.js';
import { InputError, warnOnConsole } from '../../core/errors.js';
import { extensionOf, parseFile, writeWhole } from '../common/files.js';
import { decodeKittiScan, encodeKittiScan } from './kitti-scan.js';
import { decodePcd, encodePcd } from './pcd.js';
import { decodePlyCloud, encodePlyCloud } from './ply.js';

interface CloudFormat {
  readonly name: string;
  decode(bytes: Buffer, warn: (message: string) => void): CloudFields;
  encode(cloud: CloudFields, ascii?: boolean): Uint8Array;
}

const FORMATS: Readonly<Record<string, CloudFormat | undefined>> = {
  '.ply': { name: 'PLY', decode: decodePlyCloud, encode: encodePlyCloud },
  '.pcd': { name: 'PCD', decode: decodePcd, encode: encodePcd },
  '.bin': { name: 'KITTI', decode: decodeKittiScan, encode: encodeKittiScan },
};

function formatOf(file: string): CloudFormat {
  const format = typeof file === 'string' && FORMATS[extensionOf(file)];
  if (!format) throw new InputError(`${file}: a cloud's file ends in ${Object.keys(FORMATS).join(', ')}`);
  return format;
}

/** Reads a PLY, PCD or KITTI `.bin` file. Points that are not finite are left out. */
export async function readCloud(file: string, { onWarning = warnOnConsole } = {}): Promise<PointCloud> {
  const { name, decode } = formatOf(file);
  return parseFile(file, name, (bytes) => new PointCloud(decode(bytes, (message) => onWarning(`${file}: ${message}`))));
}

/** The extension picks the format. KITTI's holds only positions and intensity, and `ascii` is for PCD. */
export async function writeCloud(file: string, cloud: CloudFields, { ascii = false } = {}): Promise<void> {
  const { name, encode } = formatOf(file);
  if (ascii && name !== 'PCD') throw new InputError(`${file}: only PCD is written as text`);
  checkFields(cloud);
  await writeWhole(file, encode(cloud, ascii));
}
