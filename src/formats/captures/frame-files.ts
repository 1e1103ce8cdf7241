/** Frames that lie in a folder as images, arrays or clouds. */
import { basename } from 'node:path';
import { InputError, withContext } from '../../core/errors.js';
import { checkImageSize } from '../../core/limits.js';
import { readCloud } from '../cloud/cloud-file.js';
import { readStoredDepth } from '../image/depth-file.js';
import type { NpyArray } from '../image/npy.js';
import { gridsOf, sweepOf, turnsOf, type Sweep } from './beam-grid.js';
import { checkNotDisparity, hasEnough, metresOf, mostFrames, type RangeFrame, type ReadOptions } from './recording.js';

interface Stack extends Pick<NpyArray, 'wholeBits'> {
  readonly width: number;
  readonly height: number;
  readonly images: Float32Array[];
}

/** An image, or several along the first axis. With `isScans`, each row of two axes is a scan of its own. */
async function readStack(file: string, isScans = false): Promise<Stack> {
  const { shape, data, wholeBits } = await readStoredDepth(file);
  const sides = shape.length > 2 && shape.at(-1) === 1 ? shape.slice(0, -1) : shape;
  if (sides.length < 1 || sides.length > 3)
    throw new InputError(`${file} has the shape (${shape.join(', ')}), but must be (frames, rows, columns)`);
  const [width, height] = [sides[sides.length - 1], isScans && sides.length < 3 ? 1 : (sides.at(-2) ?? 1)];
  await withContext(file, () => checkImageSize(width, height));
  const pixels = width * height;
  const length = Math.min(data.length / pixels, mostFrames(pixels));
  return {
    width,
    height,
    wholeBits,
    images: Array.from({ length }, (_, at) => data.subarray(at * pixels, (at + 1) * pixels)),
  };
}

/** `brightnessFiles` are used if there is one for each file of depth or range. */
export async function readFrameFiles(
  files: readonly string[],
  brightnessFiles: readonly string[],
  { depthScale, kind }: ReadOptions,
  isScans = false,
): Promise<RangeFrame[]> {
  const frames: RangeFrame[] = [];
  for (let index = 0; index < files.length && !hasEnough(frames); index++) {
    const { width, height, images, wholeBits } = await readStack(files[index], isScans);
    if (wholeBits === 8)
      throw new InputError(`${files[index]} is an 8-bit image, but depth must be 16-bit millimetres, or floats`);
    const levels =
      brightnessFiles.length === files.length ? await readStack(brightnessFiles[index], isScans) : undefined;
    // An infrared picture of 8 bits was scaled for display.
    const isUsable =
      levels?.width === width && levels.height === height && (kind === 'lidar' || levels.wholeBits !== 8);
    images.forEach((stored, at) => {
      if (kind === 'camera' && wholeBits) checkNotDisparity(stored, files[index]);
      const name = basename(files[index]) + (images.length > 1 ? `[${at}]` : '');
      const data = metresOf(stored, wholeBits !== undefined, depthScale);
      frames.push({ name, width, height, data, brightness: isUsable ? levels.images[at] : undefined });
    });
  }
  return frames;
}

/** A lidar's arrays, by what their names begin with. */
export interface LidarArrays {
  readonly range: string;
  readonly reflectivity?: string;
  readonly azimuth?: string;
  readonly received?: string;
}

/** Ranges as [frames, rows, columns]; or [scans, beams] of a 2D lidar; or, with azimuths, [rows, firings]. */
export async function readLidarArrays(
  { range, reflectivity, azimuth, received }: LidarArrays,
  options: ReadOptions,
): Promise<RangeFrame[]> {
  const isScans = !azimuth && (options.elevationsDeg?.length ?? 1) === 1;
  const frames = await readFrameFiles([range], reflectivity ? [reflectivity] : [], options, isScans);
  if (received) {
    const { images } = await readStack(received, isScans);
    frames.forEach(({ data }, index) => images[index]?.forEach((got, beam) => got || (data[beam] = NaN)));
  }
  if (!azimuth || frames.length !== 1) return frames;
  const [{ name, width, height, data, brightness }] = frames;
  const { data: azimuths } = await readStoredDepth(azimuth);
  if (azimuths.length !== width) throw new InputError(`${azimuth} has ${azimuths.length} values for ${width} firings`);
  const beamAt = (row: number, firing: number): { range: number; reflectivity?: number } => ({
    range: data[row * width + firing],
    reflectivity: brightness?.[row * width + firing],
  });
  return withContext(range, () => gridsOf(turnsOf(name, azimuths, height, beamAt, 12)));
}

export async function readCloudFiles(files: readonly string[], options: ReadOptions): Promise<RangeFrame[]> {
  const sweeps: Sweep[] = [];
  for (let index = 0, most = 1; index < Math.min(files.length, most); index++) {
    const cloud = await readCloud(files[index], { onWarning: () => {} });
    sweeps.push(await withContext(files[index], () => sweepOf(basename(files[index]), cloud, options)));
    most = mostFrames(4 * cloud.positions.length);
  }
  return withContext(files[0], () => gridsOf(sweeps));
}
