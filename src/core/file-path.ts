/** A schema says which of its values are paths, so that a document's can be taken from the document's folder. */
import { z } from 'zod';
import { isMapping } from './overrides.js';
import type { Path } from './validate.js';

/** Copies of a schema, such as `describe` makes, inherit their entry. */
const PATHS = z.registry<{ isPath: (text: string) => boolean }>();

export const filePath = z
  .string()
  .min(1)
  .describe('A path, relative to the scene file')
  .register(PATHS, { isPath: () => true });

/** A preset is a file if it looks like one; otherwise it is a bundled one's name. */
export const isPresetFile = (preset: string): boolean => /[/\\]|\.(ya?ml|json)$/i.test(preset);

export const presetName = z.string().min(1).register(PATHS, { isPath: isPresetFile });

type Schema = z.core.$ZodType;

function optionFor(union: z.ZodUnion, value: unknown): Schema | undefined {
  if (!(union instanceof z.ZodDiscriminatedUnion)) return union.options.find((one) => z.safeParse(one, value).success);
  const key = union.def.discriminator;
  return union.options.find((one) => one._zod.propValues?.[key]?.has((value as Record<string, string>)[key]));
}

/** The schema, within any wrappers and unions, that reads `value`. */
function readerOf(schema: Schema | undefined, value: unknown): Schema | undefined {
  if (!schema || PATHS.get(schema)) return schema;
  const { def } = (schema as z.core.$ZodTypes)._zod;
  if ('innerType' in def) return readerOf(def.innerType, value);
  if (def.type === 'pipe') return readerOf(def.in, value);
  if (def.type === 'lazy') return readerOf(def.getter(), value);
  return schema instanceof z.ZodUnion ? readerOf(optionFor(schema, value), value) : schema;
}

function memberOf(schema: Schema | undefined, key: string | number): Schema | undefined {
  if (schema instanceof z.ZodObject) return Object.hasOwn(schema.shape, key) ? schema.shape[key] : undefined;
  if (schema instanceof z.ZodRecord) return schema.valueType;
  if (schema instanceof z.ZodTuple) return schema.def.items[Number(key)];
  return schema instanceof z.ZodArray ? schema.element : undefined;
}

/** A copy of `value` with `change` applied to each path. What does not fit the schema is left for `validate` to refuse. */
export function mapPaths<T>(
  schema: Schema | undefined,
  value: T,
  change: (text: string, at: Path) => string,
  at: Path = [],
): T {
  if (typeof value !== 'string' && !Array.isArray(value) && !isMapping(value)) return value;
  const reader = readerOf(schema, value);
  if (typeof value === 'string') return reader && PATHS.get(reader)?.isPath(value) ? (change(value, at) as T) : value;
  const mapped = (item: unknown, key: string | number): unknown =>
    mapPaths(memberOf(reader, key), item, change, [...at, key]);
  if (Array.isArray(value)) return value.map(mapped) as T;
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, mapped(item, key)])) as T;
}
