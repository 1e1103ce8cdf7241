import { z } from 'zod';
import { InputError } from './errors.js';
import { LIMITS } from './limits.js';

export type Path = readonly PropertyKey[];

/** Says where a path lies in its source, such as `scene.yaml:12`. */
export type Locate = (path: Path) => string;

/** Lets a list's schema take constant lists. zod's own `readonly` would freeze the caller's. */
export const readOnly = <Out, In>(schema: z.ZodType<Out, In>): z.ZodType<Readonly<Out>, Readonly<In>> => schema;

/** A number that geometry is worked out from. */
export const bounded = z
  .number()
  .refine(
    (value) => Math.abs(value) <= LIMITS.magnitude,
    `is past the limit of ${LIMITS.magnitude.toExponential()} either way`,
  );
export const vec3 = z.tuple([bounded, bounded, bounded]).apply(readOnly);
export const vec4 = z.tuple([z.number(), z.number(), z.number(), z.number()]).apply(readOnly);
/** A list of numbers, or in code a typed array. */
export const numbers = z.union([
  z.array(z.number()).apply(readOnly),
  z.custom<ArrayLike<number>>((value) => ArrayBuffer.isView(value) && 'length' in value, 'must be a list of numbers'),
]);
export const positive = z.number().positive();
export const nonNegative = z.number().min(0);
export const share = z.number().min(0).max(1);

function editDistance(a: string, b: string): number {
  let above = Array.from({ length: b.length + 1 }, (_, column) => column);
  for (let row = 1; row <= a.length; row++) {
    const current = [row];
    for (let column = 1; column <= b.length; column++) {
      const replace = above[column - 1] + (a[row - 1] === b[column - 1] ? 0 : 1);
      current.push(Math.min(replace, above[column] + 1, current[column - 1] + 1));
    }
    above = current;
  }
  return above[b.length];
}

/** A message for a name that is not among `known`, with the nearest one that is. */
export function unknownName(kind: string, name: string, known: readonly string[]): string {
  const start = `unknown ${kind} "${name}"`;
  if (known.length === 0) return `${start}; there are none`;
  const distances = known.map((other) => editDistance(name.slice(0, 64).toLowerCase(), other.toLowerCase()));
  const nearest = known[distances.indexOf(distances.reduce((a, b) => Math.min(a, b)))];
  return `${start}; did you mean "${nearest}"?${known.length <= 12 ? ` (known: ${known.join(', ')})` : ''}`;
}

function show(value: unknown): string {
  if (typeof value === 'string') return JSON.stringify(value.slice(0, 40));
  if (Array.isArray(value)) return `a list of ${value.length}`;
  if (ArrayBuffer.isView(value)) return `a ${value.constructor.name}`;
  return typeof value === 'object' && value !== null ? 'a mapping' : String(value);
}

const TYPE_NAMES: Record<string, string> = {
  number: 'a finite number',
  int: 'a whole number',
  object: 'a mapping',
  array: 'a list',
  tuple: 'a list',
  string: 'text',
  boolean: 'true or false',
};

function wordIssue(issue: z.core.$ZodRawIssue): string | undefined {
  const got = `, not ${show(issue.input)}`;
  switch (issue.code) {
    case 'unrecognized_keys':
      return unknownName('key', issue.keys[0], issue.inst instanceof z.ZodObject ? Object.keys(issue.inst.shape) : []);
    case 'invalid_type':
      return issue.input === undefined ? 'is missing' : `must be ${TYPE_NAMES[issue.expected] ?? issue.expected}${got}`;
    case 'invalid_value':
      if (typeof issue.input === 'string' && typeof issue.values[0] === 'string') {
        return unknownName('value', issue.input, issue.values.map(String));
      }
      return `must be ${issue.values.join(' or ')}${got}`;
    case 'too_small':
      if (issue.origin === 'string') return 'must not be empty';
      if (issue.origin === 'array') return `needs at least ${issue.minimum} items${got}`;
      return `must be ${issue.inclusive ? 'at least' : 'above'} ${issue.minimum}${got}`;
    case 'too_big':
      if (issue.origin === 'string') return `must be at most ${issue.maximum} characters long`;
      if (issue.origin === 'array') return `takes at most ${issue.maximum} items${got}`;
      return `must be ${issue.inclusive ? 'at most' : 'below'} ${issue.maximum}${got}`;
    case 'invalid_union': {
      if (!(issue.inst instanceof z.ZodDiscriminatedUnion)) return `cannot be ${show(issue.input)}`;
      const known = [...(issue.inst._zod.propValues.type ?? [])].filter(Boolean).map(String);
      const { type } = issue.input as { type?: unknown };
      return type === undefined ? `is missing; give one of ${known.join(', ')}` : unknownName('type', `${type}`, known);
    }
    default:
      return undefined;
  }
}

/** The one issue worth telling. A misspelt key comes first, since it also makes the right key look missing. */
function firstCause(issues: readonly z.core.$ZodIssue[]): { path: Path; at: Path; message: string } {
  const issue = issues.find(({ code }) => code === 'unrecognized_keys') ?? issues[0];
  if (issue.code === 'invalid_union') {
    const wrongKind = (fault: z.core.$ZodIssue): boolean =>
      fault.path.length === 0 &&
      (fault.code === 'invalid_type' ||
        fault.code === 'custom' ||
        (fault.code === 'invalid_value' && typeof fault.input !== 'string'));
    const meant = issue.errors.find((branch) => !branch.some(wrongKind));
    if (meant) {
      const { path, at, message } = firstCause(meant);
      return { path: [...issue.path, ...path], at: [...issue.path, ...at], message };
    }
  }
  const at = issue.code === 'unrecognized_keys' ? [...issue.path, issue.keys[0]] : issue.path;
  return { path: issue.path, at, message: issue.message };
}

/** Checks `value` against `schema`, or throws one InputError that says where and what is wrong. */
export function validate<S extends z.ZodType>(schema: S, value: unknown, source: string | Locate): z.output<S> {
  const result = schema.safeParse(value, { error: wordIssue, reportInput: true });
  if (result.success) return result.data;
  const { path, at, message } = firstCause(result.error.issues);
  const place = typeof source === 'string' ? source : source(at);
  throw new InputError([place, z.core.toDotPath([...path]), message].filter(Boolean).join(': '));
}
