/** What several writers need of a sample. */
import { createWriteStream } from 'node:fs';
import { pipeline } from 'node:stream/promises';
import { InputError } from '../../core/errors.js';
import { kindOf } from '../../core/lens.js';
import { memoize } from '../../core/memoize.js';
import type { Pose } from '../../core/pose.js';
import type { Tensor } from '../../core/tensor.js';
import { encodeChannel, encodingFor, imageOf, type FileFormat } from '../../formats/frames/channel-file.js';
import { encodePng } from '../../formats/image/image-codec.js';
import { CHANNELS, type Channel } from '../../sensors/common/channels.js';
import type { CameraInfo } from '../../sensors/common/model.js';
import type { Sample, SampleView } from '../sample.js';

export const MILLIMETRES = 1000;

/** The sensor of that name, or else the first that suits. */
export function viewOf(
  { views }: Sample,
  name: string | undefined,
  kind: string,
  suits: (view: SampleView) => unknown,
): SampleView {
  const view = views.find((one) => suits(one) && (name === undefined || one.name === name));
  if (!view)
    throw new InputError(`it needs ${kind}, and ${name === undefined ? 'the scene has none' : `"${name}" is not one`}`);
  return view;
}

export interface LabelledCamera {
  readonly view: SampleView;
  readonly lens: CameraInfo;
  /** Of its optical frame, in the world. */
  readonly pose: Pose;
  /** The first of these channels that was rendered through it. */
  channel(...wanted: Channel[]): [Channel, Tensor];
}

export function cameraOf(sample: Sample, name: string | undefined, { needsPinhole = false } = {}): LabelledCamera {
  const view = viewOf(sample, name, 'a sensor with a camera', ({ camera }) => camera);
  const { name: key, pose } = view.camera as NonNullable<SampleView['camera']>;
  const lens = view.info.cameras[key];
  if (needsPinhole && kindOf(lens) !== 'pinhole')
    throw new InputError(`the format has only pinhole cameras, and "${view.name}" has a ${kindOf(lens)} lens`);
  const channel = (...wanted: Channel[]): [Channel, Tensor] => {
    const found = wanted.find(
      (one) => lens.channels.includes(one) && view.frame[one]?.shape[0] === lens.intrinsics.height,
    );
    if (!found) throw new InputError(`it needs ${wanted.join(' or ')} from "${view.name}", at the camera's full size`);
    return [found, view.frame[found] as Tensor];
  };
  return { view, lens, pose, channel };
}

const encodingsOf = memoize((_: Tensor) => new Map<string, Promise<Uint8Array>>());

/** Each image is compressed once, however many writers take it. */
export function encoded(
  view: SampleView,
  channel: string,
  format: FileFormat,
  warn: (message: string) => void,
): { extension: string; data: Promise<Uint8Array> } {
  const known = Object.hasOwn(CHANNELS, channel);
  const encoding = known ? encodingFor(channel as Channel, format, Boolean(view.camera)) : encodingFor('range', 'npy');
  const tensor = view.frame[channel as Channel] as Tensor;
  const made = encodingsOf(tensor);
  const data =
    made.get(encoding.extension) ?? encodeChannel(channel as Channel, tensor, encoding, { frame: view.frame, warn });
  made.set(encoding.extension, data);
  return { extension: encoding.extension, data };
}

export function pictureOf(camera: LabelledCamera, warn: (message: string) => void): Promise<Uint8Array> {
  const [channel, tensor] = camera.channel('rgb', 'ir', 'irLeft');
  return tensor.dtype === 'uint8'
    ? encoded(camera.view, channel, 'png', warn).data
    : encodePng(imageOf(tensor as Tensor<Uint16Array>));
}

export const writeText = (path: string, chunks: AsyncIterable<string>): Promise<void> =>
  pipeline(chunks, createWriteStream(path));

/** Items with commas between them, a sample's at a time, so that memory does not grow with the data set. */
export async function* listOf(samples: number, itemsOf: (index: number) => Promise<string[]>): AsyncGenerator<string> {
  let separator = '\n';
  for (let index = 0; index < samples; index++) {
    for (const item of await itemsOf(index)) {
      yield separator + item;
      separator = ',\n';
    }
  }
}
