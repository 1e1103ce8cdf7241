/** BOP's scene-wise layout, in millimetres, as its toolkit's scripts fill it. Each thousand samples are one scene. */
import { z } from 'zod';
import { InputError } from '../../core/errors.js';
import type { Pose } from '../../core/pose.js';
import { idOf } from '../../formats/common/files.js';
import { imageOf } from '../../formats/frames/channel-file.js';
import { encodeJpeg } from '../../formats/image/image-codec.js';
import { boxOf, columnRuns, maskPng, validPixels } from '../masks.js';
import type { Box2d, Sighting } from '../sample.js';
import { writeModels } from './bop-models.js';
import { cameraOf, encoded, MILLIMETRES, pictureOf } from './shared.js';
import { defineWriter, type FinalOutput, type ModelInfo } from './writer.js';

const IMAGES_A_SCENE = 1000;
const TABLES = ['scene_camera', 'scene_gt', 'scene_gt_info'] as const;
/** BOP does not score an object of which less is seen. */
const LEAST_VISIBLE = 0.1;
const JPEG = { quality: 95, chromaSubsampling: '4:4:4' };

const options = z.strictObject({
  sensor: z.string().optional(),
  split: z
    .string()
    .regex(/^(train|val|test)(_[a-z\d]+)?$/, 'must be like train_pbr, val or test')
    .default('train_pbr'),
});

interface Piece {
  readonly camera: object;
  readonly scene_camera: object;
  readonly scene_gt: readonly { obj_id: number }[];
  readonly scene_gt_info: readonly { visib_fract: number }[];
  /** Samples of revision 1 have none. */
  readonly coco?: { readonly image: object; readonly annotations: readonly object[] };
}

function poseFields(pose: Pose, frames: string): object {
  const rotation = pose
    .toMatrix()
    .slice(0, 3)
    .flatMap((row) => row.slice(0, 3));
  return { [`cam_R_${frames}`]: rotation, [`cam_t_${frames}`]: pose.position.map((metres) => metres * MILLIMETRES) };
}

/** The toolkit's boxes reach from the first pixel's centre to the last one's. */
const toolkitBox = (box?: Box2d): Box2d => (box ? [box[0], box[1], box[2] - 1, box[3] - 1] : [-1, -1, -1, -1]);

function infoOf(sighting: Sighting, depth: ArrayLike<number>): { visib_fract: number } & Record<string, unknown> {
  const {
    visibleBox,
    visiblePixels,
    wholeRuns,
    uncropped = { pixels: sighting.wholePixels, box: sighting.wholeBox },
  } = sighting;
  return {
    bbox_obj: toolkitBox(visibleBox && uncropped.box),
    bbox_visib: toolkitBox(visibleBox),
    px_count_all: uncropped.pixels,
    px_count_valid: validPixels(wholeRuns, depth),
    px_count_visib: visiblePixels,
    visib_fract: visiblePixels / uncropped.pixels,
  };
}

function cocoOf(pieces: readonly Piece[], models: readonly ModelInfo[]): string {
  const parts = pieces.flatMap(({ coco }) => coco ?? []);
  return JSON.stringify({
    info: { description: 'Made with depthcast' },
    licenses: [],
    categories: models.map(({ id, label }) => ({ id, name: `${id}`, supercategory: label })),
    images: parts.map(({ image }) => image),
    annotations: parts.flatMap(({ annotations }) => annotations).map((one, at) => ({ id: at + 1, ...one })),
  });
}

function targetsOf({ scene_gt, scene_gt_info }: Piece, index: number): object[] {
  const ids = scene_gt.filter((_, at) => scene_gt_info[at].visib_fract >= LEAST_VISIBLE).map(({ obj_id }) => obj_id);
  const [scene_id, im_id] = [Math.floor(index / IMAGES_A_SCENE), index % IMAGES_A_SCENE];
  return [...new Set(ids)].map((obj_id) => ({
    im_id,
    inst_count: ids.filter((id) => id === obj_id).length,
    obj_id,
    scene_id,
  }));
}

