import { existsSync, readFileSync, statSync } from 'node:fs';
import { basename, delimiter, dirname, join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { InputError } from '../../core/errors.js';
import { resolveBeside } from '../common/files.js';

const isFolder = (path: string): boolean => statSync(path, { throwIfNoEntry: false })?.isDirectory() ?? false;

function declaredName(folder: string): string | undefined {
  const manifest = join(folder, 'package.xml');
  return existsSync(manifest) ? /<name>\s*([^<\s]+)/.exec(readFileSync(manifest, 'latin1'))?.[1] : undefined;
}

/** Finds packages: those that the scene names, then beside or above the robot's file, then where ROS would look. */
export class RosPackages {
  constructor(
    private readonly robotFile: string,
    private readonly given: Readonly<Record<string, string>> = {},
  ) {}

  folderOf(name: string): string {
    if (Object.hasOwn(this.given, name)) return resolve(this.given[name]);
    if (!/^\w[\w.-]*$/.test(name)) throw new InputError(`"${name}" is not a package's name`);
    for (let folder = dirname(resolve(this.robotFile)); ; folder = dirname(folder)) {
      if (basename(folder) === name || declaredName(folder) === name) return folder;
      if (isFolder(join(folder, name))) return join(folder, name);
      if (folder === dirname(folder)) break;
    }
    const listed = (variable: string): string[] => process.env[variable]?.split(delimiter).filter(Boolean) ?? [];
    const found = [...listed('ROS_PACKAGE_PATH'), ...listed('AMENT_PREFIX_PATH').map((prefix) => join(prefix, 'share'))]
      .map((folder) => join(folder, name))
      .find(isFolder);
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
    return path.length === 0 ? resolveBeside(from, name) : join(this.folderOf(name), ...path);
  }
}
