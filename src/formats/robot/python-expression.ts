/** The part of Python's expressions that xacro files use. It reaches only the names and functions that it is given. */
import { InputError } from '../../core/errors.js';

export type Value = number | string | boolean | null | readonly Value[] | ReadonlyMap<Value, Value> | Callable;
export type Callable = (values: readonly Value[], named: ReadonlyMap<string, Value>) => Value;
type Thunk = () => Value;

const TOKEN = /\s*(\d+\.?\d*(?:e[-+]?\d+)?|\.\d+(?:e[-+]?\d+)?|[a-z_]\w*|'[^']*'|"[^"]*"|\*\*|\/\/|[<>=!]=|\S)/giy;
const LONGEST = 1_000_000;
const MOST_TOKENS = 2000;

export function toText(value: Value, quoted = false): string {
  if (typeof value === 'boolean') return value ? 'True' : 'False';
  if (typeof value === 'string') return quoted ? `'${value}'` : value;
  if (Array.isArray(value)) return `[${value.map((item: Value) => toText(item, true)).join(', ')}]`;
  if (value instanceof Map)
    return `{${[...value].map(([key, item]: Value[]) => `${toText(key, true)}: ${toText(item, true)}`).join(', ')}}`;
  return value === null ? 'None' : typeof value === 'function' ? '<function>' : `${value}`;
}

export const isTrue = (value: Value): boolean =>
  Array.isArray(value) ? value.length > 0 : value instanceof Map ? value.size > 0 : Boolean(value);

export function toNumber(value: Value): number {
  if (typeof value === 'number' || typeof value === 'boolean') return Number(value);
  throw new InputError(`${toText(value, true).slice(0, 40)} is not a number`);
}

export function itemsOf(value: Value): readonly Value[] {
  if (typeof value === 'string' || value instanceof Map)
    return typeof value === 'string' ? [...value] : [...value.keys()];
  if (Array.isArray(value)) return value;
  throw new InputError(`${toText(value)} is not a list`);
}

const isText = (value: Value): value is string => typeof value === 'string';
const same = (a: Value, b: Value): boolean =>
  toText(typeof a === 'boolean' ? +a : a, true) === toText(typeof b === 'boolean' ? +b : b, true);
const contains = (item: Value, all: Value): boolean =>
  isText(all) ? all.includes(toText(item)) : itemsOf(all).some((other) => same(item, other));
const order = (a: Value, b: Value): number =>
  isText(a) && isText(b) ? Number(a > b) - Number(a < b) : toNumber(a) - toNumber(b);

function joined(a: Value, b: Value): Value {
  const both = isText(a) && isText(b) ? a + b : Array.isArray(a) && Array.isArray(b) ? [...a, ...b] : undefined;
  if (both && both.length > LONGEST) throw new InputError(`a value is longer than the limit of ${LONGEST}`);
  return both ?? toNumber(a) + toNumber(b);
}

function divisor(value: Value): number {
  if (toNumber(value) === 0) throw new InputError('division by zero');
  return toNumber(value);
}

const COMPARISONS: Readonly<Record<string, (a: Value, b: Value) => boolean>> = {
  '==': same,
  '!=': (a, b) => !same(a, b),
  is: same,
  'is not': (a, b) => !same(a, b),
  in: contains,
  'not in': (a, b) => !contains(a, b),
  '<': (a, b) => order(a, b) < 0,
  '<=': (a, b) => order(a, b) <= 0,
  '>': (a, b) => order(a, b) > 0,
  '>=': (a, b) => order(a, b) >= 0,
};

/** The loosest first. */
const ARITHMETIC: readonly Readonly<Record<string, (a: Value, b: Value) => Value>>[] = [
  { '+': joined, '-': (a, b) => toNumber(a) - toNumber(b) },
  {
    '*': (a, b) => toNumber(a) * toNumber(b),
    '/': (a, b) => toNumber(a) / divisor(b),
    '//': (a, b) => Math.floor(toNumber(a) / divisor(b)),
    '%': (a, b) => toNumber(a) - toNumber(b) * Math.floor(toNumber(a) / divisor(b)),
  },
];

