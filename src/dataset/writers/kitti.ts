/** KITTI's object layout, and the same scans as one sequence of SemanticKITTI. */
import { z } from 'zod';
import type { CloudFields } from '../../cloud/fields.js';
import { InputError } from '../../core/errors.js';
import { bytesOf } from '../../core/tensor.js';
import { encodeKittiScan } from '../../formats/cloud/kitti-scan.js';
import { idOf } from '../../formats/common/files.js';
import { cloudOfFrame } from '../../sim/frame-cloud.js';
import { calibrationsOf, labelOf, NO_OBJECTS, planeOf, uprightFrame } from './kitti-labels.js';
import { sequenceName, writeSequence, type SequencePiece } from './semantic-kitti.js';
import { cameraOf, pictureOf, viewOf } from './shared.js';
import { defineWriter } from './writer.js';

const MOST_ID = 0xffff;
const GOLDEN = (Math.sqrt(5) - 1) / 2;

const heldOut = z.number().min(0).max(0.35).default(0.1);
const options = z.strictObject({
  sensor: z.string().optional(),
  lidar: z.string().optional(),
  val: heldOut,
  test: heldOut,
  sequence: z.int().min(0).max(99).nullable().default(0),
});

/** It goes by the index alone, so no sample changes lists when a data set grows. The first three are one of each. */
function splitOf(index: number, { val, test }: z.output<typeof options>): 'train' | 'val' | 'test' {
  const place = ((index - 1) * GOLDEN + 1.001) % 1;
  return place < val ? 'val' : place >= GOLDEN && place < GOLDEN + test ? 'test' : 'train';
}

/** KITTI's intensity is a reflectance from 0 to 1, which does not fall with range. */
function withReflectance({ positions: p, intensity }: CloudFields): CloudFields {
  return {
    positions: p,
    intensity: intensity?.map((value, at) =>
      Math.min(value * (p[3 * at] ** 2 + p[3 * at + 1] ** 2 + p[3 * at + 2] ** 2), 1),
    ),
  };
}

export const kitti = defineWriter(options, (settings, { classes, warn }) => ({
  write(sample, out) {
    const { id, index } = sample;
    const camera = cameraOf(sample, settings.sensor, { needsPinhole: true });
    const scanner = viewOf(
      sample,
      settings.lidar,
      'a lidar with points, instance and semantic',
      ({ frame }) => frame.points?.ndim === 2 && frame.instance && frame.semantic,
    );
    const cloud = cloudOfFrame(scanner.frame as Parameters<typeof cloudOfFrame>[0]);
    const { instance, semantic } = cloud as Required<CloudFields>;
    if (instance.some((one) => one > MOST_ID))
      throw new InputError(`SemanticKITTI has no instance ids above ${MOST_ID}`);
    const upright = uprightFrame(camera.pose, scanner.pose, warn);
    const seen = camera.view.sightings.filter(({ visiblePixels }) => visiblePixels > 0);
    const calibrations = calibrationsOf(camera, scanner.pose);
    const [picture, scan] = [pictureOf(camera, warn), encodeKittiScan(withReflectance(cloud))];
    const labels = bytesOf(semantic.map((label, at) => label | (instance[at] << 16)));
    const writeFrame = (folder: string): void => {
      out.file(`${folder}/image_2/${id}.png`, picture);
      out.file(`${folder}/velodyne/${id}.bin`, scan);
    };
    const isTest = splitOf(index, settings) === 'test';
    // Readers look for test frames in `testing`. They stay in `training` too, with the labels to score them by.
    for (const folder of isTest ? ['training', 'testing'] : ['training']) {
      writeFrame(folder);
      out.file(`${folder}/calib/${id}.txt`, calibrations.object);
    }
    if (isTest) out.piece('test', 'true');
    out.file(`training/labels/${id}.label`, labels);
    out.file(`training/planes/${id}.txt`, planeOf(camera.pose));
    out.file(`training/label_2/${id}.txt`, seen.map((one) => labelOf(one, camera, upright)).join('') || NO_OBJECTS);

    if (settings.sequence === null) return;
    const folder = `sequences/${sequenceName(settings.sequence)}`;
    const counts: Record<number, number> = {};
    for (const label of semantic) counts[label] = (counts[label] ?? 0) + 1;
    writeFrame(folder);
    out.file(`${folder}/labels/${id}.label`, labels);
    const piece: SequencePiece = {
      calibration: calibrations.odometry,
      worldFromCamera: camera.pose.toMatrix(),
      counts,
    };
    out.piece('sequence', JSON.stringify(piece));
  },

  async finish(out) {
    const lists: Record<string, number[]> = { train: [], val: [], test: [], trainval: [] };
    const inSequence: number[] = [];
    for (let index = 0; index < out.samples; index++) {
      // Samples of revision 1 have no pieces, and no files but those of `training`.
      const pieces = await out.piecesOf(index);
      const split = pieces.includes('test') ? 'test' : splitOf(index, { ...settings, test: 0 });
      lists[split].push(index);
      if (split !== 'test') lists.trainval.push(index);
      if (pieces.includes('sequence')) inSequence.push(index);
    }
    for (const [name, indices] of Object.entries(lists))
      await out.file(`ImageSets/${name}.txt`, indices.map((index) => `${idOf(index)}\n`).join(''));
    await out.file('classes.json', JSON.stringify(classes, null, 1));
    await writeSequence(out, inSequence, settings.sequence ?? 0, { classes, warn });
  },
}));
