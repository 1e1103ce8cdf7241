import { isCollection, isMap, isScalar, LineCounter, parseDocument, type Document } from 'yaml';
import type { z } from 'zod';
import { InputError, messageOf } from '../core/errors.js';
import { validate, type Locate, type Path } from '../core/validate.js';
import { readText } from './files.js';

/** Bounds how far aliases can multiply a small file. */
const MAX_ALIAS_COUNT = 10_000;

/** Where the last key or item of `path` that exists is written. */
function offsetOf(document: Document, path: Path): number {
  let node: unknown = document.contents;
  let offset = document.contents?.range?.[0] ?? 0;
  for (const key of path) {
    if (!isCollection(node)) break;
    const pair = isMap(node) ? node.items.find((item) => isScalar(item.key) && `${item.key.value}` === key) : undefined;
    node = pair ? pair.value : node.get(key, true);
    offset = ((pair?.key ?? node) as { range?: number[] } | undefined)?.range?.[0] ?? offset;
  }
  return offset;
}

/** Text copied from a web page may have a code fence around it, and no-break spaces in its indents and after keys. */
function withoutPastedMarks(text: string): string {
  return text.replace(/^```\w*$/gm, '').replace(/^[ \u00a0-]+|[:,]\u00a0/gm, (gap) => gap.replaceAll('\u00a0', ' '));
}

/** A YAML or JSON file's value, and a way to name the line of any part of it. */
export async function readDocument(file: string): Promise<{ value: unknown; locate: Locate }> {
  return parseYaml(await readText(file), file);
}

/** `lenient` is for files of other tools, which have tags of their own and may repeat a key. */
export function parseYaml(source: string, file: string, lenient = false): { value: unknown; locate: Locate } {
  const text = withoutPastedMarks(source);
  const lineCounter = new LineCounter();
  const at = (offset: number): string => `${file}:${lineCounter.linePos(offset).line}`;
  const document = parseDocument(text, {
    lineCounter,
    merge: true,
    uniqueKeys: !lenient,
    prettyErrors: false,
    logLevel: 'silent',
  });
  const [fault] = [...document.errors, ...(lenient ? [] : document.warnings)];
  if (fault?.code === 'MULTIPLE_DOCS') throw new InputError(`${at(fault.pos[0])}: a second document starts here`);
  if (fault) throw new InputError(`${at(fault.pos[0])}: ${fault.message}`);
  try {
    return { value: document.toJS({ maxAliasCount: MAX_ALIAS_COUNT }), locate: (path) => at(offsetOf(document, path)) };
  } catch (cause) {
    throw new InputError(`${file}: ${messageOf(cause)}`, { cause });
  }
}

export async function readValidated<S extends z.ZodType>(file: string, schema: S): Promise<z.output<S>> {
  const { value, locate } = await readDocument(file);
  return validate(schema, value, locate);
}
