/**
 * ROS's XML macros. npm's xacro-parser has no `^|` defaults, namespaces or `load_yaml`, which the files of common arms
 * use, and no limit on expansion.
 */
import { existsSync, readFileSync, statSync } from 'node:fs';
import { basename, dirname } from 'node:path';
import { InputError, messageOf } from '../../core/errors.js';
import { LIMITS } from '../../core/limits.js';
import { unknownName } from '../../core/validate.js';
import { explainFileError, readListeners } from '../common/files.js';
import { inAnyCase } from '../common/find-file.js';
import { evaluate } from './python-expression.js';
import { isTrue, toText, type Value } from './python-values.js';
import type { RosPackages } from './ros-packages.js';
import { decodeText } from '../common/text.js';
import { builtInNames } from './xacro-names.js';
import { elementsOf, readXml, type XmlElement } from '../common/xml.js';

type Content = XmlElement | string;

interface Scope {
  readonly parent?: Scope;
  /** Worked out when first used. */
  readonly properties: Map<string, () => Value>;
  readonly blocks: Map<string, readonly Content[]>;
  /** `home` is the namespace that a macro was included into. */
  readonly macros: Map<string, { element: XmlElement; home?: Scope }>;
}

const PARAMETER = /([^\s:=]+)(?::?=(\^\|?)?((?:'[^']*'|"[^"]*"|\$\{[^}]*\}|\$\([^)]*\)|[^\s'"])*))?/g;
const SUBSTITUTION = /\$\$+[{(]|\$\{([^}]*)\}|\$\(([^)]*)\)/g;
/** A file may include itself under a condition, so only one that goes on doing it is in a cycle. */
const MOST_REENTRIES = 20;
const LONGEST_TEXT = 1_000_000;

const scopeIn = (parent?: Scope): Scope => ({ parent, properties: new Map(), blocks: new Map(), macros: new Map() });

function find<T>(scope: Scope | undefined, table: (scope: Scope) => Map<string, T>, name: string): T | undefined {
  return scope && (table(scope).get(name) ?? find(scope.parent, table, name));
}

/** Text that reads as a number or a truth is one. */
function literal(value: Value): Value {
  if (typeof value !== 'string') return value;
  if (/^'.*'$/s.test(value)) return value.slice(1, -1);
  if (/^(true|false)$/i.test(value.trim())) return /true/i.test(value);
  return /^\s*[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?\s*$/i.test(value) ? Number(value) : value;
}

/** An error that already says where it is. */
class PlacedError extends InputError {}

class Expander {
  readonly #args: Map<string, string>;
  readonly #builtIn = builtInNames(
    (path) => this.#readData(path),
    (expression) => this.#evaluate(expression, scopeIn()),
    (message) => this.packages.warn(`${this.#file}: ${message}`),
  );
  readonly #top = scopeIn();
  #file: string;
  #work = 0;
  /** The files whose includes are being expanded. */
  readonly #including: string[] = [];

  constructor(
    file: string,
    private readonly packages: RosPackages,
    args: Readonly<Record<string, unknown>>,
  ) {
    this.#file = file;
    this.#args = new Map(Object.entries(args).map(([name, value]) => [name, `${value}`]));
  }

  async expand(root: XmlElement): Promise<XmlElement> {
    // The root's own attributes may use what is defined inside it.
    const children = await this.#contents(root.children, this.#top, 0);
    return { ...root, children };
  }

  #count(): void {
    if (++this.#work > LIMITS.xacroNodes)
      throw new InputError(`its macros expand past the limit of ${LIMITS.xacroNodes} elements and values`);
  }

  #readData(reference: string): string {
    const named = this.packages.resolve(reference, this.#file);
    const path = inAnyCase(named) ?? named;
    try {
      const stats = statSync(path);
      if (!stats.isFile() || stats.size > LIMITS.documentBytes)
        throw new InputError(`${path} is not a file of at most 32 MiB`);
      for (const listener of readListeners) listener(path);
      return decodeText(readFileSync(path));
    } catch (error) {
      throw explainFileError(error, 'read', path);
    }
  }

  #evaluate(expression: string, scope: Scope): Value {
    return evaluate(expression, (name) => {
      this.#count();
      const value = find(scope, (own) => own.properties, name)?.() ?? this.#builtIn.get(name);
      if (value === undefined && !find(scope, (own) => own.properties, name))
        throw new InputError(`"${name}" is not defined`);
      return value ?? null;
    });
  }

  #command(text: string, scope: Scope): Value {
    const [command, ...words] = text.trim().split(/\s+/);
    const [name] = words;
    if (command === 'find' || command === 'find-pkg-share') return this.packages.folderOf(name);
    if (command === 'dirname' || command === 'cwd') return command === 'cwd' ? process.cwd() : dirname(this.#file);
    if (command === 'eval')
      return this.#evaluate(words.join(' '), { ...scopeIn(scope), properties: this.#argsAsProperties() });
    if (command === 'optenv') return process.env[name] ?? words.slice(1).join(' ');
    const value = command === 'arg' ? this.#args.get(name) : process.env[name];
    if (command !== 'arg' && command !== 'env') throw new InputError(`$(${command}) is not supported`);
    if (value === undefined)
      throw new InputError(
        command === 'arg' ? `the argument "${name}" has no value; give it in xacroArgs` : `${name} is not set`,
      );
    return value;
  }

  #argsAsProperties(): Scope['properties'] {
    const arg = (): Value => (values: readonly Value[]) =>
      literal(this.#command(`arg ${toText(values[0])}`, this.#top));
    return new Map([...[...this.#args].map(([name, value]) => [name, () => literal(value)] as const), ['arg', arg]]);
  }

  /** Text that is one substitution and nothing else keeps its value's type. */
  #value(text: string, scope: Scope): Value {
    let only: Value | undefined;
    let size = text.length;
    const replaced = text.replace(SUBSTITUTION, (whole, expression?: string, command?: string) => {
      if (expression === undefined && command === undefined) return whole.slice(1);
      const inner = this.#text(expression ?? command ?? '', scope);
      const value = expression === undefined ? this.#command(inner, scope) : this.#evaluate(inner, scope);
      if (whole === text) only = value;
      const written = whole === text ? '' : toText(value);
      if ((size += written.length) > LONGEST_TEXT)
        throw new InputError(`a value is longer than the limit of ${LONGEST_TEXT}`);
      return written;
    });
    return only === undefined ? replaced : only;
  }

  #text(text: string, scope: Scope): string {
    return text.includes('$') ? toText(this.#value(text, scope)) : text;
  }

  async #contents(contents: readonly Content[], scope: Scope, depth: number): Promise<Content[]> {
    const expanded: Content[] = [];
    for (const content of contents) {
      if (typeof content === 'string') expanded.push(this.#text(content, scope));
      else for (const item of await this.#placed(content, scope, depth)) expanded.push(item);
    }
    return expanded;
  }

  async #placed(element: XmlElement, scope: Scope, depth: number): Promise<readonly Content[]> {
    try {
      this.#count();
      if (depth > LIMITS.nesting)
        throw new InputError(`macros and includes are nested past the limit of ${LIMITS.nesting}`);
      return await this.#element(element, scope, depth + 1);
    } catch (cause) {
      throw cause instanceof PlacedError ? cause : new PlacedError(`${element.place}: ${messageOf(cause)}`, { cause });
    }
  }

  async #element(element: XmlElement, scope: Scope, depth: number): Promise<readonly Content[]> {
    const { tag, attributes, children } = element;
    const needed = (name: string): string => {
      if (!attributes.has(name)) throw new InputError(`<${tag}> needs ${name}`);
      return attributes.get(name) as string;
    };
    const named = (name = 'name'): string => this.#text(needed(name), scope);
    const without = (key: string): XmlElement => ({
      ...element,
      attributes: new Map([...attributes].filter(([name]) => name !== key)),
    });
    switch (tag) {
      case 'xacro:property':
        this.#define(named(), element, scope);
        return [];
      case 'xacro:arg':
        if (!this.#args.has(named()) && attributes.has('default')) this.#args.set(named(), named('default'));
        return [];
      case 'xacro:macro':
        scope.macros.set(needed('name').replace(/^xacro:/, ''), { element });
        return [];
      case 'xacro:if':
      case 'xacro:unless': {
        const condition = literal(this.#value(needed('value'), scope));
        if (typeof condition === 'string' && condition !== '')
          throw new InputError(`"${condition}" is neither true nor false`);
        return isTrue(condition) === (tag === 'xacro:if') ? this.#contents(children, scope, depth) : [];
      }
      case 'xacro:insert_block': {
        const block = find(scope, (own) => own.blocks, named());
        if (!block) throw new InputError(`there is no block "${named()}"`);
        return this.#contents(block, scope, depth);
      }
      case 'xacro:include': {
        const isOptional = isTrue(literal(this.#value(attributes.get('optional') ?? 'false', scope)));
        const file = this.#findInclude(() => named('filename'), isOptional);
        return file ? this.#include(file, attributes.has('ns') ? named('ns') : undefined, scope, depth) : [];
      }
      case 'xacro:call':
        return this.#call(named('macro'), without('macro'), scope, depth);
      case 'xacro:element':
        return this.#element({ ...without('xacro:name'), tag: named('xacro:name') }, scope, depth);
      case 'xacro:attribute':
        return [{ ...element, attributes: new Map([[named(), named('value')]]) }];
    }
    if (tag.startsWith('xacro:')) return this.#call(tag.slice('xacro:'.length), element, scope, depth);
    const own = [...attributes].map(([name, value]) => [name, this.#text(value, scope)] as const);
    const expanded = await this.#contents(children, scope, depth);
    const isAttribute = (child: Content): child is XmlElement =>
      typeof child !== 'string' && child.tag === 'xacro:attribute';
    const added = expanded.filter(isAttribute).flatMap((child) => [...child.attributes]);
    return [
      {
        ...element,
        attributes: new Map([...own, ...added]),
        children: expanded.filter((child) => !isAttribute(child)),
      },
    ];
  }

  #define(name: string, { attributes, children }: XmlElement, scope: Scope): void {
    const reach = attributes.get('scope');
    const target = reach === 'global' ? this.#top : reach === 'parent' ? (scope.parent ?? scope) : scope;
    const text = attributes.get('value') ?? attributes.get('default');
    if (text === undefined) return void target.blocks.set(name, children);
    if (!attributes.has('value') && find(scope, (own) => own.properties, name)) return;
    let state: 'waiting' | 'working' | { value: Value } = 'waiting';
    const get = (): Value => {
      if (state === 'working') throw new InputError(`the property "${name}" is defined in terms of itself`);
      if (state !== 'waiting') return state.value;
      state = 'working';
      state = { value: literal(this.#value(text, scope)) };
      return state.value;
    };
    if (target !== scope || /^false$/i.test(attributes.get('lazy_eval') ?? '')) get();
    target.properties.set(name, get);
  }

  /** An optional file may be missing, and so may its package. */
  #findInclude(reference: () => string, isOptional: boolean): string | undefined {
    try {
      const file = this.packages.resolve(reference(), this.#file);
      return isOptional && !existsSync(file) ? undefined : file;
    } catch (error) {
      if (isOptional && messageOf(error).startsWith('cannot find the package')) return undefined;
      throw error;
    }
  }

  async #include(file: string, namespace: string | undefined, scope: Scope, depth: number): Promise<Content[]> {
    const [outer, home] = [this.#file, namespace === undefined ? scope : scopeIn(scope)];
    const { children } = await readXml(file);
    if (this.#including.filter((one) => one === file).length >= MOST_REENTRIES) {
      const cycle = [...this.#including.slice(this.#including.lastIndexOf(file)), file];
      throw new InputError(`its includes form a cycle: ${cycle.map((one) => basename(one)).join(' includes ')}`);
    }
    this.#including.push((this.#file = file));
    const contents = await this.#contents(children, home, depth);
    this.#including.pop();
    this.#file = outer;
    if (namespace === undefined) return contents;
    for (const [name, macro] of home.macros) scope.macros.set(`${namespace}.${name}`, { home, ...macro });
    scope.properties.set(namespace, () => new Map([...home.properties].map(([name, get]) => [name, get()])));
    return contents;
  }

  async #call(name: string, call: XmlElement, scope: Scope, depth: number): Promise<Content[]> {
    const macro = find(scope, (own) => own.macros, name);
    if (!macro) throw new InputError(unknownName('macro', name, [...this.#top.macros.keys()]));
    const inner = scopeIn(macro.home ? { ...macro.home, parent: scope } : scope);
    const parameters = [...(macro.element.attributes.get('params') ?? '').matchAll(PARAMETER)];
    const names = parameters.map(([, parameter]) => parameter);
    const stray = [...call.attributes.keys()].find((key) => !names.includes(key) && !key.startsWith('xmlns'));
    if (stray) throw new InputError(`macro "${name}": ${unknownName('parameter', stray, names)}`);
    const blocks = elementsOf({ ...call, children: await this.#contents(call.children, scope, depth) });
    for (const [, parameter, inherits, usual] of parameters) {
      if (parameter.startsWith('*')) {
        const block = blocks.shift();
        if (!block) throw new InputError(`macro "${name}" needs a block for ${parameter}`);
        inner.blocks.set(parameter.replace(/^\*+/, ''), parameter.startsWith('**') ? block.children : [block]);
        continue;
      }
      const [given, outer] = [
        call.attributes.get(parameter),
        inherits ? find(scope, (own) => own.properties, parameter) : undefined,
      ];
      const text = given ?? (inherits === '^' ? undefined : usual);
      if (text === undefined && !outer) throw new InputError(`macro "${name}" needs ${parameter}`);
      const value = given === undefined && outer ? outer() : literal(this.#value(text ?? '', scope));
      inner.properties.set(parameter, () => value);
    }
    return this.#contents(macro.element.children, inner, depth);
  }
}

const usesXacro = (element: XmlElement): boolean =>
  element.tag.startsWith('xacro:') ||
  [...element.attributes.values()].some((value) => /\$\((optenv|env|find|find-pkg-share) /.test(value)) ||
  elementsOf(element).some(usesXacro);

/** A file with no macros in it is left as it is. */
export async function readXacro(
  file: string,
  packages: RosPackages,
  args: Readonly<Record<string, unknown>> = {},
): Promise<XmlElement> {
  const root = await readXml(file);
  return usesXacro(root) || /\.xacro$/i.test(file) ? new Expander(file, packages, args).expand(root) : root;
}
