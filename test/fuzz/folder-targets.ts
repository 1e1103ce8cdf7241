/** Inputs that are several files. One of them is damaged at a time. */
import { mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { writeReport } from '../../dist/dataset/report/report.js';
import { loadRecipe } from '../../dist/dataset/recipe.js';
import { Store } from '../../dist/dataset/store.js';
import { findRecordings } from '../../dist/formats/captures/find-recordings.js';
import { readCapture } from '../../dist/formats/frames/capture-folder.js';
import { encodePng } from '../../dist/formats/image/image-codec.js';
import { encodeNpy } from '../../dist/formats/image/npy.js';
import { Tensor, verifyDataset } from '../../dist/index.js';
import { Recording } from '../../dist/recordings/recording.js';
import { EYE, OPTIONS, render, seen } from './use-input.js';

/** Each case is a folder's files, what to do with the folder, and optionally files that are never damaged. */
function inFolders(cases) {
  const samples = Object.entries(cases).flatMap(([folder, [files]]) =>
    Object.entries(files).map(([name, contents]) => [`${folder}/${name}`, contents]),
  );
  async function use(file, sample) {
    const [kind] = sample.split('/');
    const [[files, open, fixed], folder] = [cases[kind], join(file.slice(0, -sample.length), kind)];
    for (const [name, contents] of Object.entries({ ...fixed, ...files })) {
      mkdirSync(dirname(join(folder, name)), { recursive: true });
      if (`${kind}/${name}` !== sample) writeFileSync(join(folder, name), contents);
    }
    await open(folder);
  }
  return [Object.fromEntries(samples), use];
}

const filesIn = (folder, pattern) =>
  Object.fromEntries(
    readdirSync(folder, { recursive: true })
      .filter((name) => pattern.test(name) && statSync(join(folder, name)).isFile())
      .map((name) => [name, readFileSync(join(folder, name))]),
  );
const png = (Type, level) =>
  encodePng({ width: 3, height: 2, data: Type.of(1, 2, 3, 4, 5, 6).map((at) => at * level) });
const [GREY, DEPTH] = [await png(Uint8Array, 40), await png(Uint16Array, 500)];
const npy = (shape, valueAt) =>
  encodeNpy(
    new Tensor(
      new Float32Array(shape.reduce((a, b) => a * b)).map((_, at) => valueAt(at)),
      shape,
    ),
  );

const GAZEBO_MODEL = {
  'hill/model.config':
    '<model><name>hill</name><sdf version="1.4">old.sdf</sdf><sdf version="1.6">new.sdf</sdf></model>',
  'hill/new.sdf': `<sdf version="1.6"><model name="hill"><static>true</static><link name="a">
<visual name="land"><geometry><heightmap><uri>model://hill/heights.png</uri><size>4 4 1</size><pos>3 0 -1</pos>
<texture><diffuse>model://hill/heights.png</diffuse><size>2</size></texture><texture><diffuse>heights.png</diffuse></texture>
<blend><min_height>0.4</min_height><fade_dist>0.2</fade_dist></blend></heightmap></geometry></visual>
<visual name="rock"><pose>2 0 0 0 0 0</pose><geometry><box><size>1 1 1</size></box></geometry>
<material><script><uri>model://hill</uri><name>Rock/Wet</name></script></material></visual></link></model></sdf>`,
  'hill/heights.png': GREY,
  'hill/rock.material':
    'material Rock/Dry\n{ technique { pass {\nambient 0.2 0.2 0.2\ndiffuse 0.5 0.4 0.3 0.9\nemissive 0 0 0.1\ntexture_unit { texture heights.png\nscale 0.5 2 } } } }\nmaterial Rock/Wet : Rock/Dry\n{ scene_blend alpha_blend\nalpha_rejection greater 128 }\n',
};
const WORLD = '<sdf version="1.6"><world name="w"><include><uri>model://hill</uri></include></world></sdf>';

const ROS_PACKAGE = {
  'package.xml': '<?xml version="1.0"?><package format="3"><!-- a --><name>parts</name></package>',
  'sizes.yaml': 'ball: { radius: 0.5, turn: !degrees 90, at: [2, 0, 0] }\n',
  'robot.xacro': `<robot name="r" xmlns:xacro="http://www.ros.org/wiki/xacro">
<xacro:property name="ball" value="\${xacro.load_yaml('$(find parts)/sizes.yaml')['ball']}"/>
<link name="a"><visual><origin xyz="\${ball['at'][0]} 0 0" rpy="0 0 \${ball['turn'] / 2}"/><geometry><sphere radius="\${max(ball.radius, 0.1) ** 2}"/></geometry></visual></link></robot>`,
};

const CAMERA_FOLDER = {
  'depth/0.png': DEPTH,
  'ir/0.png': DEPTH,
  'intrinsics.json': JSON.stringify({ width: 3, height: 2, intrinsic_matrix: [4, 0, 0, 0, 4, 0, 1, 0.5, 1] }),
};
const LIDAR_FOLDER = {
  'range.npy': npy([2, 120], (at) => 2 + (at % 3)),
  'azimuth.npy': npy([120], (at) => (9 * at) % 360),
  'reflectivity.npy': npy([2, 120], () => 30),
  'received.npy': npy([2, 120], (at) => at % 50),
  'meta.json': '{ "prod_line": "OS-1-64", "beam_altitude_angles": [5, -5] }',
};
const turn = Array.from({ length: 24 }, (_, at) => `${Math.cos(at / 4).toFixed(3)} ${Math.sin(at / 4).toFixed(3)} 0\n`);
const SCAN = `FIELDS x y z\nSIZE 4 4 4\nTYPE F F F\nWIDTH 24\nHEIGHT 1\nPOINTS 24\nDATA ascii\n${turn.join('')}`;
const STEREO_FOLDER = {
  'capture.json': '{ "model": "D435", "fx": 4, "fy": 4, "cx": 1, "cy": 0.5, "baseline": 0.05 }',
  'left.png': GREY,
  'depth_gt.png': DEPTH,
};
const find = (folder, options) => findRecordings(folder, { warn: () => {}, ...options });

const DATA_SET = 'test/dataset/released';
const { 'records/000000.json': record, ...DATA_SET_FILES } = filesIn(`${DATA_SET}/set`, /^(manifest|records|labels)/);
const FIGURES = {
  sensor: 'eye',
  beams: 96,
  brightness: { mean: 90, contrast: 40, black: 0.1, white: 0 },
  depths: { first: -3, counts: [4, 0, 9] },
  objects: [[2, 12, 1]],
};
const TILE = { sensor: 'eye', title: 'a', left: 0, top: 0, width: 12, height: 8, masks: [[2, 'M3 3h4v3h-4z']] };
const { files, ...summary } = JSON.parse(record);
const listed = ['jpg', 'json'].map((ending) => ({ ...files[0], path: `thumbnails/000000.${ending}` }));
DATA_SET_FILES['records/000000.json'] = JSON.stringify({ ...summary, figures: [FIGURES], files: listed });
DATA_SET_FILES['thumbnails/000000.json'] = JSON.stringify({
  width: 24,
  height: 8,
  tiles: [TILE, { ...TILE, sensor: 'top', left: 12, plan: { x: 1, y: 4, scale: 5 } }],
});

export const FOLDER_TARGETS = {
  packages: inFolders({
    gazebo: [GAZEBO_MODEL, (folder) => render({ world: `${folder}/a.sdf`, sensors: [EYE] }), { 'a.sdf': WORLD }],
    maps: [
      Object.fromEntries(
        ['diff', 'nor_dx', 'arm', 'opacity'].map((kind) => [`oak_${kind}_1k.png`, kind === 'nor_dx' ? DEPTH : GREY]),
      ),
      (textureSet) => seen({ shape: { type: 'sphere', radius: 1 }, material: { textureSet } }),
    ],
    ros: [ROS_PACKAGE, (folder) => seen({ urdf: `${folder}/robot.xacro` })],
  }),
  captureFolders: inFolders({
    camera: [CAMERA_FOLDER, find],
    lens: [
      { 'K.txt': '4 0 1\n0 4 0.5\n0 0 1\n' },
      (folder) => find(folder, { calibration: `${folder}/K.txt` }),
      CAMERA_FOLDER,
    ],
    lidar: [LIDAR_FOLDER, find],
    clouds: [{ '0.pcd': SCAN }, (folder) => find(folder, { elevationsDeg: [0] })],
    stereo: [STEREO_FOLDER, readCapture, { 'right.png': GREY, 'depth.png': DEPTH }],
  }),
  stored: inFolders({
    set: [
      DATA_SET_FILES,
      async (folder) => {
        await verifyDataset(folder, { onWarning: OPTIONS.onWarning });
        await writeReport(new Store(folder), await loadRecipe(`${DATA_SET}/recipe.yaml`), 1);
      },
      filesIn(`${DATA_SET}/set`, /jpg$/),
    ],
    recording: [
      filesIn('test/formats/released/recording', /./),
      (folder) =>
        Recording.reading(folder, async (recording) =>
          recording.episodes.map((episode) => recording.states(episode, recording.movers(episode))),
        ),
    ],
  }),
};
