/** Small valid files of each format, for the fuzzer to damage. */
import { readFileSync } from 'node:fs';

const floats = (...values) => Buffer.from(Float32Array.from(values).buffer);
const joined = (...parts) => Buffer.concat(parts.map((part) => Buffer.from(part, 'latin1')));
const CORNERS = [2, -1, -1, 2, 1, -1, 2, 0, 1];
const plyHeader = (format) =>
  `ply\nformat ${format} 1.0\nelement vertex 3\nproperty float x\nproperty float y\nproperty float z\nelement face 1\nproperty list uchar int vertex_indices\nend_header\n`;
const pcdHeader = (data) =>
  `VERSION 0.7\nFIELDS x y z\nSIZE 4 4 4\nTYPE F F F\nCOUNT 1 1 1\nWIDTH 3\nHEIGHT 1\nPOINTS 3\nDATA ${data}\n`;

export const GLTF = {
  asset: { version: '2.0' },
  scene: 0,
  scenes: [{ nodes: [0] }],
  nodes: [
    { children: [1], scale: [1, 1, 1] },
    { mesh: 0, rotation: [0, 0, 0, 1] },
  ],
  meshes: [{ primitives: [{ attributes: { POSITION: 0 }, mode: 4, material: 0 }] }],
  materials: [{ pbrMetallicRoughness: { baseColorFactor: [1, 0.5, 0.2, 1], roughnessFactor: 0.5 } }],
  accessors: [{ bufferView: 0, componentType: 5126, count: 3, type: 'VEC3' }],
  bufferViews: [{ buffer: 0, byteLength: 36, byteOffset: 0 }],
  buffers: [{ byteLength: 36, uri: `data:application/octet-stream;base64,${floats(...CORNERS).toString('base64')}` }],
};

export const MESHES = {
  'text.ply': `${plyHeader('ascii')}2 -1 -1\n2 1 -1\n2 0 1\n3 0 1 2\n`,
  'binary.ply': joined(plyHeader('binary_little_endian'), floats(...CORNERS), '\x03', Uint32Array.of(0, 1, 2).buffer),
  'a.obj': 'mtllib a.mtl\nv 2 -1 -1\nv 2 1 -1\nv 2 0 1\nvt 0 0\nvt 1 0.5\nvn -1 0 0\nusemtl red\nf 1/1/1 2/2/1 3/2/1\n',
  'text.stl':
    'solid a\nfacet normal 1 0 0\nouter loop\nvertex 2 -1 -1\nvertex 2 1 -1\nvertex 2 0 1\nendloop\nendfacet\nendsolid a\n',
  'binary.stl': joined('\0'.repeat(80), '\x01\0\0\0', floats(1, 0, 0, ...CORNERS), '\0\0'),
  'a.gltf': JSON.stringify(GLTF, undefined, 1),
  'a.dae': `<COLLADA version="1.4.1"><asset><unit meter="1"/></asset>
<library_geometries><geometry id="g"><mesh><source id="p"><float_array id="f" count="9">${CORNERS.join(' ')}</float_array>
<technique_common><accessor source="#f" count="3" stride="3"/></technique_common></source>
<vertices id="v"><input semantic="POSITION" source="#p"/></vertices>
<polylist count="1"><input semantic="VERTEX" source="#v" offset="0"/><vcount>3</vcount><p>0 1 2</p></polylist></mesh></geometry></library_geometries>
<library_visual_scenes><visual_scene id="s"><node id="n"><translate>0 0 1</translate><instance_geometry url="#g"/></node></visual_scene></library_visual_scenes>
<scene><instance_visual_scene url="#s"/></scene></COLLADA>`,
};

export const MTL =
  'newmtl red\nKd 0.8 0.1 0.1\nKs 0.5 0.5 0.5\nKe 0 0 0\nNs 100\nNi 1.5\nd 0.9\nillum 2\nPr 0.5\nPm 0\n';

