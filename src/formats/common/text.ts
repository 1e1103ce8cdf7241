import { HEAP_BYTES } from '../../compute/platform.js';
import { InputError } from '../../core/errors.js';
import { checkCount, LIMITS } from '../../core/limits.js';

function encodingOf(bytes: Uint8Array): string {
  const [a, b, c, d] = bytes;
  if ((a === 0 && b === 0) || (c === 0 && d === 0)) throw new InputError('it is UTF-32 or binary; save it as UTF-8');
  if ((a === 0xff && b === 0xfe) || (a !== 0 && b === 0)) return 'utf-16le';
  return (a === 0xfe && b === 0xff) || a === 0 ? 'utf-16be' : 'utf-8';
}

/** Latin-1, but for what is valid as UTF-8: one stray byte should not garble the other accents of a file. */
function decodeMixed(bytes: Uint8Array): string {
  const [latin, utf8] = [new TextDecoder('windows-1252'), new TextDecoder('utf-8')];
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length)
    .toString('latin1')
    .replace(/[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}|[\xf0-\xf4][\x80-\xbf]{3}|[\x80-\xff]/g, (run) =>
      (run.length > 1 ? utf8 : latin).decode(Buffer.from(run, 'latin1')),
    );
}

/** Text as people save it: UTF-8 or UTF-16 with or without a mark, or Latin-1; with any line ends. */
export function decodeText(bytes: Uint8Array): string {
  const encoding = encodingOf(bytes);
  let text: string;
  try {
    text = new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    if (encoding !== 'utf-8') throw new InputError('it starts as UTF-16 text, but is not valid as that');
    text = decodeMixed(bytes);
  }
  return text.includes('\r') ? text.replace(/\r\n?/g, '\n') : text;
}

/** Refuses a text with too many matches of a global pattern, before a parser makes something of each. */
export function checkMatches(text: string, pattern: RegExp, limit: number, what: string): void {
  if (text.length <= limit) return;
  for (let count = 1; pattern.test(text); count++) checkCount(count, limit, what);
}

/** Without making a list of them. It stops counting at `most`. */
export function wordCount(text: string, most = Infinity): number {
  let count = 0;
  for (const word = /\S+/g; count < most && word.test(text);) count++;
  return count;
}

/** The heap that its parser takes for a triangle, or for a key or item of YAML, with a margin. */
const BYTES_AN_ITEM = 900;

function withinHeap(limit: number, what: string): readonly [limit: number, what: string] {
  const fitting = Math.floor(HEAP_BYTES / BYTES_AN_ITEM);
  return fitting < limit ? [fitting, `${what}, or raise Node's --max-old-space-size`] : [limit, what];
}

export const TEXT_TRIANGLES = withinHeap(
  LIMITS.textTriangles,
  'triangles in a text format; save it as binary PLY or GLB',
);
export const YAML_MARKS = withinHeap(LIMITS.yamlMarks, 'keys, items and lines in YAML; save it as JSON');

/** What multiplies sRGB colours to bytes. Files write them from 0 to 1 or from 0 to 255. */
export function colorFactorOf(values: ArrayLike<number>): number {
  for (let at = 0; at < values.length; at++) if (values[at] > 1.5) return 1;
  return 255;
}

/** Editors' settings files have taught people that JSON takes comments, and its parsers then blame something else. */
export function checkNoComments(json: string): void {
  if (!json.includes('//') && !json.includes('/*')) return;
  const marks = /["\\]|\/[/*]/g;
  for (let inText = false, mark; (mark = marks.exec(json));) {
    if (mark[0] === '"') inText = !inText;
    else if (mark[0] === '\\') marks.lastIndex++;
    else if (!inText)
      throw new InputError(
        `line ${json.slice(0, mark.index).split('\n').length} has a comment, and JSON has none; remove it`,
      );
  }
}