function itemOf(holder: Value, key: Value): Value {
  const item = holder instanceof Map ? (holder.get(key) as Value | undefined) : itemsOf(holder).at(toNumber(key));
  if (item === undefined) throw new InputError(`there is no item ${toText(key, true)}`);
  return item;
}

function attributeOf(holder: Value, name: string): Value {
  if (holder instanceof Map && holder.has(name)) return holder.get(name) as Value;
  const methods: Record<string, Callable> = {};
  if (holder instanceof Map) {
    methods.get = ([key, otherwise = null]) => (holder.has(key) ? (holder.get(key) as Value) : otherwise);
    methods.keys = () => [...holder.keys()];
    methods.values = () => [...holder.values()];
  } else if (isText(holder)) {
    methods.split = ([separator]) =>
      separator ? holder.split(toText(separator)) : holder.split(/\s+/).filter(Boolean);
    methods.strip = () => holder.trim();
    methods.lower = () => holder.toLowerCase();
    methods.upper = () => holder.toUpperCase();
    methods.startswith = ([start]) => holder.startsWith(toText(start));
    methods.endswith = ([end]) => holder.endsWith(toText(end));
  }
  if (!Object.hasOwn(methods, name)) throw new InputError(`.${name} is not there, or is not supported`);
  return methods[name];
}

/** Parses into closures, so that the side of an `if`, `and` or `or` that is not taken is never worked out. */
class Parser {
  readonly #tokens: string[];
  #at = 0;

