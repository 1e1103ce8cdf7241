import { DOMParser, type Document, type Element } from '@xmldom/xmldom';
import { InputError, messageOf } from '../../core/errors.js';
import { LIMITS } from '../../core/limits.js';
import { readText } from './files.js';
import { checkMatches } from './text.js';

/** An element as plain data. `place` is its file and line. */
export interface XmlElement {
  readonly tag: string;
  readonly attributes: ReadonlyMap<string, string>;
  readonly children: readonly (XmlElement | string)[];
  readonly place: string;
}

/** Some programs write their buffer's closing NUL too. */
function withoutPadding(text: string): string {
  const end = text.indexOf('\0', text.lastIndexOf('>'));
  return end < 0 ? text : text.slice(0, end);
}

/** Nothing outside the text is read, and entities that it defines are not expanded. */
export function parseXmlDocument(source: string): Document {
  checkMatches(source, /</g, LIMITS.xmlTags, 'XML tags');
  // Robot files often have a wrong declaration, and prefixes that they never declare.
  const text = withoutPadding(source).replace(/<\?xml\s[^>]*>/, (declaration) => declaration.replace(/[^\n]/g, ''));
  const prefixes = [...text.matchAll(/[<\s]([A-Za-z_][\w-]{0,40}):[A-Za-z_][\w.-]{0,80}[\s=/>]/g)].map(
    ([, prefix]) => prefix,
  );
  const xmlns = Object.fromEntries(
    prefixes.filter((prefix) => !prefix.startsWith('xml')).map((prefix) => [prefix, `urn:${prefix}`]),
  );
  try {
    const onError = (level: string, message: string): void => {
      if (level !== 'warning') throw new Error(message);
    };
    return new DOMParser({ xmlns, onError }).parseFromString(text, 'text/xml');
  } catch (cause) {
    const line = (cause as { locator?: { lineNumber?: number } }).locator?.lineNumber;
    const reason = messageOf(cause)
      .replace(/^Reporting \w+ "([^]*?)" caused[^]*/, '$1')
      .split('\n')[0];
    throw new InputError(`it is not well-formed XML${line ? ` at line ${line}` : ''}: ${reason.slice(0, 200)}`, {
      cause,
    });
  }
}

function toPlain(element: Element, file: string, depth: number): XmlElement {
  const place = `${file}:${element.lineNumber}`;
  if (depth > LIMITS.nesting) throw new InputError(`${place}: elements are nested past the limit of ${LIMITS.nesting}`);
  const children = [...element.childNodes].flatMap((node): (XmlElement | string)[] => {
    if (node.nodeType === node.ELEMENT_NODE) return [toPlain(node as Element, file, depth + 1)];
    const isText = node.nodeType === node.TEXT_NODE || node.nodeType === node.CDATA_SECTION_NODE;
    return isText && node.nodeValue?.trim() ? [node.nodeValue] : [];
  });
  const attributes = new Map([...element.attributes].map(({ name, value }) => [name, value]));
  return { tag: element.tagName, attributes, children, place };
}

/** Each element's `place` starts with `file`. */
export const parseXml = (text: string, file: string): XmlElement =>
  toPlain(parseXmlDocument(text).documentElement as Element, file, 0);

export async function readXml(file: string): Promise<XmlElement> {
  const text = await readText(file);
  let document: Document;
  try {
    document = parseXmlDocument(text);
  } catch (cause) {
    throw new InputError(`${file}: ${messageOf(cause)}`, { cause });
  }
  return toPlain(document.documentElement as Element, file, 0);
}

export const elementsOf = (parent: XmlElement | undefined, tag?: string): XmlElement[] =>
  (parent?.children ?? []).filter(
    (child): child is XmlElement => typeof child !== 'string' && (tag ?? child.tag) === child.tag,
  );

/** The first element at the end of a path such as `scan/horizontal`. */
export const elementAt = (parent: XmlElement | undefined, path: string): XmlElement | undefined =>
  path.split('/').reduce((element, tag) => elementsOf(element, tag).at(0), parent);

export const descendantsOf = (parent: XmlElement | undefined, tag: string): XmlElement[] =>
  elementsOf(parent).flatMap((child) => (child.tag === tag ? [child] : descendantsOf(child, tag)));

export const textOf = (element: XmlElement | undefined): string | undefined =>
  element?.children
    .filter((child) => typeof child === 'string')
    .join('')
    .trim();

/** `counts` are how many there may be. `what` names the text, for the error. */
export function numbersIn(text: string, counts: readonly number[], what: string): number[] {
  const values = text
    .trim()
    .split(/[\s,]+/)
    .map((word) => (/^[-+]?inf/i.test(word) ? Number(word.replace(/inf.*/i, 'Infinity')) : Number(word || NaN)));
  if (counts.includes(values.length) && !values.some(Number.isNaN)) return values;
  throw new InputError(
    `${what} must be ${counts.join(' or ')} number${counts[0] === 1 && counts.length === 1 ? '' : 's'}, not "${text.slice(0, 60)}"`,
  );
}
