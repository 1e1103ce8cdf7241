/** Finds a device's recordings in a file or a folder, by the names that its tools give them. */
import { readdir, stat } from 'node:fs/promises';
import { basename, dirname, join, parse } from 'node:path';
import { InputError } from '../../core/errors.js';
import { isMapping } from '../../core/overrides.js';
import { readDocument } from '../common/document.js';
import { explainFileError, extensionOf } from '../common/files.js';
import { DEPTH_EXTENSIONS } from '../image/depth-file.js';
import { readCloudFiles, readFrameFiles, readLidarArrays } from './frame-files.js';
import { decodeKinectRecording } from './kinect-recording.js';
import { findLens, isLensFile, readLens } from './lens-file.js';
import { decodeOusterPackets, decodeVelodynePackets, flatMetadata } from './lidar-packets.js';
import { datagramsOf } from './pcap.js';
import { parseHead, type ReadOptions, type Recording } from './recording.js';

const CONTAINERS = ['.mkv', '.mcap', '.pcap', '.pcapng'];
const CLOUDS = ['.pcd', '.ply', '.bin'];
/** What to do with the recordings that are not read. */
const CONVERSIONS: Readonly<Record<string, string | undefined>> = {
  '.bag': 'convert a ROS 1 bag to MCAP with rosbags-convert',
  '.db3': 'convert the bag to MCAP with ros2 bag convert',
  '.osf': 'record packets with ouster-cli source SENSOR save scan.pcap',
  '.oni': 'export its depth as 16-bit PNG files',
  '.xef': 'export its depth as 16-bit PNG files',
};
const MOST_RECORDINGS = 16;

const hasWord = (name: string, words: string): boolean => new RegExp(`(?<![a-z])(${words})(?![a-z])`, 'i').test(name);
const isInfrared = (name: string): boolean => hasWord(name, 'ir|infrared|amplitude');
const isOtherImage = (name: string): boolean =>
  isInfrared(name) || hasWord(name, 'gt') || /colou?r|rgb|truth|aligned|mask|preview|label/i.test(name);

/** Full paths, with numbers in their own order. */
interface Listing {
  readonly files: string[];
  readonly folders: string[];
}

async function listingOf(folder?: string): Promise<Listing> {
  const listing: Listing = { files: [], folders: [] };
  if (folder === undefined) return listing;
  const entries = await readdir(folder, { withFileTypes: true }).catch((error: unknown) =>
    Promise.reject(explainFileError(error, 'read', folder)),
  );
  const { compare } = new Intl.Collator('en', { numeric: true });
  for (const entry of entries.filter(({ name }) => !name.startsWith('.')).sort((a, b) => compare(a.name, b.name))) {
    const path = join(folder, entry.name);
    const target = entry.isSymbolicLink() ? await stat(path).catch(() => undefined) : entry;
    if (target) listing[target.isDirectory() ? 'folders' : 'files'].push(path);
  }
  return listing;
}

const endingIn = (files: readonly string[], extensions: readonly string[]): string[] =>
  files.filter((file) => extensions.includes(extensionOf(file)));

async function imagesIn({ folders }: Listing, name: RegExp): Promise<string[]> {
  return endingIn((await listingOf(folders.find((folder) => name.test(basename(folder))))).files, DEPTH_EXTENSIONS);
}

/** An Ouster's or another lidar's metadata: the file that is given, the one named as `path` is, or the only one. */
async function metadataFor(
  path: string,
  files: readonly string[],
  { calibration }: ReadOptions,
): Promise<Record<string, unknown>> {
  const all = endingIn(files, ['.json']);
  const file =
    calibration ??
    all.find((one) => parse(one).name.replace(/_0$/, '') === parse(path).name) ??
    (all.length === 1 ? all[0] : '');
  const value = extensionOf(file) === '.json' ? (await readDocument(file)).value : {};
  return isMapping(value) ? value : {};
}

async function readContainer(path: string, options: ReadOptions): Promise<Recording> {
  const name = basename(path);
  if (extensionOf(path) === '.mkv')
    return {
      path,
      kind: 'camera',
      frames: await parseHead(path, 'Matroska', (bytes) => decodeKinectRecording(bytes, name)),
    };
  if (extensionOf(path) === '.mcap') {
    const { decodeBag } = await import('./bag-frames.js');
    return { path, ...(await parseHead(path, 'MCAP', (bytes) => decodeBag(bytes, options))) };
  }
  const { files } = await listingOf(dirname(path));
  return parseHead(path, 'pcap', async (bytes) => {
    const scans = decodeVelodynePackets(datagramsOf(bytes), name);
    if (scans) return { path, kind: 'lidar', ...scans };
    const metadata = await metadataFor(path, files, options);
    if (!flatMetadata(metadata).beam_altitude_angles)
      throw new InputError(
        "it has no Velodyne packets; for an Ouster's, put its metadata beside it, or give --calibration",
      );
    return { path, kind: 'lidar', ...decodeOusterPackets(datagramsOf(bytes), name, metadata) };
  });
}

