import { readdir } from 'node:fs/promises';
import { join, parse, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { z } from 'zod';
import { InputError } from '../core/errors.js';
import { unknownName, validate } from '../core/validate.js';
import { stereoOverridesSchema } from '../sensors/stereo-settings.js';
import { versionSchema } from '../sim/scene-schema.js';
import { readDocument } from './document.js';
import { resolveBeside } from './files.js';
import { isPresetFile, resolvePaths } from './scene-file.js';

export const PRESET_VERSION = 1;
export const ASSETS_FOLDER = fileURLToPath(new URL('../../assets/', import.meta.url));
const PRESETS_FOLDER = join(ASSETS_FOLDER, 'presets');

const presetSchema = z.strictObject({
  version: versionSchema(PRESET_VERSION),
  type: z.literal('stereo'),
  extends: z.string().min(1).optional(),
  ...stereoOverridesSchema.shape,
});

export async function bundledPresets(): Promise<string[]> {
  return (await readdir(PRESETS_FOLDER)).map((file) => parse(file).name).sort();
}

async function fileOf(preset: string): Promise<string> {
  if (isPresetFile(preset)) return resolve(preset);
  const names = await bundledPresets();
  if (!names.includes(preset.toLowerCase())) throw new InputError(unknownName('preset', preset, names));
  return join(PRESETS_FOLDER, `${preset.toLowerCase()}.yaml`);
}

/** The settings of each preset in the chain of `extends`, the base first. */
export async function readPreset(
  type: string,
  preset: string,
  extenders: string[] = [],
): Promise<Record<string, unknown>[]> {
  const file = await fileOf(preset);
  if (extenders.includes(file)) throw new InputError(`${file} extends itself`);
  const { value, locate } = await readDocument(file);
  const { version: _version, type: ownType, extends: base, ...settings } = validate(presetSchema, value, locate);
  if (ownType !== type) throw new InputError(`the preset ${preset} is for a ${ownType} sensor, not a ${type}`);
  const own = resolvePaths(settings, file, locate);
  if (base === undefined) return [own];
  return [
    ...(await readPreset(type, isPresetFile(base) ? resolveBeside(file, base) : base, [...extenders, file])),
    own,
  ];
}