export const CLOUDS = {
  'text.pcd': `${pcdHeader('ascii')}2 -1 -1\n2 1 -1\n2 0 1\n`,
  'binary.pcd': joined(pcdHeader('binary'), floats(...CORNERS)),
  'packed.pcd': joined(
    pcdHeader('binary_compressed'),
    Uint32Array.of(16, 36).buffer,
    '\x0b',
    floats(1, 2, 3),
    '\xe0\x0f\x0b',
  ),
  'a.ply': MESHES['binary.ply'],
  'a.bin': floats(1, 2, 3, 0.5, 4, 5, 6, 0),
};

export const DEPTHS = {
  'a.npy': joined(
    '\x93NUMPY\x01\0\x3a\0',
    "{'descr': '<f4', 'fortran_order': False, 'shape': (2, 3)}\n",
    floats(1, 1, 1, 1, 1, 1),
  ),
  'a.pfm': joined('Pf\n3 2\n-1.0\n', floats(1, 1, 1, 1, 1, 1)),
  'a.pgm': joined('P5\n# depth\n3 2\n65535\n', '\x04\0'.repeat(6)),
  'a.hdr': joined('#?RADIANCE\nFORMAT=32-bit_rle_rgbe\n\n-Y 2 +X 3\n', '\x80\x80\x80\x81'.repeat(6)),
};

export const POSES = {
  'tum.txt': '# time x y z qx qy qz qw\n0 1 0 0 0 0 0 1\n0.5 2 0 0 0 0 0.6 0.8\n',
  'kitti.txt': '1 0 0 0 0 1 0 0 0 0 1 0\n1 0 0 2 0 1 0 0 0 0 1 0.5\n',
};

export const ROBOTS = Object.fromEntries(
  ['arm.urdf.xacro', 'rover.urdf'].map((name) => [name, readFileSync(`assets/robots/${name}`)]),
);

const kalibr = (name) =>
  `${name}:\n  camera_model: pinhole\n  intrinsics: [70, 71, 30.5, 22]\n  resolution: [64, 48]\n  distortion_model: radtan\n  distortion_coeffs: [0.1, 0, 0, 0.01]\n`;
const matrix = (name, rows, cols, data) =>
  `<${name} type_id="opencv-matrix"><rows>${rows}</rows><cols>${cols}</cols><dt>d</dt><data>${data}</data></${name}>\n`;
const mode = (name) =>
  ` Intrinsic of "${name}" / 64x48 / {Y8}\n  Width: 64\n  Height: 48\n  PPX: 32\n  PPY: 24\n  Fx: 60\n  Fy: 60\n  Distortion: Brown Conrady\n  Coeffs: 0 0 0 0 0\n\n`;
const extrinsic = (name, x) =>
  `Extrinsic from "${name}" To "Depth" :\n Rotation Matrix:\n 1 0 0\n 0 1 0\n 0 0 1\n\n Translation Vector: ${x} 0 0\n\n`;

