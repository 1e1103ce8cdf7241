/** KITTI's Velodyne scans: x, y, z and reflectance as floats, with no header. */
import type { CloudFields } from '../../cloud/fields.js';
import { InputError } from '../../core/errors.js';
import { cloudFromColumns, columnGroupsOf, interleave } from './cloud-columns.js';

const COLUMNS = ['x', 'y', 'z', 'intensity'];

export function decodeKittiScan(bytes: Buffer): CloudFields {
  if (bytes.length % 16 !== 0)
    throw new InputError(`${bytes.length} bytes are not a whole number of KITTI's 16-byte points`);
  const columnAt = (offset: number): Float32Array =>
    new Float32Array(bytes.length / 16).map((_, point) => bytes.readFloatLE(point * 16 + offset));
  return cloudFromColumns(new Map(COLUMNS.map((name, column) => [name, columnAt(column * 4)])), () => undefined);
}

export function encodeKittiScan({
  positions,
  intensity = new Float32Array(positions.length / 3),
}: CloudFields): Uint8Array {
  return interleave(columnGroupsOf({ positions, intensity }), intensity.length);
}
