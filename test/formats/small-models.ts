/** A model 2 m from a camera, before a blue wall at 3 m, and ways to write small models. */
import { mkdirSync } from 'node:fs';
import { dirname } from 'node:path';
import { Document, NodeIO } from '@gltf-transform/core';
import { ALL_EXTENSIONS } from '@gltf-transform/extensions';
import sharp from 'sharp';
import { createSimulator } from '../../src/index.js';
import { scratch } from '../support/tools.js';

export const ONE_THREAD = { backend: 'cpu', threads: 1 };
export const WALL = {
  name: 'wall',
  shape: { type: 'box', size: [0.1, 8, 8] },
  pose: { position: [1.05, 0, 0] },
  material: { baseColor: [0.05, 0.05, 0.6] },
};
export const EYE = {
  name: 'eye',
  type: 'camera',
  intrinsics: { width: 65, height: 49, fovDeg: 45 },
  pose: { position: [-2, 0, 0], lookAt: [0, 0, 0] },
};
export const mesh = (file, more = {}) => ({ shape: { type: 'mesh', file, ...more } });

export function colorName([red, green, blue]) {
  if (Math.max(red, green, blue) - Math.min(red, green, blue) < 25) return red < 40 ? 'black' : 'grey';
  return ['red', 'green', 'blue'][[red, green, blue].indexOf(Math.max(red, green, blue))];
}

/** `at` takes the place in metres on the plane x = 0, to the left and up. */
export async function lookAt(thing, { options = ONE_THREAD, sensor = {}, seconds = 0 } = {}) {
  const warnings = [];
  const sim = await createSimulator(
    { actors: [WALL, { name: 'thing', ...thing }], sensors: [{ ...EYE, ...sensor }] },
    { ...options, onWarning: (message) => warnings.push(message) },
  );
  if (seconds) sim.step(seconds);
  const { rgb, depth } = await sim.sensors[0].capture(['rgb', 'depth']).finally(() => sim.dispose());
  const at = (y, z) => {
    const pixel = Math.round(24 - 39.23 * z) * 65 + Math.round(32 - 39.23 * y);
    const levels = [...rgb.data.subarray(3 * pixel, 3 * pixel + 3)];
    return { depth: Math.round(depth.data[pixel] * 100) / 100, color: colorName(levels), levels };
  };
  return { ...at(0, 0), at, warnings, covered: depth.data.filter((metres) => metres < 2.9).length };
}

/** Writes files by their paths in a new folder, and gives a way to name them. */
export function filesIn(files) {
  const { path, write } = scratch();
  for (const [name, contents] of Object.entries(files)) {
    mkdirSync(dirname(path(name)), { recursive: true });
    write(name, contents);
  }
  return path;
}

/** `texel` gives one to four channels. */
export function png(side, texel) {
  const texels = Array.from({ length: side * side }, (_, at) => texel(at % side, Math.floor(at / side)));
  return sharp(Buffer.from(texels.flat()), { raw: { width: side, height: side, channels: texels[0].length } })
    .png()
    .toBuffer();
}

export const isMiddle = (x, y) => x >= 4 && x < 12 && y >= 4 && y < 12;
/** Red, with a clear square over the middle half. */
export const framePng = () => png(16, (x, y) => (isMiddle(x, y) ? [0, 0, 0, 0] : [220, 20, 20, 255]));
export const plainPng = (...color) => png(2, () => color);

/** A metre square in the plane x = 0 that faces the camera, anticlockwise from its lower left corner. */
export const PLATE = [
  [0, 0.5, -0.5],
  [0, -0.5, -0.5],
  [0, -0.5, 0.5],
  [0, 0.5, 0.5],
];
export const rows = (values, start = '') => values.map((row) => `${start}${row.join(' ')}\n`).join('');

export const urdfOf = (visual, more = '') =>
  `<robot name="r"><link name="a"><visual>${visual}</visual>${more}</link></robot>`;

/** `primitives` may use `#v`, the points, and `#uv`, the plate's corners. Each effect is a material `m0`, `m1` and on. */
export function collada(points, primitives, effects = [], images = {}) {
  const source = (id, values, stride) =>
    `<source id="${id}"><float_array id="${id}a">${values.flat().join(' ')}</float_array><technique_common><accessor source="#${id}a" stride="${stride}"/></technique_common></source>`;
  const each = (write) => effects.map(write).join('');
  return `<COLLADA><library_images>${Object.entries(images)
    .map(([id, file]) => `<image id="${id}"><init_from>${file}</init_from></image>`)
    .join('')}</library_images>
<library_effects>${each((effect, at) => `<effect id="e${at}"><profile_COMMON><technique><lambert>${effect}</lambert></technique></profile_COMMON></effect>`)}</library_effects>
<library_materials>${each((_, at) => `<material id="material${at}"><instance_effect url="#e${at}"/></material>`)}</library_materials>
<library_geometries><geometry id="g"><mesh>${source('p', points, 3)}${source('uv', [0, 0, 1, 0, 1, 1, 0, 1], 2)}
<vertices id="v"><input semantic="POSITION" source="#p"/></vertices>${primitives.replace(/<(poly\w+|tri\w+)[^>]*>/g, '$&<input semantic="VERTEX" source="#v" offset="0"/>')}</mesh></geometry></library_geometries>
<library_visual_scenes><visual_scene id="s"><node><instance_geometry url="#g"><bind_material><technique_common>${each((_, at) => `<instance_material symbol="m${at}" target="#material${at}"/>`)}</technique_common></bind_material></instance_geometry></node></visual_scene></library_visual_scenes></COLLADA>`;
}

/** The plate as a glTF document, to be changed and then saved. */
export function gltfPlate() {
  const document = new Document();
  const buffer = document.createBuffer();
  const accessor = (type, values, Kind = Float32Array) =>
    document.createAccessor().setType(type).setArray(Kind.from(values.flat())).setBuffer(buffer);
  const material = document.createMaterial().setMetallicFactor(0);
  const primitive = document
    .createPrimitive()
    .setAttribute(
      'POSITION',
      accessor(
        'VEC3',
        PLATE.map(([x, y, z]) => [x, z, -y]),
      ),
    )
    .setAttribute('TEXCOORD_0', accessor('VEC2', [0, 1, 1, 1, 1, 0, 0, 0]))
    .setIndices(accessor('SCALAR', [0, 1, 2, 0, 2, 3], Uint16Array))
    .setMaterial(material);
  const node = document.createNode('plate').setMesh(document.createMesh().addPrimitive(primitive));
  const scene = document.createScene().addChild(node);
  const texture = (bytes, type = 'image/png') => document.createTexture().setImage(bytes).setMimeType(type);
  const save = async () =>
    scratch().write('a.glb', await new NodeIO().registerExtensions(ALL_EXTENSIONS).writeBinary(document));
  return { document, scene, node, primitive, material, accessor, texture, save };
}
