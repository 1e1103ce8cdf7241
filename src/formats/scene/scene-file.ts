import { z } from 'zod';
import { InputError, warnOnConsole } from '../../core/errors.js';
import { validate, type Locate } from '../../core/validate.js';
import { sensorSchema, type SensorSpec } from '../../sensors/registry.js';
import { SCENE_VERSION, sceneSchema, versionSchema, type Scene, type SceneSpec } from '../../sim/scene-schema.js';
import { readDocument } from '../common/document.js';
import { isModelFile } from '../model-files.js';
import { resolvePaths } from './resolve-paths.js';

/**
 * Reads and checks a YAML or JSON scene. The result is plain data, with absolute paths, that code may change.
 * A mesh, a robot or an SDF world becomes a scene too, with a camera named `overview` that frames it.
 *
 * @example
 * const scene = await loadScene('tabletop.yaml');
 * scene.actors.push({ name: 'ball', shape: { type: 'sphere', radius: 0.05 } });
 */
export async function loadScene(
  file: string,
  { onWarning = warnOnConsole } = {},
): Promise<Scene & Required<Pick<Scene, 'actors' | 'sensors'>>> {
  if (typeof file !== 'string') throw new InputError('loadScene takes the path of a scene file');
  if (isModelFile(file))
    return validate(sceneSchema(), await (await import('./model-scene.js')).modelScene(file, onWarning), file);
  const { value, locate } = await readDocument(file);
  return sceneFrom(value, file, locate);
}

export function sceneFrom(value: unknown, file: string, locate: Locate): SceneSpec {
  if (value === null) throw new InputError(`${file} holds no scene`);
  return resolvePaths(sceneSchema(), validate(sceneSchema(), value, locate), file, locate);
}

/** Only the sensors of a scene file, which may be mounted on actors that it does not have. */
export async function loadSensors(file: string): Promise<SensorSpec[]> {
  const { value, locate } = await readDocument(file);
  const schema = z.object({ version: versionSchema(SCENE_VERSION).optional(), sensors: z.array(sensorSchema()) });
  return resolvePaths(schema, validate(schema, value, locate), file, locate).sensors;
}
