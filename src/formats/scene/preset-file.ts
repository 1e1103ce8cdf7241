import { readdir } from 'node:fs/promises';
import { join, parse, resolve } from 'node:path';
import { z } from 'zod';
import { PACKAGE_FOLDER } from '../../compute/platform.js';
import { InputError } from '../../core/errors.js';
import { isPresetFile } from '../../core/file-path.js';
import { unknownName, validate } from '../../core/validate.js';
import { BUILT_IN_SENSORS } from '../../sensors/registry.js';
import { versionSchema } from '../../sim/scene-schema.js';
import { readDocument, readValidated } from '../common/document.js';
import { readText, resolveBeside } from '../common/files.js';
import { resolvePaths } from './resolve-paths.js';

export const PRESET_VERSION = 1;
export const ASSETS_FOLDER = join(PACKAGE_FOLDER, 'assets');
const PRESETS_FOLDER = join(ASSETS_FOLDER, 'presets');

const presetSchema = z.discriminatedUnion(
  'type',
  Object.entries(BUILT_IN_SENSORS).map(([type, { settings }]) =>
    z.strictObject({
      ...settings.shape,
      version: versionSchema(PRESET_VERSION),
      type: z.literal(type),
      extends: z.string().min(1).optional(),
    }),
  ) as unknown as [z.ZodObject<{ version: z.ZodNumber; type: z.ZodString; extends: z.ZodOptional<z.ZodString> }>],
);

export const presetTypes = async (): Promise<string[]> => (await readdir(PRESETS_FOLDER)).sort();

/** They lie in a folder for each type of sensor. */
export async function bundledPresets(type: string): Promise<string[]> {
  const files = await readdir(join(PRESETS_FOLDER, type)).catch(() => []);
  return files.map((file) => parse(file).name).sort();
}

async function fileOf(type: string, preset: string): Promise<string> {
  if (isPresetFile(preset)) return resolve(preset);
  const names = await bundledPresets(type);
  if (!names.includes(preset.toLowerCase())) throw new InputError(unknownName('preset', preset, names));
  return join(PRESETS_FOLDER, type, `${preset.toLowerCase()}.yaml`);
}

/** The comment that a preset starts with. */
export async function noteOfPreset(type: string, preset: string): Promise<string> {
  const [comment] = /^(#.*\n)*/.exec(await readText(await fileOf(type, preset))) ?? [''];
  return comment.replace(/^# ?/gm, '').trim();
}

/** The type of sensor that a bundled preset or a preset file is for. */
export async function typeOfPreset(preset: string): Promise<string> {
  if (isPresetFile(preset)) return (await readValidated(preset, presetSchema)).type;
  const types = await presetTypes();
  const names = await Promise.all(types.map(bundledPresets));
  const type = types.find((_, index) => names[index].includes(preset.toLowerCase()));
  if (!type) throw new InputError(unknownName('preset', preset, names.flat()));
  return type;
}

/** The settings of each preset in the chain of `extends`, the base first. */
export async function readPreset(
  type: string,
  preset: string,
  extenders: string[] = [],
): Promise<Record<string, unknown>[]> {
  const file = await fileOf(type, preset);
  if (extenders.includes(file)) throw new InputError(`${file} extends itself`);
  const { value, locate } = await readDocument(file);
  const { version: _version, type: ownType, extends: base, ...settings } = validate(presetSchema, value, locate);
  if (ownType !== type) throw new InputError(`the preset ${preset} is for a ${ownType} sensor, not a ${type}`);
  const own = resolvePaths(BUILT_IN_SENSORS[type as keyof typeof BUILT_IN_SENSORS].settings, settings, file, locate);
  if (base === undefined) return [own];
  return [
    ...(await readPreset(type, isPresetFile(base) ? resolveBeside(file, base) : base, [...extenders, file])),
    own,
  ];
}
