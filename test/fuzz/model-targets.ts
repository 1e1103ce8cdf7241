import { readFileSync } from 'node:fs';
import * as samples from './samples.js';
import { beside, EYE, render, seen } from './use-input.js';

const fromCases = (...names) =>
  Object.fromEntries(names.map((name) => [name.split('/').at(-1), readFileSync(`test/formats/cases/${name}`)]));

const TRIANGLE = '2 -1 -1\n2 1 -1\n2 0 1\n';
const RICH_MESHES = {
  ...fromCases(
    'dae-forms/aone.dae',
    'dae-forms/strips.dae',
    'dae-forms/polygons-mixed.dae',
    'concave-polygon/doorway.obj',
    'obj-forms/vc.obj',
  ),
  'faces.ply': `ply\nformat ascii 1.0\ncomment TextureFile a.png\nelement vertex 3\nproperty double x\nproperty double y\nproperty double z\nelement face 1\nproperty list uchar int vertex_indices\nproperty list uchar float texcoord\nproperty int texnumber\nend_header\n${TRIANGLE}3 0 1 2 6 0 0 1 0 1 1 0\n`,
  // Its one accessor also stands in for joints, weights, keys and a morph target.
  'moving.gltf': JSON.stringify(
    {
      ...samples.GLTF,
      nodes: [{ children: [1] }, { mesh: 0, skin: 0, weights: [0.5] }],
      meshes: [
        { primitives: [{ attributes: { POSITION: 0, JOINTS_0: 1, WEIGHTS_0: 1 }, targets: [{ POSITION: 0 }] }] },
      ],
      accessors: [
        samples.GLTF.accessors[0],
        { bufferView: 0, componentType: 5121, count: 3, type: 'VEC4' },
        { bufferView: 0, byteOffset: 28, componentType: 5126, count: 2, type: 'SCALAR' },
      ],
      skins: [{ joints: [0] }],
      animations: [
        {
          samplers: [{ input: 2, output: 0, interpolation: 'LINEAR' }],
          channels: [{ sampler: 0, target: { node: 0, path: 'translation' } }],
        },
      ],
    },
    undefined,
    1,
  ),
};

const TEXTURES = {
  ...fromCases('gltf-basis/etc1s.ktx2', 'gltf-basis/uastc.ktx2'),
  'a.tga': Buffer.of(0, 0, 10, ...new Array(9).fill(0), 2, 0, 2, 0, 24, 0, 131, 0, 255, 0),
  'a.bmp': Buffer.concat([
    Buffer.from('BM'),
    Buffer.from(Uint32Array.of(58, 0, 54, 40, 1, 1, 0x180001, 0, 4, 0, 0, 0, 0, 255).buffer),
  ]),
};

const WORLD = `<sdf version="1.9"><world name="w"><gravity>0 0 -9.8</gravity><scene><ambient>0.4 0.4 0.4 1</ambient></scene>
<include><uri>model://ground_plane</uri><pose>0 0 -1 0 0 0</pose></include>
<light name="l" type="spot"><pose>0 0 2 0 0 0</pose><attenuation><range>9</range></attenuation><spot><outer_angle>1</outer_angle></spot></light>
<model name="m" placement_frame="f"><pose degrees="true">2 0 0 0 0 30</pose><frame name="f" attached_to="a"/>
<link name="a"><inertial><mass>2</mass></inertial><visual name="v"><transparency>0.1</transparency><geometry><cone><radius>0.5</radius></cone></geometry><material><diffuse>1 0 0 1</diffuse><pbr><metal><roughness>0.5</roughness></metal></pbr></material></visual>
<sensor name="s" type="camera"><camera><image><width>8</width><height>6</height></image></camera></sensor></link>
<model name="n"><link name="b"><pose>0 1 0 0 0 0</pose><visual name="v"><geometry><polyline><point>0 0</point><point>1 0</point><point>0 1</point></polyline></geometry></visual>
<collision name="c"><geometry><plane><normal>0 0 1</normal><size>1 1</size></plane></geometry></collision></link></model>
<joint name="j" type="universal"><pose relative_to="f"/><parent>a</parent><child>n::b</child><axis><xyz expressed_in="f">0 1 0</xyz><limit><lower>-1</lower><upper>1</upper></limit></axis></joint>
</model></world></sdf>`;

export const MODEL_TARGETS = {
  meshes: [{ ...samples.MESHES, ...RICH_MESHES }, (file) => seen({ shape: { type: 'mesh', file } })],
  materials: [
    { 'a.mtl': samples.MTL },
    (file) => seen({ shape: { type: 'mesh', file: beside(file, 'a.obj', samples.MESHES['a.obj']) } }),
  ],
  textures: [TEXTURES, (alphaTexture) => seen({ shape: { type: 'sphere', radius: 1 }, material: { alphaTexture } })],
  robots: [samples.ROBOTS, (urdf) => seen({ urdf, body: 'dynamic', sensorsFrom: true })],
  worlds: [{ 'a.sdf': WORLD }, (world) => render({ world, sensors: [EYE] })],
};
