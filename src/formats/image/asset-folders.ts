/** Tells texture sets and HDRIs by their files' names, as ambientCG and Poly Haven give them. */
import { readdirSync, statSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { InputError } from '../../core/errors.js';
import { explainFileError, extensionOf } from '../common/files.js';

/** What ends the name of each map that is used. Height and occlusion maps are not. */
const MAP_WORDS = {
  color: 'base_?colou?r|colou?r|col|diffuse|diff|albedo',
  normal: 'normal_?(?:open)?gl|nor_gl|normal|nor|nrm',
  normalDx: 'normal_?(?:dx|directx)|nor_dx',
  roughness: 'roughness|rough|rgh',
  metallic: 'metalness|metallic|metal|met',
  packed: 'arm|orm',
  opacity: 'opacity|alpha',
  emission: 'emission|emissive|emit',
};
export type MapKind = keyof typeof MAP_WORDS;

const MAP_NAME = new RegExp(
  `^(?:(?<set>.*?)_)??(?:${Object.entries(MAP_WORDS)
    .map(([kind, words]) => `(?<${kind}>${words})`)
    .join('|')})(?:_?\\d{1,2})?$`,
);
/** As in `_4k`, `_4K-JPG` and `_HQ-4K-PNG`. */
const SIZE_WORDS = /(?:_[hls]q)?_(\d{1,2})k(?:_(?:jpg|png|hq|lq|sq))*(?=_|$)/;
/** The quickest to decode come first. */
const MAP_FORMATS = ['.jpg', '.jpeg', '.png', '.webp', '.tif', '.tiff', '.tga', '.bmp', '.exr'];
const HIGH_RANGE_FORMATS = ['.hdr', '.exr', '.pfm'];
const DEEPEST_FOLDER = 8;
const MOST_FILES = 200_000;

export interface MapFile {
  readonly path: string;
  /** The same for all maps of a material. */
  readonly set: string;
  readonly kind: MapKind;
  /** The side that its name states, or Infinity. */
  readonly pixels: number;
}

/** In lower case, with `_` between its words, and without its size or its extension. */
function wordsOf(path: string): { name: string; pixels: number } {
  const stem = basename(path)
    .toLowerCase()
    .replace(/\.[^.]*$/, '')
    .replace(/[-. ]/g, '_');
  return { name: stem.replace(SIZE_WORDS, ''), pixels: 1024 * Number(SIZE_WORDS.exec(stem)?.[1] ?? Infinity) };
}

/** macOS leaves a hidden twin beside each file of an archive. */
const isHidden = (path: string): boolean => basename(path).startsWith('.');

function mapFileOf(path: string): MapFile | undefined {
  const { name, pixels } = wordsOf(path);
  const groups = MAP_FORMATS.includes(extensionOf(path)) && !isHidden(path) && MAP_NAME.exec(name)?.groups;
  if (!groups) return undefined;
  const kind = Object.keys(MAP_WORDS).find((one) => groups[one]) as MapKind;
  return { path, set: join(dirname(path), groups.set ?? ''), kind, pixels };
}

export interface Library {
  /** What an error calls one. */
  readonly wanted: string;
  /** One of these files for each thing that they hold. */
  among(files: readonly string[]): string[];
}

export const TEXTURE_SETS: Library = {
  wanted: 'texture set, which needs a colour map such as Wood049_1K-JPG_Color.jpg or oak_diff_1k.jpg',
  among(files) {
    const colors = files.flatMap((path) => mapFileOf(path) ?? []).filter(({ kind }) => kind === 'color');
    return [...new Map(colors.reverse().map(({ set, path }) => [set, path])).values()].reverse();
  },
};

export const ENVIRONMENTS: Library = {
  wanted: 'environment map',
  among(files) {
    const isHighRange = (path: string): boolean => HIGH_RANGE_FORMATS.includes(extensionOf(path));
    const assetOf = (path: string): string => wordsOf(path).name.replace(/_(hdr|tonemapped)$/, '');
    const sets = new Set(TEXTURE_SETS.among(files).map((path) => mapFileOf(path)?.set));
    const images = files.filter(
      (path) => !isHidden(path) && (isHighRange(path) || MAP_FORMATS.includes(extensionOf(path))),
    );
    const isMap = (path: string): boolean =>
      sets.has(mapFileOf(path)?.set ?? '') || /_(disp|ao|bump|spec)$/.test(wordsOf(path).name);
    const hdris = new Set(images.filter((path) => isHighRange(path) && !isMap(path)).map(assetOf));
    if (hdris.size === 0) return images.filter((path) => !isMap(path));
    // A picture that is named after an HDRI, or as a preview, is no environment of its own.
    const isCompanion = (path: string): boolean =>
      hdris.has(assetOf(path)) || /preview|thumb|_tonemapped$/.test(wordsOf(path).name) || sets.size > 0;
    return images.filter((path) => !isMap(path) && (isHighRange(path) || !isCompanion(path)));
  },
};

const isFolder = (path: string): boolean => statSync(path, { throwIfNoEntry: false })?.isDirectory() ?? false;

function filesIn(folder: string, depth: number, found: string[] = []): string[] {
  try {
    for (const name of readdirSync(folder).sort()) {
      const path = join(folder, name);
      if (found.length > MOST_FILES) throw new InputError(`${folder} is past the limit of ${MOST_FILES} files`);
      if (depth > 0 && !isHidden(path) && isFolder(path)) filesIn(path, depth - 1, found);
      else found.push(path);
    }
  } catch (error) {
    throw explainFileError(error, 'read', folder);
  }
  return found;
}

/** The path itself, unless it is a folder. */
function theOneIn(path: string, library: Library): string {
  if (!isFolder(path)) return path;
  const found = library.among(filesIn(path, DEEPEST_FOLDER));
  if (found.length === 0) throw new InputError(`${path} holds no ${library.wanted}`);
  if (found.length > 1)
    throw new InputError(
      `${path} holds ${found.length} to choose from, which only a recipe does; name one, such as ${found[0]}`,
    );
  return found[0];
}

export const environmentIn = (path: string): string => theOneIn(path, ENVIRONMENTS);

/** For each kind of map, the file that is quickest to read of those with at least `resolution` pixels a side. */
export function mapsOfSet(path: string, resolution: number): Partial<Record<MapKind, string>> & { color: string } {
  const named = mapFileOf(theOneIn(path, TEXTURE_SETS));
  const maps = named ? filesIn(dirname(named.path), 0).flatMap((file) => mapFileOf(file) ?? []) : [];
  const cost = ({ path: file, pixels }: MapFile): number =>
    (pixels >= resolution ? Math.min(pixels, 1e6) : 1e7 - pixels) + MAP_FORMATS.indexOf(extensionOf(file));
  // A set may have several colours, and the one that is named counts.
  const isMeant = ({ set, kind, path: file }: MapFile): boolean =>
    set === named?.set &&
    (kind !== 'color' || named.kind !== 'color' || wordsOf(file).name === wordsOf(named.path).name);
  const best = maps
    .filter(isMeant)
    .sort((a, b) => cost(a) - cost(b))
    .reverse();
  const files: Partial<Record<MapKind, string>> = Object.fromEntries(best.map(({ kind, path: file }) => [kind, file]));
  if (!files.color) throw new InputError(`${path} is part of no ${TEXTURE_SETS.wanted}`);
  return { ...files, color: files.color };
}
