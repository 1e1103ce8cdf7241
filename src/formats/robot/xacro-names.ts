/** The names that every xacro expression has. */
import { parse } from 'yaml';
import { InputError } from '../../core/errors.js';
import { checkCount } from '../../core/limits.js';
import { degrees, radians } from '../../core/vector.js';
import { isTrue, itemsOf, toNumber, toText, type Callable, type Value } from './python-values.js';

const numeric =
  (compute: (...values: number[]) => number): Callable =>
  (values) =>
    compute(...values.map(toNumber));
const overItems =
  (compute: (...values: number[]) => number): Callable =>
  (values) =>
    compute(...(values.length === 1 ? itemsOf(values[0]) : values).map(toNumber));

function parseNumber(value: Value): number {
  const number = typeof value === 'string' ? Number(value.trim() || NaN) : toNumber(value);
  if (Number.isNaN(number)) throw new InputError(`'${toText(value)}' is not a number`);
  return number;
}

const LONGEST_RANGE = 100_000;

function range(values: readonly Value[]): Value {
  const [start, stop, step = 1] = (values.length === 1 ? [0, ...values] : values).map(toNumber);
  if (![start, stop, step].every(Number.isInteger) || step === 0)
    throw new InputError('range takes whole numbers, and a step that is not 0');
  const length = Math.max(Math.ceil((stop - start) / step), 0);
  checkCount(length, LONGEST_RANGE, 'items in a range');
  return Array.from({ length }, (_, at) => start + at * step);
}

const FROM_MATH =
  'sin cos tan asin acos atan atan2 sinh cosh tanh sqrt exp log10 log2 pow floor ceil trunc hypot'.split(' ');

const MATH = new Map<string, Value>([
  ...FROM_MATH.map((name) => [name, numeric(Math[name as 'hypot'])] as const),
  ...Object.entries({
    pi: Math.PI,
    tau: 2 * Math.PI,
    e: Math.E,
    inf: Infinity,
    radians: numeric(radians),
    degrees: numeric(degrees),
    fabs: numeric(Math.abs),
    fmod: numeric((a, b) => a % b),
    copysign: numeric((size, sign) => Math.abs(size) * (sign < 0 ? -1 : 1)),
    log: numeric((value, base = Math.E) => Math.log(value) / Math.log(base)),
  }),
]);

const PYTHON = new Map<string, Value>(
  Object.entries<Value>({
    True: true,
    False: false,
    None: null,
    abs: numeric(Math.abs),
    min: overItems(Math.min),
    max: overItems(Math.max),
    sum: overItems((...values) => values.reduce((sum, value) => sum + value, 0)),
    round: numeric((value, digits = 0) => {
      const scaled = value * 10 ** digits;
      return (Math.abs(scaled % 1) === 0.5 ? 2 * Math.round(scaled / 2) : Math.round(scaled)) / 10 ** digits;
    }),
    float: ([value]) => parseNumber(value),
    int: ([value]) => Math.trunc(parseNumber(value)),
    str: ([value]) => toText(value),
    bool: ([value]) => isTrue(value),
    len: ([value]) => itemsOf(value).length,
    list: ([value = []]) => itemsOf(value),
    range,
    dict: (_, named) => new Map<Value, Value>(named),
  }),
);

const UNITS = { radians: 1, degrees: Math.PI / 180, meters: 1, millimeters: 0.001, foot: 0.3048, inches: 0.0254 };

function parseYamlValue(text: string, evaluate: (expression: string) => Value): Value {
  const customTags = Object.entries(UNITS).map(([unit, factor]) => ({
    tag: `!${unit}`,
    resolve: (expression: string): number => toNumber(evaluate(expression)) * factor,
  }));
  return parse(text, { customTags, mapAsMap: true, merge: true, logLevel: 'silent' }) as Value;
}

export function builtInNames(
  readFile: (path: string) => string,
  evaluate: (expression: string) => Value,
  warn: (message: string) => void,
): Map<string, Value> {
  const loadYaml: Callable = ([path]) => parseYamlValue(readFile(toText(path)), evaluate);
  const silent: Callable = () => '';
  // As in ROS, an error is only reported.
  const report: Callable = (values) => (warn(values.map((value) => toText(value)).join(' ')), '');
  const fatal: Callable = (values) => {
    throw new InputError(values.map((value) => toText(value)).join(' '));
  };
  const xacro = {
    load_yaml: loadYaml,
    dotify: ([value]: readonly Value[]) => value,
    message: silent,
    print_location: silent,
    warning: report,
    error: report,
    fatal,
  };
  const modules = { math: MATH, python: PYTHON, xacro: new Map(Object.entries(xacro)), load_yaml: loadYaml };
  return new Map<string, Value>([...MATH, ...PYTHON, ...Object.entries<Value>(modules)]);
}
