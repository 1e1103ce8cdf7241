/** The part of Python's expressions that xacro files use. It reaches only the names and functions that it is given. */
import { InputError } from '../../core/errors.js';
import {
  ARITHMETIC,
  attributeOf,
  COMPARISONS,
  isText,
  isTrue,
  itemOf,
  itemsOf,
  toNumber,
  toText,
  type Value,
} from './python-values.js';

type Thunk = () => Value;

const TOKEN = /\s*(\d+\.?\d*(?:e[-+]?\d+)?|\.\d+(?:e[-+]?\d+)?|[a-z_]\w*|'[^']*'|"[^"]*"|\*\*|\/\/|[<>=!]=|\S)/giy;
const MOST_TOKENS = 2000;
const MOST_COMPREHENDED = 1000;

/** Parses into closures, so that the side of an `if`, `and` or `or` that is not taken is never worked out. */
class Parser {
  readonly #tokens: string[];
  #at = 0;
  /** The variables of the comprehensions that are running, and how many items they have all made. */
  readonly #bound = new Map<string, Value>();
  #made = 0;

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
      return { name, value: this.#comprehended(this.#conditional()) };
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

  /** The list that `item` makes if one `for` follows it, or else `item`. */
  #comprehended(item: Thunk): Thunk {
    if (!this.#take('for')) return item;
    const name = this.#tokens[this.#at++];
    this.#expect('in');
    const source = this.#logical('or');
    const condition = this.#take('if') ? this.#logical('or') : () => true;
    return () => {
      const outer = this.#bound.get(name);
      const list = itemsOf(source()).flatMap((value) => {
        if (++this.#made > MOST_COMPREHENDED)
          throw new InputError(`its comprehensions are past the limit of ${MOST_COMPREHENDED} items`);
        this.#bound.set(name, value);
        return isTrue(condition()) ? [item()] : [];
      });
      if (outer === undefined) this.#bound.delete(name);
      else this.#bound.set(name, outer);
      return list;
    };
  }

  #atom(): Thunk {
    const opening = this.#take('(', '[', '{');
    if (opening === '{') {
      const pairs = this.#listUntil('}', () => [this.#conditional(), (this.#expect(':'), this.#conditional())]);
      return () => new Map(pairs.map(([key, value]) => [key(), value()]));
    }
    if (opening) {
      let isComprehension = false;
      const items = this.#listUntil(opening === '(' ? ')' : ']', () => {
        const item = this.#conditional();
        isComprehension = this.#tokens[this.#at] === 'for';
        return this.#comprehended(item);
      });
      const isGroup =
        items.length === 1 && (isComprehension || (opening === '(' && this.#tokens[this.#at - 2] !== ','));
      return isGroup ? items[0] : () => items.map((item) => item());
    }
    const token = this.#tokens[this.#at] ?? '';
    if (!/^(\w|\.\d|['"].)/s.test(token) || /^(if|else|and|or|in|is|for|lambda)$/.test(token)) this.#refuse();
    this.#at++;
    if (/^['"]/.test(token)) return () => token.slice(1, -1);
    return /^[\d.]/.test(token)
      ? () => Number(token)
      : () => (this.#bound.has(token) ? (this.#bound.get(token) as Value) : this.lookUp(token));
  }
}

export const evaluate = (text: string, lookUp: (name: string) => Value): Value => new Parser(text, lookUp).whole()();