  constructor(
    text: string,
    private readonly lookUp: (name: string) => Value,
  ) {
    this.#tokens = [...text.matchAll(TOKEN)].map(([, token]) => token);
    if (this.#tokens.length > MOST_TOKENS) throw new InputError(`it is longer than the limit of ${MOST_TOKENS} words`);
  }

  whole(): Thunk {
    const thunk = this.#conditional();
    if (this.#at < this.#tokens.length) this.#refuse();
    return thunk;
  }

  #refuse(): never {
    const token = this.#tokens.at(this.#at);
    throw new InputError(
      token === undefined ? 'it ends too soon' : `"${token}" is not expected there, or is not supported`,
    );
  }

  /** Takes the first of these operators, of one or two words, that comes next. */
  #take(...options: string[]): string | undefined {
    const ahead = [2, 1].map((count) => this.#tokens.slice(this.#at, this.#at + count).join(' '));
    const found = ahead.find((words) => options.includes(words));
    if (found) this.#at += found.split(' ').length;
    return found;
  }

  #expect(token: string): void {
    if (!this.#take(token)) this.#refuse();
  }

  #conditional(): Thunk {
    const chosen = this.#logical('or');
    if (!this.#take('if')) return chosen;
    const condition = this.#logical('or');
    this.#expect('else');
    const otherwise = this.#conditional();
    return () => (isTrue(condition()) ? chosen() : otherwise());
  }

  #logical(word: 'or' | 'and'): Thunk {
    const left = word === 'or' ? this.#logical('and') : this.#negation();
    if (!this.#take(word)) return left;
    const right = this.#logical(word);
    return () => {
      const value = left();
      return isTrue(value) === (word === 'or') ? value : right();
    };
  }

  #negation(): Thunk {
    if (this.#take('not')) {
      const operand = this.#negation();
      return () => !isTrue(operand());
    }
    const [operands, tests] = [[this.#arithmetic(0)], [] as string[]];
    for (let test; (test = this.#take(...Object.keys(COMPARISONS))); operands.push(this.#arithmetic(0)))
      tests.push(test);
    return tests.length === 0
      ? operands[0]
      : () => tests.every((test, at) => COMPARISONS[test](operands[at](), operands[at + 1]()));
  }

  #arithmetic(level: number): Thunk {
    if (level === ARITHMETIC.length) return this.#unary();
    let thunk = this.#arithmetic(level + 1);
    for (let sign; (sign = this.#take(...Object.keys(ARITHMETIC[level])));) {
      const [left, operate, right] = [thunk, ARITHMETIC[level][sign], this.#arithmetic(level + 1)];
      thunk = () => operate(left(), right());
    }
    return thunk;
  }

  #unary(): Thunk {
    const sign = this.#take('-', '+');
    const operand = sign ? this.#unary() : this.#trailers(this.#atom());
    if (sign) return () => toNumber(operand()) * (sign === '-' ? -1 : 1);
    if (!this.#take('**')) return operand;
    const power = this.#unary();
    return () => toNumber(operand()) ** toNumber(power());
  }

  #trailers(holder: Thunk): Thunk {
    const opening = this.#take('.', '[', '(');
    if (!opening) return holder;
    if (opening === '[') return this.#trailers(this.#subscript(holder));
    if (opening === '.') {
      const name = this.#tokens[this.#at++] ?? this.#refuse();
      return this.#trailers(() => attributeOf(holder(), name));
    }
    const given = this.#listUntil(')', () => {
      const name = this.#tokens[this.#at + 1] === '=' ? this.#tokens[(this.#at += 2) - 2] : undefined;
      return { name, value: this.#conditional() };
    });
    return this.#trailers(() => {
      const callee = holder();
      if (typeof callee !== 'function') throw new InputError(`${toText(callee, true).slice(0, 40)} is not a function`);
      const named = new Map(given.flatMap(({ name, value }) => (name ? [[name, value()] as const] : [])));
      return callee(
        given.filter(({ name }) => !name).map(({ value }) => value()),
        named,
      );
    });
  }

  #subscript(holder: Thunk): Thunk {
    const bound = (): Thunk | undefined =>
      [':', ']'].includes(this.#tokens[this.#at]) ? undefined : this.#conditional();
    const [first, isSlice] = [bound(), this.#take(':')];
    const last = isSlice ? bound() : undefined;
    if (!isSlice && !first) this.#refuse();
    this.#expect(']');
    if (!isSlice && first) return () => itemOf(holder(), first());
    return () => {
      const whole = holder();
      return (isText(whole) ? whole : itemsOf(whole)).slice(first && toNumber(first()), last && toNumber(last()));
    };
  }

  #listUntil<T>(closing: string, item: () => T): T[] {
    const items: T[] = [];
    while (!this.#take(closing)) {
      items.push(item());
      if (this.#tokens[this.#at] !== closing) this.#expect(',');
    }
    return items;
  }

  #atom(): Thunk {
    const opening = this.#take('(', '[', '{');
    if (opening === '{') {
      const pairs = this.#listUntil('}', () => [this.#conditional(), (this.#expect(':'), this.#conditional())]);
      return () => new Map(pairs.map(([key, value]) => [key(), value()]));
    }
    if (opening) {
      const items = this.#listUntil(opening === '(' ? ')' : ']', () => this.#conditional());
      const isGroup = opening === '(' && items.length === 1 && this.#tokens[this.#at - 2] !== ',';
      return isGroup ? items[0] : () => items.map((item) => item());
    }
    const token = this.#tokens[this.#at] ?? '';
    if (!/^(\w|\.\d|['"].)/s.test(token) || /^(if|else|and|or|in|is|for|lambda)$/.test(token)) this.#refuse();
    this.#at++;
    if (/^['"]/.test(token)) return () => token.slice(1, -1);
    return /^[\d.]/.test(token) ? () => Number(token) : () => this.lookUp(token);
  }
}

export const evaluate = (text: string, lookUp: (name: string) => Value): Value => new Parser(text, lookUp).whole()();
