import { z } from 'zod';
import { columnRuns } from '../masks.js';
import { cameraOf, listOf, pictureOf, writeText } from './shared.js';
import { defineWriter } from './writer.js';

/** pycocotools' compressed counts: each less the one before last, in signed groups of five bits. */
function compressed(runs: readonly number[]): string {
  let text = '';
  runs.forEach((run, index) => {
    for (let value = index > 2 ? run - runs[index - 2] : run, more = true; more;) {
      const bits = value & 31;
      value >>= 5;
      more = value !== (bits & 16 ? -1 : 0);
      text += String.fromCharCode(48 + bits + (more ? 32 : 0));
    }
  });
  return text;
}

export const coco = defineWriter(
  z.strictObject({ sensor: z.string().optional() }),
  ({ sensor }, { classes, models, warn }) => ({
    write(sample, out) {
      const camera = cameraOf(sample, sensor);
      const { width, height } = camera.lens.intrinsics;
      const image = { id: sample.index + 1, file_name: `${sample.id}.png`, width, height };
      const annotations = camera.view.sightings
        .filter(({ visibleBox }) => visibleBox)
        .map(({ object, visibleRuns, visibleBox, visiblePixels, visibleFraction }) => ({
          image_id: image.id,
          category_id: object.semanticId,
          iscrowd: 0,
          area: visiblePixels,
          bbox: visibleBox,
          segmentation: { size: [height, width], counts: compressed(columnRuns(visibleRuns, width, height)) },
          instance_id: object.instanceId,
          visible_fraction: visibleFraction,
        }));
      out.file(`images/${image.file_name}`, pictureOf(camera, warn));
      out.piece('json', JSON.stringify({ image, annotations }));
    },

    finish(out) {
      const read = async (index: number): Promise<{ image: object; annotations: object[] }> =>
        JSON.parse(`${await out.piece(index, 'json')}`);
      const labels = new Set(models.map(({ label }) => label));
      const categories = Object.entries(classes).flatMap(([id, name]) =>
        labels.has(name) ? [{ id: Number(id), name, supercategory: 'object' }] : [],
      );
      // Annotations are numbered only here, so a run that was resumed or shared out cannot repeat a number.
      let lastId = 0;
      async function* text(): AsyncGenerator<string> {
        yield `{"info":{"description":"Made with depthcast"},"licenses":[],"categories":${JSON.stringify(categories)},"images":[`;
        yield* listOf(out.samples, async (index) => [JSON.stringify((await read(index)).image)]);
        yield '],"annotations":[';
        yield* listOf(out.samples, async (index) =>
          (await read(index)).annotations.map((one) => JSON.stringify({ id: ++lastId, ...one })),
        );
        yield ']}\n';
      }
      return out.build('annotations.json', (path) => writeText(path, text()));
    },
  }),
);
