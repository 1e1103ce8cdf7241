/** Values of a recipe that are drawn anew for each sample. */
import { z } from 'zod';
import { normal, randomKey, uniform } from '../core/random.js';
import { nonNegative, positive, validate, type Locate, type Path } from '../core/validate.js';

const pairOf = (first: z.ZodNumber, second = first): z.ZodType<[number, number] | [number[], number[]]> =>
  z
    .union([z.tuple([first, second]), z.tuple([z.array(first), z.array(second)])])
    .refine(([a, b]) => [a].flat().length === [b].flat().length, 'the two lists must be equally long');

type Draw = (a: number, b: number, key: number, counter: number) => number;
const between: Draw = (low, high, key, counter) => low + (high - low) * uniform(key, counter);

const NUMERIC = new Map<string, [ReturnType<typeof pairOf>, Draw]>([
  ['uniform', [pairOf(z.number()), between]],
  ['logUniform', [pairOf(positive), (low, high, key, at) => low * (high / low) ** uniform(key, at)]],
  ['integer', [pairOf(z.int()), (a, b, key, at) => Math.floor(between(Math.min(a, b), Math.max(a, b) + 1, key, at))]],
  ['normal', [pairOf(z.number(), nonNegative), (mean, deviation, key, at) => mean + deviation * normal(key, at)]],
]);
const choicesSchema = z.array(z.unknown()).min(1);

export const isObject = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null;

function kindOf(value: Record<string, unknown>): string | undefined {
  const [kind, ...others] = Object.keys(value);
  return others.length === 0 && (kind === 'choice' || NUMERIC.has(kind)) ? kind : undefined;
}

export const varies = (value: unknown): boolean =>
  isObject(value) && (kindOf(value) !== undefined || Object.values(value).some(varies));

export const pick = <T>(items: readonly T[], key: number): T => items[Math.floor(items.length * uniform(key, 0))];

/** A copy with every distribution replaced. Each draw is keyed by its path, so editing one changes no other. */
export function draw(value: unknown, key: number, locate: Locate, path: Path = []): unknown {
  if (!isObject(value)) return value;
  if (Array.isArray(value)) return value.map((item, index) => draw(item, key, locate, [...path, index]));
  const kind = kindOf(value);
  if (kind === undefined)
    return Object.fromEntries(
      Object.entries(value).map(([name, item]) => [name, draw(item, key, locate, [...path, name])]),
    );
  const own = randomKey(key, ...path.map(String));
  const where = (): string => `${locate([...path, kind])}: ${kind}`;
  const numeric = NUMERIC.get(kind);
  if (!numeric) return draw(pick(validate(choicesSchema, value.choice, where), own), key, locate, [...path, kind]);
  const [a, b] = validate(numeric[0], value[kind], where);
  const drawn = [a].flat().map((first, at) => numeric[1](first, [b].flat()[at], own, at));
  return typeof a === 'number' ? drawn[0] : drawn;
}
