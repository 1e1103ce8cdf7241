import { STLLoader } from 'three/addons/loaders/STLLoader.js';
import { InputError } from '../../core/errors.js';
import { checkTriangleCount } from '../../core/limits.js';
import type { Mesh } from '../../scene/mesh.js';
import { checkMatches, decodeText, TEXT_TRIANGLES } from '../common/text.js';
import { meshFromGeometry } from '../../scene/three-geometry.js';

const HEADER_BYTES = 84;
const TRIANGLE_BYTES = 50;

/** Binary files may also start with "solid", so text is told by the word "facet". */
function asText(bytes: Buffer): string | undefined {
  const start = bytes.toString('latin1', 0, 2048).replaceAll('\0', '');
  return /solid[^]*facet\s+normal/i.test(start) ? decodeText(bytes).toLowerCase().trimStart() : undefined;
}

export function decodeStl(bytes: Buffer): Mesh {
  const promised = bytes.length >= HEADER_BYTES ? bytes.readUInt32LE(80) : Infinity;
  const binaryBytes = HEADER_BYTES + promised * TRIANGLE_BYTES;
  const text = binaryBytes === bytes.length ? undefined : asText(bytes);
  if (text === undefined) {
    if (binaryBytes > bytes.length) throw new InputError('it is not an STL file, or it ends before its last triangle');
    checkTriangleCount(promised);
  } else {
    if (!text.includes('endsolid')) throw new InputError('it ends before "endsolid"');
    checkMatches(text, /endfacet/g, ...TEXT_TRIANGLES);
  }
  const source =
    text === undefined
      ? new Uint8Array(bytes.subarray(0, binaryBytes))
      : new TextEncoder().encode(text.padEnd(HEADER_BYTES));
  // The file's normals are those of its faces at best, and often wrong.
  return { ...meshFromGeometry(new STLLoader().parse(source.buffer)), normals: undefined };
}
