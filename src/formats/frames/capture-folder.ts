/** A real device's capture: capture.json, left.png, right.png, depth.png and, if there is one, depth_gt.png. */
import { existsSync } from 'node:fs';
import { readdir } from 'node:fs/promises';
import { basename, join, resolve } from 'node:path';
import { z } from 'zod';
import { InputError } from '../../core/errors.js';
import type { Image } from '../../core/image.js';
import { Intrinsics } from '../../core/intrinsics.js';
import { positive } from '../../core/validate.js';
import { readValidated } from '../common/document.js';
import { explainFileError } from '../common/files.js';
import { inAnyCase } from '../common/find-file.js';
import { readDepth } from '../image/float-image.js';
import { readStereoPair, type StereoPair } from '../image/stereo-pair.js';

const INFO_FILE = 'capture.json';

const fileIn = (folder: string, name: string): string =>
  existsSync(join(folder, name)) ? join(folder, name) : (inAnyCase(resolve(folder, name)) ?? join(folder, name));

const infoSchema = z.looseObject({
  model: z.string().optional(),
  focalBaseline: positive.optional(),
  baseline: positive.optional(),
  fx: positive.optional(),
  fy: positive.optional(),
  cx: z.number().optional(),
  cy: z.number().optional(),
});

export interface Capture extends StereoPair {
  readonly name: string;
  readonly model?: string;
  readonly intrinsics: Intrinsics;
  readonly baseline: number;
  /** The device's own depth, and a reference scan, both in the left frame. */
  readonly depth: Image<Float32Array>;
  readonly truth?: Image<Float32Array>;
}

/** The captures in a folder, or the folder itself if it is one. Those without the device's depth are passed over. */
export async function listCaptures(folder: string, warn: (message: string) => void): Promise<string[]> {
  const names = await readdir(folder).catch((error: unknown) =>
    Promise.reject(explainFileError(error, 'read', folder)),
  );
  const candidates = names.some((name) => name.toLowerCase() === INFO_FILE)
    ? [folder]
    : names.sort().map((name) => join(folder, name));
  const captures = candidates
    .filter((path) => existsSync(fileIn(path, INFO_FILE)))
    .filter((path) => {
      if (!existsSync(fileIn(path, 'depth.png'))) warn(`${path} has no depth.png and is passed over`);
      return existsSync(fileIn(path, 'depth.png'));
    });
  if (captures.length > 0) return captures;
  throw new InputError(`${folder} holds no capture: a folder with ${INFO_FILE}, left.png, right.png and depth.png`);
}

export async function readCapture(folder: string): Promise<Capture> {
  const infoFile = fileIn(folder, INFO_FILE);
  const { model, focalBaseline, fy, cx, cy, ...info } = await readValidated(infoFile, infoSchema);
  const fx = info.fx ?? (focalBaseline && info.baseline && focalBaseline / info.baseline);
  const baseline = fx && (focalBaseline ? focalBaseline / fx : info.baseline);
  if (!fx || !baseline) throw new InputError(`${infoFile} must give two of fx, baseline and focalBaseline`);
  const pair = await readStereoPair(fileIn(folder, 'left.png'), fileIn(folder, 'right.png'));
  const { width, height } = pair;
  const readSameSize = async (file: string): Promise<Image<Float32Array>> => {
    const image = await readDepth(file);
    if (image.width === width && image.height === height) return image;
    throw new InputError(`${file} is ${image.width}x${image.height}, but the infrared images are ${width}x${height}`);
  };
  const truthFile = fileIn(folder, 'depth_gt.png');
  return {
    ...pair,
    name: basename(resolve(folder)),
    model,
    intrinsics: new Intrinsics({ width, height, fx, fy, cx, cy }),
    baseline,
    depth: await readSameSize(fileIn(folder, 'depth.png')),
    truth: existsSync(truthFile) ? await readSameSize(truthFile) : undefined,
  };
}
