/** The files that stored scenes need, copied into the data set so that it can be rendered again wherever it is moved. */
import { AsyncLocalStorage } from 'node:async_hooks';
import { existsSync, statSync } from 'node:fs';
import { dirname, isAbsolute, join, relative, resolve, sep } from 'node:path';
import { mapPaths } from '../core/file-path.js';
import { validate } from '../core/validate.js';
import { readListeners } from '../formats/common/files.js';
import { fileAssets } from '../formats/file-assets.js';
import { ASSETS_FOLDER } from '../formats/scene/preset-file.js';
import { actorSchema } from '../scene/actor-schema.js';
import type { Assets } from '../scene/assets.js';
import { loadActor } from '../scene/load-actor.js';
import { piecesOf } from '../scene/shape.js';
import { sceneSchema, type Scene } from '../sim/scene-schema.js';

export const INPUTS = 'inputs';

/** Sources by their paths in the data set. */
export type Copies = ReadonlyMap<string, string>;

const reading = new AsyncLocalStorage<Set<string>>();
const noteRead = (path: string): unknown => reading.getStore()?.add(resolve(path));

const isInside = (folder: string, path: string): boolean =>
  relative(folder, path).split(sep)[0] !== '..' && !isAbsolute(relative(folder, path));
const isFile = (path: string): boolean => statSync(path, { throwIfNoEntry: false })?.isFile() ?? false;

/** Every file that `load` reads, such as a mesh's materials and their textures. */
async function filesReadBy(load: (assets: Assets) => Promise<unknown>): Promise<string[]> {
  const files = new Set<string>();
  readListeners.add(noteRead);
  await reading.run(files, () => load(fileAssets(() => undefined)));
  return [...files].filter((file) => !isInside(join(ASSETS_FOLDER, 'presets'), file));
}

async function loadAllOf(entry: unknown, assets: Assets): Promise<void> {
  const actor = validate(actorSchema, entry, 'actor');
  await loadActor(actor, assets, 0);
  const { urdf, sensorsFrom } = actor;
  if (typeof sensorsFrom === 'string') await assets.declaredSensors({ ...actor, urdf: sensorsFrom });
  // Collision meshes are otherwise read only when something falls.
  const links = urdf ? (await assets.robot({ ...actor, urdf })).links : [];
  const own = typeof actor.collider === 'object' ? piecesOf(actor.collider) : [];
  for (const shape of [...own, ...links.flatMap(({ collisions }) => collisions.map((one) => one.shape))])
    if (shape.type === 'mesh' && shape.file) await assets.model(shape.file).catch(() => undefined);
}

/** The `package.xml` above each file, by which ROS packages are found. */
function manifestsAbove(files: readonly string[]): string[] {
  return files.flatMap((file) => {
    for (let folder = dirname(file); folder !== dirname(folder); folder = dirname(folder))
      if (existsSync(join(folder, 'package.xml'))) return join(folder, 'package.xml');
    return [];
  });
}

interface Group {
  readonly files: readonly string[];
  placeOf(path: string): string;
}

export class Inputs {
  readonly #groups = new Map<string, Promise<Group>>();

  constructor(private readonly recipeFolder: string) {}

  /** A scene's entry for a folder `scenes`, with paths that lead to the copies. */
  async relocate(scene: Scene): Promise<{ scene: Scene; copies: Copies }> {
    const named = new Map<string, string[]>();
    const entryOf = (at: readonly PropertyKey[]): string => at.slice(0, 2).join('/');
    mapPaths(sceneSchema(), scene, (path, at) => {
      named.set(entryOf(at), [...(named.get(entryOf(at)) ?? []), path]);
      return path;
    });
    const [groups, copies] = [new Map<string, Group>(), new Map<string, string>()];
    for (const [entry, paths] of named) {
      const group = await this.#groupOf(scene, entry, paths);
      groups.set(entry, group);
      for (const file of group.files) copies.set(group.placeOf(file), file);
    }
    const moved = mapPaths(sceneSchema(), scene, (path, at) => {
      const { files, placeOf } = groups.get(entryOf(at)) as Group;
      // A package that gave no file still has to be a folder.
      return files.some((file) => isInside(path, file)) ? `../${placeOf(path)}` : '.';
    });
    return { scene: moved, copies };
  }

  #groupOf(scene: Scene, entry: string, paths: readonly string[]): Promise<Group> {
    const [list, index] = entry.split('/');
    const actor = list === 'actors' ? scene.actors?.[Number(index)] : undefined;
    const sensor: { type: string; preset?: string } | undefined =
      list === 'sensors' ? scene.sensors?.[Number(index)] : undefined;
    const key = JSON.stringify([paths, actor?.xacroArgs]);
    const find = async (): Promise<Group> => {
      const read = await filesReadBy(async (assets) => {
        if (actor) await loadAllOf(actor, assets);
        if (list === 'world') for (const one of (await assets.world(paths[0])).actors) await loadAllOf(one, assets);
        if (sensor?.preset && paths.includes(sensor.preset)) await assets.preset(sensor.type, sensor.preset);
      });
      const own = [...read, ...paths.filter(isFile)];
      const isRobot = own.some((file) => /\.(urdf|xacro|sdf|world)$/i.test(file));
      return this.#place([...new Set([...own, ...(isRobot ? manifestsAbove(own) : [])])], isRobot);
    };
    const group = this.#groups.get(key) ?? find();
    this.#groups.set(key, group);
    return group;
  }

  /** Files that name each other keep their places among themselves, under the nearest folder that has them all. */
  #place(files: readonly string[], isRobot: boolean): Group {
    let [root, levels] = [this.recipeFolder, 0];
    // A package may be found by the name of the very folder that holds the recipe.
    const isEnough = (): boolean =>
      files.every((file) => isInside(root, file)) && !(isRobot && files.includes(join(root, 'package.xml')));
    while (!isEnough() && root !== dirname(root)) [root, levels] = [dirname(root), levels + 1];
    const placeOf = (path: string): string =>
      [INPUTS, ...(levels > 0 ? [`up-${levels}`] : []), ...relative(root, path).split(sep)]
        .filter(Boolean)
        .join('/')
        .replace(/[:\\\p{Cc}]/gu, '_');
    return { files, placeOf };
  }
}
