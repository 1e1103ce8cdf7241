import { existsSync } from 'node:fs';
import type { z } from 'zod';
import { InputError } from '../../core/errors.js';
import { mapPaths } from '../../core/file-path.js';
import type { Locate } from '../../core/validate.js';
import { resolveBeside } from '../common/files.js';

/** A copy of a document's value with each path made absolute. Fails on the line of a file that is not there. */
export function resolvePaths<T>(schema: z.ZodType, value: T, file: string, locate: Locate): T {
  return mapPaths(schema, value, (text, at) => {
    const resolved = resolveBeside(file, text);
    if (!existsSync(resolved)) throw new InputError(`${locate(at)}: cannot read ${resolved}: no such file`);
    return resolved;
  });
}
