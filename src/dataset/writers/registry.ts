import type { z } from 'zod';
import { InputError } from '../../core/errors.js';
import { unknownName, validate } from '../../core/validate.js';
import type { Recipe } from '../recipe.js';
import { bop } from './bop.js';
import { coco } from './coco.js';
import { folders } from './folders.js';
import { hdf5 } from './hdf5.js';
import { kitti } from './kitti.js';
import { mcap } from './mcap.js';
import { webdataset } from './webdataset.js';
import type { BuiltInContext, BuiltInWriter, Writer, WriterFactory } from './writer.js';

const BUILT_IN = new Map(Object.entries({ folders, bop, coco, kitti, hdf5, webdataset, mcap })) as Map<
  string,
  BuiltInWriter<z.ZodType>
>;
/** The folders that every data set has. */
const RESERVED = ['scenes', 'labels', 'records', 'pieces', 'thumbnails'];
const registered = new Map<string, WriterFactory>();

/**
 * Adds a type that recipes can list under `writers`. Its other keys there are its options.
 *
 * @example
 * registerWriter('names', () => ({ write: (sample, out) => out.file(`${sample.id}.txt`, sample.objects.map(({ label }) => label).join('\n')) }));
 */
export function registerWriter(type: string, create: WriterFactory): void {
  if (!/^[a-z][\w-]*$/.test(type) || typeof create !== 'function')
    throw new InputError('registerWriter takes a name of letters and digits, and a function');
  if (BUILT_IN.has(type) || RESERVED.includes(type)) throw new InputError(`the writer name "${type}" is taken`);
  registered.set(type, create);
}

export function writersOf({ writers, file }: Recipe, context: BuiltInContext): [type: string, writer: Writer][] {
  return writers.map(({ type, ...options }) => {
    const builtIn = BUILT_IN.get(type);
    const writer = builtIn
      ? builtIn.create(validate(builtIn.options, options, `${file}: the writer ${type}`), context)
      : registered.get(type)?.(options, context);
    if (!writer)
      throw new InputError(`${file}: ${unknownName('writer', type, [...BUILT_IN.keys(), ...registered.keys()])}`);
    return [type, writer];
  });
}
