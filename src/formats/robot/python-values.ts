/** Python's values, operators and methods, as far as xacro files use them. */
import { InputError } from '../../core/errors.js';

export type Value = number | string | boolean | null | readonly Value[] | ReadonlyMap<Value, Value> | Callable;
export type Callable = (values: readonly Value[], named: ReadonlyMap<string, Value>) => Value;

const LONGEST = 1_000_000;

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

export const isText = (value: Value): value is string => typeof value === 'string';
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

const FORMAT_FIELD = /%(?:\((\w+)\))?([-+ 0]*)(\d{0,3})(?:\.(\d{1,2}))?(.?)/gs;

function digitsOf(value: number, kind: string, precision = 6): string {
  const exponential = (digits: number): string => value.toExponential(digits).replace(/(?<=e[-+])\d$/, '0$&');
  if ('diu'.includes(kind)) return Math.trunc(value).toFixed(0);
  if (kind === 'x') return Math.trunc(value).toString(16);
  if (kind === 'f') return value.toFixed(precision);
  if (kind === 'e') return exponential(precision);
  const short = exponential(Math.max(precision, 1) - 1);
  const power = Number(short.split('e')[1]);
  return power < -4 || power >= Math.max(precision, 1) ? short.replace(/\.?0*e/, 'e') : `${Number(short)}`;
}

/** Python's `text % values`. Tuples are lists here, so a list is always taken for several values. */
function formatted(text: string, given: Value): string {
  const values: Value[] = Array.isArray(given) ? [...given] : [given];
  let size = text.length;
  const result = text.replace(
    FORMAT_FIELD,
    (field, key: string | undefined, flags: string, width: string, precision: string | undefined, kind: string) => {
      if (kind === '%') return '%';
      if (!/^[srdiuxfeg]$/.test(kind)) throw new InputError(`the format ${field} is not supported`);
      const value = key === undefined ? values.shift() : itemOf(given, key);
      if (value === undefined) throw new InputError(`there are too few values for '${text.slice(0, 40)}'`);
      const digits = precision === undefined ? undefined : Number(precision);
      const isNumber = !'sr'.includes(kind);
      const sign = !isNumber ? '' : toNumber(value) < 0 ? '-' : (/\+/.exec(flags) ?? / /.exec(flags) ?? [''])[0];
      const body = isNumber
        ? digitsOf(Math.abs(toNumber(value)), kind, digits)
        : toText(value, kind === 'r').slice(0, digits);
      if ((size += body.length + Number(width)) > LONGEST)
        throw new InputError(`a value is longer than the limit of ${LONGEST}`);
      if (flags.includes('-')) return (sign + body).padEnd(Number(width));
      return isNumber && flags.includes('0')
        ? sign + body.padStart(Number(width) - sign.length, '0')
        : (sign + body).padStart(Number(width));
    },
  );
  if (values.length > 0 && !(given instanceof Map))
    throw new InputError(`there are too many values for '${text.slice(0, 40)}'`);
  return result;
}

export const COMPARISONS: Readonly<Record<string, (a: Value, b: Value) => boolean>> = {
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
export const ARITHMETIC: readonly Readonly<Record<string, (a: Value, b: Value) => Value>>[] = [
  { '+': joined, '-': (a, b) => toNumber(a) - toNumber(b) },
  {
    '*': (a, b) => toNumber(a) * toNumber(b),
    '/': (a, b) => toNumber(a) / divisor(b),
    '//': (a, b) => Math.floor(toNumber(a) / divisor(b)),
    '%': (a, b) => (isText(a) ? formatted(a, b) : toNumber(a) - toNumber(b) * Math.floor(toNumber(a) / divisor(b))),
  },
];

export function itemOf(holder: Value, key: Value): Value {
  const item = holder instanceof Map ? (holder.get(key) as Value | undefined) : itemsOf(holder).at(toNumber(key));
  if (item === undefined) throw new InputError(`there is no item ${toText(key, true)}`);
  return item;
}

export function attributeOf(holder: Value, name: string): Value {
  if (holder instanceof Map && holder.has(name)) return holder.get(name) as Value;
  const methods: Record<string, Callable> = {};
  if (holder instanceof Map) {
    methods.get = ([key, otherwise = null]) => (holder.has(key) ? (holder.get(key) as Value) : otherwise);
    methods.keys = () => [...holder.keys()];
    methods.values = () => [...holder.values()];
  } else if (isText(holder)) {
    methods.split = ([separator]) =>
      separator ? holder.split(toText(separator)) : holder.split(/\s+/).filter(Boolean);
    methods.join = ([items]) =>
      itemsOf(items).reduce((all: Value, item, at) => joined(all, (at > 0 ? holder : '') + toText(item)), '');
    methods.strip = () => holder.trim();
    methods.lower = () => holder.toLowerCase();
    methods.upper = () => holder.toUpperCase();
    methods.startswith = ([start]) => holder.startsWith(toText(start));
    methods.endswith = ([end]) => holder.endsWith(toText(end));
  }
  if (!Object.hasOwn(methods, name)) throw new InputError(`.${name} is not there, or is not supported`);
  return methods[name];
}
