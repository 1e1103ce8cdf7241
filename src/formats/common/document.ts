import { isCollection, isMap, isScalar, LineCounter, parseDocument, visit, type Document } from 'yaml';
import type { z } from 'zod';
import { InputError, messageOf } from '../../core/errors.js';
import { checkCount, LIMITS } from '../../core/limits.js';
import { validate, type Locate, type Path } from '../../core/validate.js';
import { readText } from './files.js';
import { checkMatches, checkNoComments, YAML_MARKS } from './text.js';

/** Bounds how far aliases can multiply a small file. */
const MAX_ALIAS_COUNT = 10_000;
/** JSON longer than this skips the YAML parser, at the price of line numbers in its errors. */
const LONG_JSON = 2 ** 20;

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

/** The library's own check takes the square of a mapping's size. */
function repeatedKeyIn(document: Document): number | undefined {
  let offset: number | undefined;
  visit(document, {
    Map(_, { items }) {
      const seen = new Set<unknown>();
      const keys = items.map(({ key }) => key).filter((key) => isScalar(key));
      offset ??= keys.find(({ value }) => seen.size === seen.add(value).size)?.range?.[0];
    },
  });
  return offset;
}

/** An alias is counted each time that it is used, and one inside itself is nested without end. */
function checkExpansion(root: unknown): void {
  let count = 0;
  const walk = (value: unknown, depth: number): void => {
    checkCount(++count, LIMITS.documentValues, 'values, with its aliases');
    checkCount(depth, LIMITS.nesting, 'levels of nesting');
    if (typeof value === 'object' && value !== null)
      for (const item of Array.isArray(value) ? value : Object.values(value)) walk(item, depth + 1);
  };
  walk(root, 0);
}

function asLongJson(text: string): unknown {
  try {
    return text.length > LONG_JSON ? JSON.parse(text) : undefined;
  } catch {
    return undefined;
  }
}

/** `lenient` is for files of other tools, which have tags of their own and may repeat a key. */
export function parseYaml(source: string, file: string, lenient = false): { value: unknown; locate: Locate } {
  const blamed = <T>(work: () => T): T => {
    try {
      return work();
    } catch (cause) {
      throw new InputError(`${file}: ${messageOf(cause)}`, { cause });
    }
  };
  const text = withoutPastedMarks(source);
  if (/\.jsonc?$/i.test(file) && /^\s*(\/[/*]|[{[]\s*(\/[/*]|["{[]))/.test(text)) blamed(() => checkNoComments(text));
  const json = asLongJson(text);
  if (json !== undefined) return { value: blamed(() => (checkExpansion(json), json)), locate: () => file };

  blamed(() => checkMatches(text, /[,:[{\n]|[-?] /g, ...YAML_MARKS));
  const lineCounter = new LineCounter();
  const at = (offset: number): string => `${file}:${lineCounter.linePos(offset).line}`;
  const document = blamed(() =>
    parseDocument(text, { lineCounter, merge: true, uniqueKeys: false, prettyErrors: false, logLevel: 'silent' }),
  );
  const [fault] = [...document.errors, ...(lenient ? [] : document.warnings)];
  if (fault?.code === 'MULTIPLE_DOCS') throw new InputError(`${at(fault.pos[0])}: a second document starts here`);
  if (fault?.code === 'RESOURCE_EXHAUSTION')
    throw new InputError(`${file}: it is past the limit of ${LIMITS.nesting} levels of nesting`);
  if (fault) throw new InputError(`${at(fault.pos[0])}: ${fault.message}`);
  const repeated = lenient ? undefined : blamed(() => repeatedKeyIn(document));
  if (repeated !== undefined) throw new InputError(`${at(repeated)}: a mapping's keys must be unique`);
  const value = blamed((): unknown => document.toJS({ maxAliasCount: MAX_ALIAS_COUNT }));
  blamed(() => checkExpansion(value));
  return { value, locate: (path) => at(offsetOf(document, path)) };
}

export async function readValidated<S extends z.ZodType>(file: string, schema: S): Promise<z.output<S>> {
  const { value, locate } = await readDocument(file);
  return validate(schema, value, locate);
}