/** Each name begins with the type of sensor that it is for. */
export const CALIBRATIONS = {
  'camera.ros.yaml':
    'image_width: 64\nimage_height: 48\ncamera_matrix: { rows: 3, cols: 3, data: [70, 0, 30.5, 0, 71, 22, 0, 0, 1] }\ndistortion_model: plumb_bob\ndistortion_coefficients: { rows: 1, cols: 5, data: [-0.2, 0.05, 0, 0, 0] }\n',
  'camera.opencv.xml': `<opencv_storage><image_width>64</image_width><image_height>48</image_height>\n${matrix('camera_matrix', 3, 3, '70 0 30 0 71 22 0 0 1')}${matrix('distortion_coefficients', 1, 5, '0.1 0 0 0 0')}</opencv_storage>`,
  'stereo.kalibr.yaml': `${kalibr('cam0')}${kalibr('cam1')}  T_cn_cnm1: [[1, 0, 0, -0.11], [0, 1, 0, 0], [0, 0, 1, 0], [0, 0, 0, 1]]\n`,
  'stereo.realsense.txt': ['Infrared 1', 'Infrared 2', 'Color']
    .map((name, at) => mode(name) + extrinsic(name, [0, 0.05, -0.015][at]))
    .join(''),
  'stereo.kitti.txt': [0, -380, 42, -336]
    .map((shift, at) => `P${at}: 700 0 600 ${shift} 0 700 180 0 0 0 1 0\n`)
    .join(''),
  'lidar.velodyne.yaml':
    'lasers:\n- { vert_correction: 0.2, rot_correction: 0.05, vert_offset_correction: 0.1 }\n- { vert_correction: -0.3 }\n',
  'lidar.ouster.json':
    '{ "beam_altitude_angles": [30, 0], "beam_azimuth_angles": [0, 3], "lidar_origin_to_beam_origin_mm": 20, "lidar_mode": "512x20" }',
  'lidar.body':
    'format: ChoreonoidBody\nangle_unit: degree\nlinks:\n  - name: HEAD\n    rotation: [0, 0, 1, 90]\n    elements:\n      - { type: RangeSensor, name: scan, yaw_range: 90, yaw_step: 0.5, pitch_range: 30, pitch_step: 10, max_distance: 25 }\n',
};

const LENS = 'intrinsics: { width: 36, height: 12, fx: 30 }';
const OPEN_WORLD = `actors:
  - { name: floor, shape: { type: plane }, pose: { position: [0, 0, -1] }, material: { baseColorTexture: { checker: [2, 2] }, textureRepeat: [1, 1] } }
  - { name: ball, shape: { type: sphere, radius: 0.3 }, pose: { position: [1, 0, 0] }, material: { extends: glass, ior: 1.5 } }
  - { name: sheet, shape: { type: mesh, positions: [${CORNERS}], scale: 1 }, material: mirror }
  - { name: rig, body: kinematic, velocity: { linear: [0, 1, 0], angular: [0, 0, 1] } }
`;
const seenBy = (sensor) => `${OPEN_WORLD}sensors:\n  - { name: eye, mount: rig, ${sensor} }\n`;

export const SCENES = {
  'camera.yaml': seenBy(
    `type: camera, ${LENS}, distortion: { model: brown, coefficients: [0.1, 0, 0, 0, 0] }, exposureTime: 0.01, readoutTime: 0.01, maxDepth: 9`,
  ),
  'path.yaml': `${seenBy(`type: camera, ${LENS}, render: { quality: path, samples: 2, maxDepth: 3 }`)}lights:\n  - { type: area, position: [0, 0, 2], size: [1, 1], intensity: 5 }\n`,
  'lamps.yaml': `${seenBy(`type: camera, ${LENS}, headlight: 1`)}lights:\n  - { type: spot, position: [0, 0, 2], direction: [1, 0, -1], outerConeDeg: 40 }\n`,
  'stereo.yaml': seenBy(
    `type: stereo, mode: exact, modes: [{ width: 16, height: 8, fx: 9 }], ${LENS}, baseline: 0.05, color: { ${LENS} }, projector: { power: 1, fovDeg: 20, verticalFovDeg: 10, dots: { spacing: 0.02, sigma: 0.002 } }, imager: { blur: 0.6 }, matcher: { disparities: 32, disparityShift: 0, p1: 5, p2: 32, block: { width: 5, height: 5 } }`,
  ),
  'tof.yaml': seenBy(`type: tof, ${LENS}, minDepth: 0.2, rate: 30`),
  'structured.yaml': seenBy(`type: structuredLight, mode: exact, ${LENS}, color: { ${LENS} }, baseline: 0.075`),
  'lidar.yaml': seenBy(
    'type: lidar, elevationsDeg: [-15, 0, 15], azimuthDeg: { min: -180, max: 170, count: 36 }, rate: 10, divergence: 0.003, beamRays: 3, rangeNoise: 0.01, maxRange: 50',
  ),
  'distance.yaml': seenBy('type: distance, kind: sonar, apertureDeg: 20, rays: 7, maxRange: 4'),
  'physics.yaml': `timeStep: 0.02
physics: { timeStep: 0.01 }
actors:
  - { name: floor, shape: { type: plane }, friction: 0.5 }
  - { name: box, body: dynamic, mass: 1, shape: { type: box, size: [0.1, 0.2, 0.3] }, pose: { position: [1, 0, 0.15] }, velocity: { linear: [1, 0, 0] } }
  - { name: wedge, body: dynamic, shape: { type: mesh, positions: [0, 0, 1, 1, 0, 1, 0, 1, 1, 0, 0, 2], indices: [0, 2, 1, 0, 1, 3, 0, 3, 2, 1, 2, 3] } }
  - { name: cloth, body: soft, shape: { type: plane, size: [0.4, 0.4] }, soft: { resolution: 3 }, pose: { position: [1, 0, 0.32] } }
  - { name: rig, body: kinematic, trajectory: { loop: true, keyframes: [{ time: 0, pose: { position: [0, 0, 1] } }, { time: 1, pose: { rpyDeg: [0, 10, 0] } }] } }
sensors:
  - { name: eye, type: camera, mount: rig, ${LENS} }
`,
};

