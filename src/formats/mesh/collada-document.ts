/** A COLLADA file's elements by their ids, and the numbers in them. */
import { basename } from 'node:path';
import type { Affine } from '../../core/affine.js';
import { InputError } from '../../core/errors.js';
import { memoize } from '../../core/memoize.js';
import { withoutEscapes } from '../common/find-file.js';
import { decodeText, wordCount } from '../common/text.js';
import { elementAt, elementsOf, parseXml, textOf, type XmlElement } from '../common/xml.js';

const NONE = new Float64Array();

/** What is no number, such as Windows' `-1.#IND`, is NaN. */
export function numbersOf(element: XmlElement | undefined): Float64Array {
  const text = textOf(element);
  if (!text) return NONE;
  const word = /\S+/g;
  return new Float64Array(wordCount(text)).map(() => {
    const [digits] = word.exec(text) as RegExpExecArray;
    return digits.includes(',') ? parseFloat(digits.replace(',', '.')) : Number(digits);
  });
}

/** From 16 numbers in rows, starting at `at`. */
export const affineFromRows = (m: ArrayLike<number>, at = 0): Affine =>
  [0, 1, 2, 3].map((column) => [m[at + column], m[at + 4 + column], m[at + 8 + column]]) as unknown as Affine;

export interface Source {
  readonly values: Float64Array;
  readonly stride: number;
}

export class ColladaDocument {
  readonly root: XmlElement;
  /** Exporters give one id to elements of different kinds, so each tag has its own. */
  readonly #byId = new Map<string, XmlElement>();
  /** Merged files repeat the ids of sources, and each input then means the one in its own mesh. */
  readonly #nearSources = new Map<XmlElement, XmlElement | undefined>();
  readonly #source = memoize((source: XmlElement): Source => {
    const accessor = elementAt(source, 'technique_common/accessor');
    const array = elementAt(source, 'float_array') ?? this.find('float_array', accessor?.attributes.get('source'));
    const [offset, stride] = ['offset', 'stride'].map((name) =>
      Math.max(parseInt(accessor?.attributes.get(name) ?? '') || 0, 0),
    );
    return { values: numbersOf(array).subarray(offset), stride: stride || (accessor ? 1 : 3) };
  });

  constructor(bytes: Buffer, path: string) {
    this.root = parseXml(decodeText(bytes), basename(path));
    if (this.root.tag !== 'COLLADA') throw new InputError('it is not a COLLADA file');
    const index = (element: XmlElement, outer: ReadonlyMap<string, XmlElement>): void => {
      const own = elementsOf(element, 'source');
      const sources = own.length > 0 ? new Map(own.map((one) => [`#${one.attributes.get('id')}`, one])) : outer;
      if (element.tag === 'input') this.#nearSources.set(element, sources.get(element.attributes.get('source') ?? ''));
      const key = `${element.tag} ${element.attributes.get('id')}`;
      if (element.attributes.has('id') && !this.#byId.has(key)) this.#byId.set(key, element);
      for (const child of elementsOf(element)) index(child, sources);
    };
    index(this.root, new Map());
  }

  find(tag: string, url = ''): XmlElement | undefined {
    const id = url.trim().replace(/^#/, '');
    return this.#byId.get(`${tag} ${id}`) ?? this.#byId.get(`${tag} ${withoutEscapes(id)}`);
  }

  /** The `<source>` that an `<input>` names. */
  sourceElementOf(input: XmlElement | undefined): XmlElement | undefined {
    return input && (this.#nearSources.get(input) ?? this.find('source', input.attributes.get('source')));
  }

  sourceOf(input: XmlElement | undefined): Source | undefined {
    const source = this.sourceElementOf(input);
    return source && this.#source(source);
  }
}

export const inputOf = (parent: XmlElement | undefined, semantic: string): XmlElement | undefined =>
  elementsOf(parent, 'input').find(({ attributes }) => attributes.get('semantic') === semantic);

export const offsetOf = (input: XmlElement | undefined): number =>
  Math.max(parseInt(input?.attributes.get('offset') ?? '') || 0, 0);

/** How many numbers each corner has in a list of indices. */
export const strideOf = (parent: XmlElement | undefined): number =>
  elementsOf(parent, 'input').reduce((most, input) => Math.max(most, offsetOf(input)), 0) + 1;
