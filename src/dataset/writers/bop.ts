/** BOP's scene-wise layout, in millimetres. Each thousand samples are one of its scenes. */
import { z } from 'zod';
import { idOf } from '../../formats/common/files.js';
import { InputError } from '../../core/errors.js';
import type { Pose } from '../../core/pose.js';
import { encodePlyMesh } from '../../formats/cloud/ply.js';
import { maskPng } from '../masks.js';
import { boundsOfPoints, diameterOf, sidesOf } from '../solids.js';
import { cameraOf, encoded, MILLIMETRES, pictureOf } from './shared.js';
import { defineWriter, type FinalOutput, type ModelInfo } from './writer.js';

const IMAGES_A_SCENE = 1000;
const NO_BOX = [-1, -1, -1, -1];
const TABLES = ['scene_camera', 'scene_gt', 'scene_gt_info'];

const sceneOf = (index: number): string => `train_pbr/${idOf(Math.floor(index / IMAGES_A_SCENE))}`;

function poseFields(pose: Pose, frames: string): object {
  const rotation = pose
    .toMatrix()
    .slice(0, 3)
    .flatMap((row) => row.slice(0, 3));
  return { [`cam_R_${frames}`]: rotation, [`cam_t_${frames}`]: pose.position.map((metres) => metres * MILLIMETRES) };
}

function validPixels(runs: readonly number[], depth: ArrayLike<number>): number {
  let [at, count] = [0, 0];
  runs.forEach((run, index) => {
    for (let pixel = at; index % 2 && pixel < at + run; pixel++) count += Number(depth[pixel] > 0);
    at += run;
  });
  return count;
}

async function writeModels(models: readonly ModelInfo[], out: FinalOutput): Promise<void> {
  const info: Record<number, object> = {};
  for (const model of models) {
    const { positions: metres, indices } = await model.triangles();
    const positions = metres.map((value) => value * MILLIMETRES);
    const bounds = boundsOfPoints(positions);
    const [[min_x, min_y, min_z], [size_x, size_y, size_z]] = [bounds.low, sidesOf(bounds)];
    info[model.id] = {
      diameter: diameterOf(positions),
      min_x,
      min_y,
      min_z,
      size_x,
      size_y,
      size_z,
      name: model.label,
    };
    await out.file(`models/obj_${idOf(model.id)}.ply`, encodePlyMesh({ positions, indices }));
  }
  await out.file('models/models_info.json', JSON.stringify(info, null, 1));
}

export const bop = defineWriter(z.strictObject({ sensor: z.string().optional() }), ({ sensor }, { models, warn }) => {
  const loose = models.find(({ isRigid }) => !isRigid);
  if (loose)
    throw new InputError(
      `the writer bop needs each model to have one shape and size, and those of "${loose.label}" are drawn at random`,
    );
  return {
    write(sample, out) {
      const camera = cameraOf(sample, sensor, { needsPinhole: true });
      const { view } = camera;
      const { width, height, fx, fy, cx, cy, skew } = camera.lens.intrinsics;
      const [scene, image] = [sceneOf(sample.index), idOf(sample.index % IMAGES_A_SCENE)];
      const [depthChannel, depth] = camera.channel('depthAligned', 'depth');
      out.file(`${scene}/${view.frame.rgb ? 'rgb' : 'gray'}/${image}.png`, pictureOf(camera, warn));
      out.file(`${scene}/depth/${image}.png`, encoded(view, depthChannel, 'png', warn).data);
      view.sightings.forEach(({ wholeRuns, visibleRuns, wholePixels, visiblePixels }, at) => {
        const whole = maskPng(wholeRuns, width, height);
        out.file(`${scene}/mask/${image}_${idOf(at)}.png`, whole);
        out.file(
          `${scene}/mask_visib/${image}_${idOf(at)}.png`,
          visiblePixels === wholePixels ? whole : maskPng(visibleRuns, width, height),
        );
      });
      const tables = {
        camera: { width, height, fx, fy, cx, cy, depth_scale: 1 },
        scene_camera: {
          cam_K: [fx, skew, cx, 0, fy, cy, 0, 0, 1],
          depth_scale: 1,
          ...poseFields(camera.pose.inverse(), 'w2c'),
        },
        scene_gt: view.sightings.map(({ object, pose }) => ({ obj_id: object.modelId, ...poseFields(pose, 'm2c') })),
        scene_gt_info: view.sightings.map((sighting) => ({
          bbox_obj: sighting.wholeBox,
          bbox_visib: sighting.visibleBox ?? NO_BOX,
          px_count_all: sighting.wholePixels,
          px_count_valid: validPixels(sighting.wholeRuns, depth.data),
          px_count_visib: sighting.visiblePixels,
          visib_fract: sighting.visibleFraction,
        })),
      };
      out.piece('json', JSON.stringify(tables));
    },

    async finish(out) {
      await writeModels(models, out);
      for (let first = 0; first < out.samples; first += IMAGES_A_SCENE) {
        const pieces: Record<string, unknown>[] = [];
        for (let index = first; index < Math.min(first + IMAGES_A_SCENE, out.samples); index++)
          pieces.push(JSON.parse(`${await out.piece(index, 'json')}`));
        if (first === 0) await out.file('camera.json', JSON.stringify(pieces[0].camera, null, 1));
        for (const table of TABLES)
          await out.file(`${sceneOf(first)}/${table}.json`, JSON.stringify({ ...pieces.map((piece) => piece[table]) }));
      }
    },
  };
});
