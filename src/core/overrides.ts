import { z } from 'zod';

/** Any part of `T`, at any depth. Lists and typed arrays are replaced whole. */
export type Overrides<T> = {
  [K in keyof T]?: T[K] extends readonly unknown[] | ArrayBufferView
    ? T[K]
    : T[K] extends object
      ? Overrides<T[K]>
      : K extends 'color'
        ? Overrides<NonNullable<T[K]>>
        : T[K];
};

/** The schema of `Overrides`: every key of every nested mapping becomes optional. */
export function overridesOf<S extends z.ZodObject>(schema: S): z.ZodObject {
  const fields = Object.entries<z.ZodType>(schema.shape).map(([key, field]) => {
    const inner = field instanceof z.ZodOptional ? field.unwrap() : field;
    const loosened = inner instanceof z.ZodObject ? overridesOf(inner) : field;
    return [key, loosened.optional()] as const;
  });
  return z.strictObject(Object.fromEntries(fields));
}

export function isMapping(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && [Object.prototype, null].includes(Object.getPrototypeOf(value));
}

/** A copy of `base` with `overrides` laid over it. */
export function override<T extends object>(base: T, overrides: Overrides<T>): T {
  const merged = { ...base } as Record<string, unknown>;
  for (const [key, value] of Object.entries(overrides)) {
    if (value === undefined) continue;
    const below = merged[key];
    merged[key] = isMapping(value) && isMapping(below) ? override(below, value) : value;
  }
  return merged as T;
}

/** The overrides that set one value. @example overridesAt('block.width', 7) // { block: { width: 7 } } */
export function overridesAt(path: string, value: unknown): object {
  return path.split('.').reduceRight((inner, key) => ({ [key.trim()]: inner }), value) as object;
}