export const RECIPE = `version: 1
samples: 2
scene:
  actors: [{ name: floor, shape: { type: plane }, material: { roughness: { uniform: [0.2, 1] } } }]
  sensors: [{ name: eye, type: camera, ${LENS} }]
objects:
  - { name: box, count: { integer: [1, 2] }, models: [{ shape: { type: box, size: [0.2, 0.1, 0.1] } }], scatter: { min: [-1, -1, 0], max: [1, 1, 0] } }
  - { name: ball, count: 1, size: { logUniform: [0.03, 0.05] }, models: [{ shape: { type: sphere, radius: 1 } }], on: box }
views: [{ of: eye, shell: { radius: [1, 2], elevationDeg: [20, 80] }, rollDeg: { normal: [0, 4] } }]
`;

const array = (dtype, shape) => ({ $array: { dtype, shape, offset: 0 } });
const scene = {
  actors: [{ name: 'box', shape: { type: 'box', size: [1, 1, 1] }, pose: { position: [2, 0, 0] } }],
  sensors: [{ name: 'eye', type: 'camera', intrinsics: { width: 4, height: 3, fx: 4 } }],
};
const eye = { simulator: 1, name: 'eye' };

/** A conversation on the bridge, after its hello. */
export const REQUESTS = [
  ['simulator.create', { scene, options: { envs: 2, seed: 1 } }],
  ['simulator.setPoses', { simulator: 1, names: ['box'], poses: array('float32', [2, 1, 7]), envs: [0, 1] }],
  ['simulator.saveState', { simulator: 1 }],
  ['simulator.step', { simulator: 1, seconds: 0.1 }],
  ['simulator.restoreState', { simulator: 1, state: 1, envs: 0 }],
  ['simulator.castRays', { simulator: 1, origins: array('float32', [2, 3]), directions: array('float32', [2, 3]) }],
  ['sensor.capture', { ...eye, channels: ['depth', 'points'], envs: [1] }],
  ['sensor.pick', { ...eye, u: 1, v: 1, env: 0 }],
  ['sensor.unproject', { ...eye, u: 1, v: 1, depth: 2 }],
  ['matcher.create', { options: { preset: 'd435', width: 8, height: 4 } }],
  ['matcher.match', { matcher: 1, left: array('uint8', [4, 8]), right: array('uint8', [4, 8]) }],
  ['simulator.removeActor', { simulator: 1, name: 'box' }],
]
  .map(([method, params], id) => `${JSON.stringify({ id, method, params, out: { offset: 1024, size: 2048 } })}\n`)
  .join('');
