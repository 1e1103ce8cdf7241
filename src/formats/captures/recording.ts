/** Frames of a real device, as its own tools stored them. */
import { open } from 'node:fs/promises';
import { InputError, messageOf } from '../../core/errors.js';
import type { Image } from '../../core/image.js';
import type { IntrinsicsFields } from '../../core/intrinsics.js';
import { explainFileError } from '../common/files.js';

/** Metres of depth or of range: 0 for no return, and NaN where nothing was measured, as in a lost packet. */
export interface RangeFrame extends Image<Float32Array> {
  readonly name: string;
  /** A camera's infrared levels, or a lidar's reflectivity on the device's own scale. */
  readonly brightness?: Float32Array;
}

export interface Recording {
  readonly path: string;
  readonly kind: 'camera' | 'lidar';
  /** The first ones, in order. */
  readonly frames: readonly RangeFrame[];
  readonly intrinsics?: IntrinsicsFields;
  /** The device, if the files name it. */
  readonly model?: string;
}

export interface ReadOptions {
  /** What to take from a place that holds both. */
  readonly kind?: Recording['kind'];
  readonly topic?: string;
  readonly calibration?: string;
  /** Stored units for a metre. */
  readonly depthScale?: number;
  /** A lidar's beams, for clouds whose points have no ring. */
  readonly elevationsDeg?: readonly number[];
  /** Whether a cloud's intensity is the device's reflectivity, as a Velodyne's is. */
  readonly intensityIsReflectivity?: boolean;
  readonly warn: (message: string) => void;
}

/** Enough frames of this many pixels or beams for the statistics, and few enough to hold. */
export const mostFrames = (pixels: number): number => Math.min(Math.max(Math.floor(4e6 / pixels), 8), 100);

export const hasEnough = (frames: readonly RangeFrame[]): boolean =>
  frames.length > 0 && frames.length >= mostFrames(frames[0].data.length);

/** Raw Kinect v1 disparity has 11 bits, and this value for a hole. */
const RAW_HOLE = 2047;

/** Some drivers store a hole as the largest 16-bit number. */
export function metresOf(stored: ArrayLike<number>, isWhole: boolean, depthScale?: number): Float32Array {
  const scale = depthScale ?? (isWhole ? 1000 : 1);
  return Float32Array.from(stored, (value) =>
    value > 0 && value < Infinity && !(isWhole && value === 65_535) ? value / scale : 0,
  );
}

export function checkNotDisparity(stored: Float32Array, name: string): void {
  if (stored.some((value) => value > RAW_HOLE)) return;
  if (stored.filter((value) => value === RAW_HOLE).length > stored.length / 100)
    throw new InputError(`${name} holds a Kinect's raw 11-bit disparity; record depth in millimetres`);
}

const HEAD_BYTES = 2 ** 28;

/** Parses the start of a recording, which may be of any length. `parse` must stop where the bytes do. */
export async function parseHead<T>(path: string, format: string, parse: (bytes: Buffer) => T | Promise<T>): Promise<T> {
  const read = async (): Promise<Buffer> => {
    const file = await open(path);
    try {
      const bytes = Buffer.alloc(Math.min((await file.stat()).size, HEAD_BYTES));
      return bytes.subarray(0, (await file.read(bytes, 0, bytes.length, 0)).bytesRead);
    } finally {
      await file.close();
    }
  };
  const bytes = await read().catch((error: unknown) => Promise.reject(explainFileError(error, 'read', path)));
  try {
    return await parse(bytes);
  } catch (cause) {
    const reason =
      cause instanceof InputError ? cause.message : `not a valid ${format} file (${messageOf(cause).split('\n')[0]})`;
    throw new InputError(`${path}: ${reason}`, { cause });
  }
}