async function writeTables(
  out: FinalOutput,
  sceneOf: (index: number) => string,
  models: readonly ModelInfo[],
  split: string,
): Promise<void> {
  const targets: object[][] = [];
  for (let first = 0; first < out.samples; first += IMAGES_A_SCENE) {
    const pieces: Piece[] = [];
    for (let index = first; index < Math.min(first + IMAGES_A_SCENE, out.samples); index++)
      pieces.push(JSON.parse(`${await out.piece(index, 'json')}`));
    if (first === 0) await out.file('camera.json', JSON.stringify(pieces[0].camera, null, 1));
    for (const table of TABLES)
      await out.file(`${sceneOf(first)}/${table}.json`, JSON.stringify({ ...pieces.map((piece) => piece[table]) }));
    await out.file(`${sceneOf(first)}/scene_gt_coco.json`, cocoOf(pieces, models));
    if (!split.startsWith('train')) targets.push(pieces.flatMap((piece, at) => targetsOf(piece, first + at)));
  }
  if (targets.length > 0) await out.file(`${split.split('_')[0]}_targets_bop19.json`, JSON.stringify(targets.flat()));
}

export const bop = defineWriter(options, ({ sensor, split }, { models, warn }) => {
  const loose = models.find(({ isRigid }) => !isRigid);
  if (loose)
    throw new InputError(
      `the writer bop needs each model to have one shape and size, and those of "${loose.label}" are drawn at random`,
    );
  const sceneOf = (index: number): string => `${split}/${idOf(Math.floor(index / IMAGES_A_SCENE))}`;
  return {
    write(sample, out) {
      const camera = cameraOf(sample, sensor, { needsPinhole: true });
      const { view } = camera;
      const { width, height, fx, fy, cx, cy, skew } = camera.lens.intrinsics;
      const [scene, imageId] = [sceneOf(sample.index), sample.index % IMAGES_A_SCENE];
      const image = idOf(imageId);
      const [depthChannel, depth] = camera.channel('depthAligned', 'depth');
      const [picture, stem] = [pictureOf(camera, warn), `${view.frame.rgb ? 'rgb' : 'gray'}/${image}`];
      out.file(`${scene}/${stem}.png`, picture);
      // The toolkit and the trainers look for a pbr split's colour in JPEG files.
      const { rgb } = view.frame;
      const hasJpeg = split.endsWith('_pbr') && rgb !== undefined;
      if (hasJpeg) out.file(`${scene}/${stem}.jpg`, encodeJpeg(imageOf(rgb), JPEG));
      out.file(`${scene}/depth/${image}.png`, encoded(view, depthChannel, 'png', warn).data);
      view.sightings.forEach(({ wholeRuns, visibleRuns, wholePixels, visiblePixels }, at) => {
        const whole = maskPng(wholeRuns, width, height);
        out.file(`${scene}/mask/${image}_${idOf(at)}.png`, whole);
        out.file(
          `${scene}/mask_visib/${image}_${idOf(at)}.png`,
          visiblePixels === wholePixels ? whole : maskPng(visibleRuns, width, height),
        );
      });
      const infos = view.sightings.map((sighting) => infoOf(sighting, depth.data));
      const annotations = view.sightings.map(({ object, visibleRuns, visiblePixels, wholeRuns }, at) => ({
        image_id: imageId,
        category_id: object.modelId,
        iscrowd: 0,
        area: visiblePixels,
        bbox: boxOf(wholeRuns, width),
        segmentation: { counts: columnRuns(visibleRuns, width, height), size: [height, width] },
        width,
        height,
        ignore: infos[at].visib_fract < LEAST_VISIBLE,
      }));
      const piece: Piece = {
        camera: { width, height, fx, fy, cx, cy, depth_scale: 1 },
        scene_camera: {
          cam_K: [fx, skew, cx, 0, fy, cy, 0, 0, 1],
          depth_scale: 1,
          ...poseFields(camera.pose.inverse(), 'w2c'),
        },
        scene_gt: view.sightings.map(({ object, pose }) => ({ obj_id: object.modelId, ...poseFields(pose, 'm2c') })),
        scene_gt_info: infos,
        coco: {
          image: { id: imageId, file_name: `${stem}.${hasJpeg ? 'jpg' : 'png'}`, width, height },
          annotations: annotations.filter(({ area }) => area > 0),
        },
      };
      out.piece('json', JSON.stringify(piece));
    },

    async finish(out) {
      await writeModels(models, out);
      await writeTables(out, sceneOf, models, split);
    },
  };
});
