import { existsSync } from 'node:fs';
import { z } from 'zod';
import { InputError } from '../../core/errors.js';
import { validate, type Locate, type Path } from '../../core/validate.js';
import { sensorSchema, type SensorSpec } from '../../sensors/registry.js';
import { SCENE_VERSION, sceneSchema, versionSchema, type Scene, type SceneSpec } from '../../sim/scene-schema.js';
import { readDocument } from '../common/document.js';
import { resolveBeside } from '../common/files.js';

const PATH_KEY = /^(file|image|color|mask|urdf|calibration|sensorsFrom|\w+Texture)$/;

/** A preset is a file if it looks like one; otherwise it is a bundled one's name. */
export const isPresetFile = (preset: string): boolean => /[/\\]|\.(ya?ml|json)$/i.test(preset);

/** A copy of a document's value with each path made absolute. Fails on the line of a file that is not there. */
export function resolvePaths<T>(value: T, file: string, locate: Locate, path: Path = []): T {
  if (Array.isArray(value))
    return value.map((item: unknown, index) => resolvePaths(item, file, locate, [...path, index])) as T;
  if (typeof value === 'object' && value !== null) {
    return Object.fromEntries(
      Object.entries(value).map(([key, item]) => [key, resolvePaths(item, file, locate, [...path, key])]),
    ) as T;
  }
  const key = String(path.at(-1));
  const holder = path.at(-2);
  if (typeof value !== 'string' || holder === 'xacroArgs') return value;
  if (!(PATH_KEY.test(key) || holder === 'packages' || (key === 'preset' && isPresetFile(value)))) return value;
  const resolved = resolveBeside(file, value);
  if (!existsSync(resolved)) throw new InputError(`${locate(path)}: cannot read ${resolved}: no such file`);
  return resolved as T;
}

/**
 * Reads and checks a YAML or JSON scene. The result is plain data, with absolute paths, that code may change.
 *
 * @example
 * const scene = await loadScene('tabletop.yaml');
 * scene.actors.push({ name: 'ball', shape: { type: 'sphere', radius: 0.05 } });
 */
export async function loadScene(file: string): Promise<Scene & Required<Pick<Scene, 'actors' | 'sensors'>>> {
  if (typeof file !== 'string') throw new InputError('loadScene takes the path of a scene file');
  const { value, locate } = await readDocument(file);
  return sceneFrom(value, file, locate);
}

export function sceneFrom(value: unknown, file: string, locate: Locate): SceneSpec {
  if (value === null) throw new InputError(`${file} holds no scene`);
  return resolvePaths(validate(sceneSchema(), value, locate), file, locate);
}

/** Only the sensors of a scene file, which may be mounted on actors that it does not have. */
export async function loadSensors(file: string): Promise<SensorSpec[]> {
  const { value, locate } = await readDocument(file);
  const schema = z.object({ version: versionSchema(SCENE_VERSION).optional(), sensors: z.array(sensorSchema()) });
  return resolvePaths(validate(schema, value, locate), file, locate).sensors;
}
