/** Finds what a URI names, where Gazebo would. Nothing is downloaded. */
import { dirname, join, resolve } from 'node:path';
import { InputError } from '../../core/errors.js';
import { resolveBeside } from '../common/files.js';
import { findFile, inAnyCase, isRemote, kindOfPath, namesIn, withoutEscapes } from '../common/find-file.js';
import { elementsOf, readXml, textOf } from '../common/xml.js';
import { foldersAbove, listedIn, RosPackages } from '../robot/ros-packages.js';

const PATH_VARIABLES = [
  'GZ_SIM_RESOURCE_PATH',
  'IGN_GAZEBO_RESOURCE_PATH',
  'GAZEBO_MODEL_PATH',
  'GAZEBO_RESOURCE_PATH',
  'SDF_PATH',
  'GZ_FILE_PATH',
  'IGN_FILE_PATH',
];
/** The server, the owner, the model, and the file in it if the address is of one. */
const FUEL = /^https?:\/\/([^/]+)\/[\d.]+\/([^/]+)\/models\/([^/]+)(?:\/(?:\d+|tip))?(?:\/files\/(.*))?\/?$/i;

const inHome = (...names: string[]): string[] =>
  [process.env.HOME ?? process.env.USERPROFILE ?? []].flat().map((home) => join(home, ...names));

/** The name of the model that a `model://` or Fuel address is in. */
export const modelNameIn = (uri: string): string | undefined => {
  const name = FUEL.exec(uri)?.[3] ?? /^model:\/\/([^/]+)/i.exec(uri)?.[1];
  return name && withoutEscapes(name);
};

/** Where Gazebo keeps the models that it has downloaded, the newest version first. */
function inFuelCache(server: string, owner: string, name: string): string[] {
  const servers = [server, 'fuel.gazebosim.org', 'fuel.ignitionrobotics.org'];
  const caches = [...listedIn('GZ_FUEL_CACHE_PATH'), ...inHome('.gz', 'fuel'), ...inHome('.ignition', 'fuel')];
  return caches
    .flatMap((cache) => servers.flatMap((host) => inAnyCase(join(cache, host, owner, 'models', name)) ?? []))
    .flatMap((folder) =>
      namesIn(folder)
        .sort((a, b) => Number(b) - Number(a))
        .map((version) => join(folder, version)),
    );
}

export class SdfResources {
  constructor(
    private readonly mainFile: string,
    private readonly given: Readonly<Record<string, string>> = {},
    readonly warn: (message: string) => void,
  ) {}

  /** Those of Gazebo's variables, then each folder above the files and its `models`, then Gazebo's own. */
  #roots(from: string): string[] {
    const near = [from, this.mainFile].flatMap(foldersAbove).flatMap((folder) => [folder, join(folder, 'models')]);
    return [
      ...new Set([
        ...PATH_VARIABLES.flatMap(listedIn).map((folder) => resolve(folder)),
        ...near,
        ...inHome('.gazebo', 'models'),
      ]),
    ];
  }

  #inPackage(uri: string, from: string): string[] {
    try {
      return [new RosPackages(from, this.given).resolve(uri)];
    } catch (error) {
      if (error instanceof InputError) return [];
      throw error;
    }
  }

  /** A file or a folder, or undefined. `from` is the file that names it. */
  find(written: string, from: string): string | undefined {
    const uri = written.replaceAll('\\', '/');
    const [, server, owner, , inModel = ''] = FUEL.exec(uri) ?? [];
    if (isRemote(uri) && !server) return undefined;
    const name = modelNameIn(uri);
    const path = server ? withoutEscapes(inModel) : uri.replace(/^model:\/\/[^/]+\/?|^file:\/\//i, '');
    const first = (places: readonly string[]): string | undefined =>
      places.find(kindOfPath) ??
      places.reduce<string | undefined>((found, place) => found ?? inAnyCase(place), undefined);
    if (/^package:/i.test(uri)) return first(this.#inPackage(uri, from));
    if (name === undefined)
      return first([resolveBeside(from, path), ...this.#roots(from).map((root) => join(root, path))]);
    const folders = Object.hasOwn(this.given, name)
      ? [resolve(this.given[name])]
      : [
          ...(server ? inFuelCache(server, withoutEscapes(owner), name) : []),
          ...this.#roots(from).map((root) => join(root, name)),
        ];
    const places = folders.map((folder) => join(folder, path));
    // Only a folder that holds a model is one.
    const fitting = path
      ? places
      : places.filter((folder) => ['model.config', 'model.sdf'].some((file) => inAnyCase(join(folder, file))));
    return first(fitting) ?? (path ? first([...this.#inPackage(uri, from), join(dirname(from), path)]) : undefined);
  }

  /** The same, or an error that says how to provide it. */
  need(uri: string, from: string, place: string): string {
    const found = this.find(uri, from) ?? (isRemote(uri) ? undefined : findFile(uri, from, ['.', '..'], [], 2));
    if (found) return found;
    const name = modelNameIn(uri);
    const advice = name ? `; put the folder "${name}" beside the file, or in a folder of GZ_SIM_RESOURCE_PATH` : '';
    throw new InputError(`${place}: cannot find ${uri}${isRemote(uri) ? ', and nothing is downloaded' : ''}${advice}`);
  }
}

/** The SDF file itself, given that, a model's folder or its `model.config`, which may list one for each version. */
export async function sdfFileOf(path: string): Promise<string> {
  const isFolder = kindOfPath(path) === 'folder';
  if (!isFolder && !/model\.config$/i.test(path)) return path;
  const config = isFolder ? inAnyCase(resolve(path, 'model.config')) : path;
  const minorOf = (version = ''): number => Number(version.split('.')[1]) || 0;
  const listed = elementsOf(config ? await readXml(config) : undefined, 'sdf')
    .toSorted((a, b) => minorOf(b.attributes.get('version')) - minorOf(a.attributes.get('version')))
    .map((element) => resolveBeside(config ?? path, textOf(element) ?? ''))
    .map((file) => inAnyCase(file) ?? file);
  return (
    listed.find((file) => kindOfPath(file) === 'file') ??
    listed.at(0) ??
    join(isFolder ? path : dirname(path), 'model.sdf')
  );
}
