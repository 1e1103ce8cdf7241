import { IDENTITY, type Affine } from '../../core/affine.js';
import { InputError } from '../../core/errors.js';
import { checkTriangleCount } from '../../core/limits.js';
import { sequentialIndices, singlePrecision, type Mesh } from '../../scene/mesh.js';
import { checkMatches, decodeText, TEXT_TRIANGLES } from '../common/text.js';
import { triangulate } from './polygons.js';

const HEADER_BYTES = 84;
const TRIANGLE_BYTES = 50;
const [CORNERS_AT, ATTRIBUTE_AT] = [12, 48];
/** In Materialise's colours, a triangle with this bit has the colour of the header. */
const HAS_NO_COLOR = 0x8000;

/** Binary files may also start with "solid", so text is told by the word "facet". */
function asText(bytes: Buffer): string | undefined {
  const start = bytes.toString('latin1', 0, 2048).replaceAll('\0', '');
  return /solid[^]*facet\s+normal/i.test(start) ? decodeText(bytes).toLowerCase() : undefined;
}

function decodeWords(text: string): { mesh: Mesh; transform: Affine } {
  if (!text.includes('endsolid')) throw new InputError('it ends before "endsolid"');
  checkMatches(text, /vertex\s/g, 3 * TEXT_TRIANGLES[0], `corners of ${TEXT_TRIANGLES[1]}`);
  const points: number[] = [];
  let loop: number[] = [];
  for (const [, ...words] of text.matchAll(/vertex\s+(\S+)\s+(\S+)\s+(\S+)|endfacet/g)) {
    if (words[0] !== undefined) {
      const corner = words.map((word) => Number(word.replace(',', '.')));
      const wrong = words.find((word, axis) => Number.isNaN(corner[axis]) && !/nan|inf|ind/.test(word));
      if (wrong) throw new InputError(`"${wrong.slice(0, 20)}" is not a number`);
      loop.push(...corner);
      continue;
    }
    for (const place of triangulate(loop, sequentialIndices(loop.length / 3)))
      points.push(loop[3 * place], loop[3 * place + 1], loop[3 * place + 2]);
    loop = [];
  }
  const { positions, transform } = singlePrecision(points);
  return { mesh: { positions, indices: sequentialIndices(points.length / 3) }, transform };
}

/** Only a file whose header has `COLOR=` has colours. Other exporters leave anything in those bits. */
function colorsOf(bytes: Buffer, count: number): Uint8Array | undefined {
  const mark = bytes.subarray(0, 76).indexOf('COLOR=');
  if (mark < 0) return undefined;
  return new Uint8Array(count * 9).map((_, at) => {
    const bits = bytes.readUInt16LE(HEADER_BYTES + Math.floor(at / 9) * TRIANGLE_BYTES + ATTRIBUTE_AT);
    return bits & HAS_NO_COLOR || bits === 0
      ? bytes[mark + 'COLOR='.length + (at % 3)]
      : (((bits >> (5 * (at % 3))) & 31) * 255) / 31;
  });
}

/** The file's normals are those of its faces at best, and often wrong, so they are not read. */
export function decodeStl(bytes: Buffer): { mesh: Mesh; transform: Affine } {
  // SolidWorks writes an empty part without its count.
  if (bytes.length === HEADER_BYTES - 4 && !bytes.includes('facet')) throw new InputError('it has no triangles');
  const promised = bytes.length >= HEADER_BYTES ? bytes.readUInt32LE(80) : Infinity;
  const binaryBytes = HEADER_BYTES + promised * TRIANGLE_BYTES;
  const text = binaryBytes === bytes.length ? undefined : asText(bytes);
  if (text !== undefined) return decodeWords(text);
  if (binaryBytes > bytes.length) throw new InputError('it is not an STL file, or it ends before its last triangle');
  checkTriangleCount(promised);
  const view = new DataView(bytes.buffer, bytes.byteOffset + HEADER_BYTES);
  const positions = new Float32Array(promised * 9);
  for (let triangle = 0; triangle < promised; triangle++)
    for (let at = 0; at < 9; at++)
      positions[triangle * 9 + at] = view.getFloat32(triangle * TRIANGLE_BYTES + CORNERS_AT + 4 * at, true);
  return {
    mesh: { positions, indices: sequentialIndices(promised * 3), colors: colorsOf(bytes, promised) },
    transform: IDENTITY,
  };
}
