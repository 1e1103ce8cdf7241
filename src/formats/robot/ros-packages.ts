import { existsSync, readFileSync } from 'node:fs';
import { basename, delimiter, dirname, join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { InputError } from '../../core/errors.js';
import { resolveBeside } from '../common/files.js';
import { findFile, kindOfPath, namesIn } from '../common/find-file.js';

/** A search of a workspace goes this deep, and opens this many folders at most. */
const [DEEPEST, MOST_FOLDERS] = [6, 5000];
const NEVER_SEARCHED = /^(\..*|build|log|devel|node_modules)$/;
/** Where a mesh that is not where its robot says is looked for, from the robot's folder. */
const NEARBY = ['.', '..', '../..', '../../..'];

const isFolder = (path: string): boolean => kindOfPath(path) === 'folder';
export const listedIn = (variable: string): string[] => process.env[variable]?.split(delimiter).filter(Boolean) ?? [];

function declaredName(folder: string): string | undefined {
  const manifest = join(folder, 'package.xml');
  if (kindOfPath(manifest) !== 'file') return undefined;
  return /<name>\s*([^<\s]+)/.exec(readFileSync(manifest, 'latin1').replace(/\0|<!--[^]*?(-->|$)/g, ''))?.[1];
}

/** A file's folder, then each above it. */
export function foldersAbove(file: string): string[] {
  const folders = [dirname(resolve(file))];
  while (dirname(folders[folders.length - 1]) !== folders.at(-1)) folders.push(dirname(folders[folders.length - 1]));
  return folders;
}

/** The packages under these folders, by the names in their manifests, as colcon finds them. The first of a name wins. */
function packagesUnder(roots: readonly string[]): Map<string, string> {
  const [packages, seen] = [new Map<string, string>(), new Set<string>()];
  for (const root of roots) {
    const queue = [{ folder: root, depth: 0 }];
    for (const { folder, depth } of queue) {
      if (seen.has(folder) || seen.size >= MOST_FOLDERS) continue;
      seen.add(folder);
      const names = namesIn(folder);
      if (names.some((name) => /^(COLCON|CATKIN|AMENT)_IGNORE$/.test(name))) continue;
      const name = names.includes('package.xml') ? declaredName(folder) : undefined;
      if (name !== undefined && !packages.has(name)) packages.set(name, folder);
      if (name !== undefined || depth === DEEPEST) continue;
      for (const child of names.filter((one) => !NEVER_SEARCHED.test(one)).map((one) => join(folder, one)))
        if (isFolder(child)) queue.push({ folder: child, depth: depth + 1 });
    }
  }
  return packages;
}

/** Finds packages: those that the scene names, then beside or above the robot's file, in its workspace, and where ROS would look. */
export class RosPackages {
  #workspace?: Map<string, string>;

  constructor(
    private readonly robotFile: string,
    private readonly given: Readonly<Record<string, string>> = {},
    readonly warn: (message: string) => void = () => undefined,
  ) {}

  /** From the robot's folder up to a workspace's `src`, or without one up to two above the robot's own package. */
  #inWorkspace(name: string): string | undefined {
    // The file system's root and the folders in it are nobody's workspace.
    const above = foldersAbove(this.robotFile).slice(0, -2);
    const source = above.findLastIndex((folder) => basename(folder) === 'src');
    const own = above.findIndex(declaredName);
    const roots = above.slice(0, 1 + (source >= 0 ? source + 1 : own >= 0 ? own + 2 : 1));
    const installed = roots.map((folder) => join(folder, 'install', name, 'share', name)).find(isFolder);
    return (this.#workspace ??= packagesUnder([...roots, ...listedIn('ROS_PACKAGE_PATH')])).get(name) ?? installed;
  }

  /** Folders that go by the name, the nearest first. */
  #namesakes(name: string): string[] {
    const near = foldersAbove(this.robotFile).flatMap((folder) =>
      basename(folder) === name || declaredName(folder) === name ? [folder] : [join(folder, name)],
    );
    const listed = [
      ...listedIn('ROS_PACKAGE_PATH'),
      ...listedIn('AMENT_PREFIX_PATH').map((prefix) => join(prefix, 'share')),
    ];
    return [...near, ...listed.map((folder) => join(folder, name))].filter(isFolder);
  }

  /** `file` is one that the package should hold, which tells it from a repository of the same name. */
  folderOf(name: string, file?: string): string {
    if (Object.hasOwn(this.given, name)) return resolve(this.given[name]);
    if (!/^\w[\w.-]*$/.test(name)) throw new InputError(`"${name}" is not a package's name`);
    const namesakes = this.#namesakes(name);
    const holds = (folder: string): boolean => file !== undefined && existsSync(join(folder, file));
    const [nearest] = namesakes;
    if (nearest && (declaredName(nearest) === name || holds(nearest))) return nearest;
    const found = this.#inWorkspace(name) ?? namesakes.find(holds) ?? nearest;
    if (found) return found;
    throw new InputError(`cannot find the package "${name}"; give its folder as packages: { ${name}: DIR }`);
  }

  /** The path of a file that `from` names. */
  resolve(reference: string, from = this.robotFile): string {
    const [, scheme, rest] = /^([a-z][a-z0-9+]+):\/\/(.*)$/is.exec(reference.trim().replaceAll('\\', '/')) ?? [];
    if (!scheme) return resolveBeside(from, reference.trim());
    if (scheme.toLowerCase() === 'file')
      return /^\/[a-z]:/i.test(rest) ? fileURLToPath(`file://${rest}`) : resolveBeside(from, rest);
    if (!/^(package|model)$/i.test(scheme))
      throw new InputError(`${reference} is not a local file, and nothing is downloaded`);
    const [name, ...path] = rest.split('/');
    // PyBullet's files write package://meshes/a.obj for a path beside the URDF, which the search also finds.
    return path.length === 0 ? resolveBeside(from, name) : join(this.folderOf(name, join(...path)), ...path);
  }

  /** The same for a mesh. One that is not there is looked for nearby, as PyBullet does, with a warning. */
  findMesh(reference: string): string {
    const guess = (): string | undefined => {
      const found =
        /^\w\w+:\/\//.test(reference) && !/^(file|package|model):/i.test(reference)
          ? undefined
          : findFile(reference, this.robotFile, NEARBY, [], 2);
      if (found) this.warn(`${this.robotFile}: ${reference} is not there, so ${found} is taken for it`);
      return found;
    };
    try {
      const written = this.resolve(reference);
      return existsSync(written) ? written : (guess() ?? findFile(written, this.robotFile, []) ?? written);
    } catch (error) {
      const found = error instanceof InputError ? guess() : undefined;
      if (found) return found;
      throw error;
    }
  }
}