async function readLidarFolder(path: string, listing: Listing, given: ReadOptions): Promise<Recording | undefined> {
  const options = { ...given, kind: 'lidar' } as const;
  const arrayOf = (name: string): string | undefined =>
    listing.files.find((file) => new RegExp(`^${name}s?(_[a-z]+)?\\.npy$`, 'i').test(basename(file)));
  const range = arrayOf('range');
  if (range) {
    const {
      prod_line: model,
      elevationsDeg,
      beam_altitude_angles,
    } = flatMetadata(await metadataFor(path, listing.files, options));
    const lasers = [elevationsDeg, beam_altitude_angles, options.elevationsDeg].find(Array.isArray);
    const [reflectivity, azimuth, received] = ['reflectivity', 'azimuth', 'received'].map(arrayOf);
    const frames = await readLidarArrays(
      { range, reflectivity, azimuth, received },
      { ...options, elevationsDeg: lasers },
    );
    return { path, kind: 'lidar', frames, model: typeof model === 'string' ? model : undefined };
  }
  const ranges = endingIn(await imagesIn(listing, /^ranges?$/i), ['.npy']);
  if (ranges.length > 0)
    return {
      path,
      kind: 'lidar',
      frames: await readFrameFiles(ranges, await imagesIn(listing, /^reflectivity$/i), options),
    };
  const clouds = endingIn(listing.files, CLOUDS);
  return clouds.length > 0 ? { path, kind: 'lidar', frames: await readCloudFiles(clouds, options) } : undefined;
}

async function readCameraFolder(
  path: string,
  listing: Listing,
  options: ReadOptions,
  mustBeNamed: boolean,
): Promise<Recording | undefined> {
  const images = endingIn(listing.files, DEPTH_EXTENSIONS);
  const plain = images.filter((file) => !isOtherImage(basename(file)));
  const named = plain.filter((file) => /depth|^d-/i.test(basename(file)));
  const depths = [await imagesIn(listing, /^depths?$/i), named, mustBeNamed ? [] : plain].find(
    ({ length }) => length > 0,
  );
  if (!depths) return undefined;
  const irs = [
    ...(await imagesIn(listing, /^(ir|infrared)$/i)),
    ...images.filter((file) => isInfrared(basename(file))),
  ];
  const frames = await readFrameFiles(depths, irs, { ...options, kind: 'camera' });
  const intrinsics =
    frames[0] &&
    (await findLens(
      listing.files.filter((file) => isLensFile(basename(file))),
      frames[0],
      options.warn,
    ));
  return { path, kind: 'camera', frames, intrinsics };
}

async function readFolder(path: string, options: ReadOptions, levels: number): Promise<Recording[]> {
  const listing = await listingOf(path);
  const { kind } = options;
  const containers = endingIn(listing.files, CONTAINERS).slice(0, MOST_RECORDINGS);
  const own =
    (kind === 'lidar' ? undefined : await readCameraFolder(path, listing, options, true)) ??
    (kind === 'camera' || containers.length > 0 ? undefined : await readLidarFolder(path, listing, options));
  if (own) return [own];
  const found: Recording[] = [];
  for (const file of containers) found.push(await readContainer(file, options));
  for (const folder of levels > 0 && found.length === 0 ? listing.folders : [])
    if (found.length < MOST_RECORDINGS && !isOtherImage(basename(folder)))
      found.push(...(await readFolder(folder, options, levels - 1)));
  const unnamed = found.length === 0 && kind !== 'lidar' && (await readCameraFolder(path, listing, options, false));
  return unnamed ? [unnamed] : found;
}

async function readFile(path: string, options: ReadOptions): Promise<Recording[]> {
  const extension = extensionOf(path);
  if (CONTAINERS.includes(extension)) return [await readContainer(path, options)];
  if (CLOUDS.includes(extension)) return [{ path, kind: 'lidar', frames: await readCloudFiles([path], options) }];
  if (!DEPTH_EXTENSIONS.includes(extension)) return [];
  if (options.kind === 'lidar')
    return [{ path, kind: 'lidar', frames: await readLidarArrays({ range: path }, options) }];
  return [{ path, kind: 'camera', frames: await readFrameFiles([path], [], { ...options, kind: 'camera' }) }];
}

export async function findRecordings(path: string, options: ReadOptions): Promise<Recording[]> {
  const isFolder = (
    await stat(path).catch((error: unknown) => Promise.reject(explainFileError(error, 'read', path)))
  ).isDirectory();
  const found = isFolder ? await readFolder(path, options, 2) : await readFile(path, options);
  if (found.length === 0) {
    const files = isFolder ? (await listingOf(path)).files : [path];
    const advice = files.map((file) => CONVERSIONS[extensionOf(file)]).find(Boolean);
    const wanted = {
      camera: 'depth images, an MKV or an MCAP file',
      lidar: 'scans as PCD, PLY or NPY files, a pcap or an MCAP file',
    };
    const needs = options.kind ? wanted[options.kind] : `stereo captures; ${wanted.camera}; or ${wanted.lidar}`;
    throw new InputError(`${path} holds no capture: ${advice ?? `it needs ${needs}`}`);
  }
  // Folders of one frame each are frames of one recording.
  const isSpread = found.length > 1 && found.every(({ frames, kind }) => frames.length === 1 && kind === found[0].kind);
  const frames = found.map((one) => ({ ...one.frames[0], name: basename(one.path) }));
  const recordings = isSpread ? [{ ...found[0], path, frames }] : found;
  const { calibration } = options;
  return Promise.all(
    recordings.map(async (one) =>
      calibration && one.kind === 'camera' && one.frames.length > 0
        ? { ...one, intrinsics: await readLens(calibration, one.frames[0]) }
        : one,
    ),
  );
}
