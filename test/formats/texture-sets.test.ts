import { cpSync, mkdirSync, readdirSync, readFileSync, renameSync, rmSync } from 'node:fs';
import { basename, dirname } from 'node:path';
import { encodeExr, init } from 'exrs';
import sharp from 'sharp';
import { expect, test } from 'vitest';
import { fileAssets } from '../../src/formats/file-assets.js';
import { ENVIRONMENTS, TEXTURE_SETS } from '../../src/formats/image/asset-folders.js';
import { encodePfm } from '../../src/formats/image/pfm.js';
import { generateDataset, loadScene } from '../../src/index.js';
import { loadMaterial } from '../../src/scene/material.js';
import { RECIPE, recipeFolder } from '../support/recipes.js';
import { captureOnce, expectNear } from '../support/scenes.js';
import { CPU, scratch, slow } from '../support/tools.js';

const AMBIENT_CG = [
  '.blend',
  '.usdc',
  '_AmbientOcclusion.jpg',
  '_Color.jpg',
  '_Displacement.jpg',
  '_NormalDX.jpg',
  '_NormalGL.jpg',
  '_Roughness.jpg',
];

test('sets and HDRIs are told from what lies beside them', () => {
  const textures = [
    ...AMBIENT_CG.map((end) => `Wood049/Wood049_4K-JPG${end}`),
    'Wood049/Wood049.png',
    'Wood049/._Wood049_4K-JPG_Color.jpg',
    'Bricks01_PREVIEW.jpg',
    'Bricks01_COL.jpg',
    'rusty_metal.png',
    'RUSTY_METAL_DIFF_2K.JPG',
    'rusty_metal_diff_4k.png',
    'rusty_metal_rough_ao_4k.exr',
    'rough_wood_4k.blend/textures/rough_wood_col_02_4k.png',
    'rough_wood_4k.blend/textures/rough_wood_nor_gl_4k.exr',
    'lonely_rough_1k.jpg',
  ];
  expect(TEXTURE_SETS.among(textures).sort()).toEqual([
    'Bricks01_COL.jpg',
    'RUSTY_METAL_DIFF_2K.JPG',
    'Wood049/Wood049_4K-JPG_Color.jpg',
    'rough_wood_4k.blend/textures/rough_wood_col_02_4k.png',
  ]);
  const hdris = ['sky/DaySkyHDRI021A_4K-HDR.exr', 'DaySkyHDRI022B_1K_HDR.exr', 'studio_small_09_4k.HDR'];
  const beside = [
    'sky/DaySkyHDRI021A_4K-TONEMAPPED.jpg',
    'sky/DaySkyHDRI021A.png',
    'studio_small_09.webp',
    'preview.png',
    'licence.txt',
  ];
  expect(ENVIRONMENTS.among([...hdris, ...beside])).toEqual(hdris);
  expect(ENVIRONMENTS.among([...hdris, ...beside, ...textures])).toEqual(hdris);
  expect(ENVIRONMENTS.among(['a.jpg', 'b.png', 'notes.txt'])).toEqual(['a.jpg', 'b.png']);
});

/** Images of one colour each, or of one grey in 16 bits. */
async function writeMaps(path, maps, [width, height] = [8, 4]) {
  for (const [name, level] of Object.entries(maps)) {
    mkdirSync(dirname(path(name)), { recursive: true });
    const [r, g = r, b = r] = [level].flat();
    const image = sharp({ create: { width, height, channels: 3, background: { r, g, b } } });
    await (Array.isArray(level) ? image : image.toColourspace('grey16')).png().toFile(path(name));
  }
}

const load = (material) => loadMaterial(material, fileAssets(expect.unreachable));
const texelOf = ({ image }) => [...image.data.subarray(0, 3)];

test("each site's maps land in glTF's channels", async () => {
  const { path } = scratch();
  await writeMaps(path, {
    'a/Metal01_1K-PNG_Color.png': [200, 100, 50],
    'a/Metal01_1K-PNG_NormalDX.png': [140, 100, 250],
    'a/Metal01_1K-PNG_Roughness.png': 80,
    'a/Metal01_1K-PNG_Metalness.png': 220,
    'a/Metal01_1K-PNG_Opacity.png': 30,
    'b/textures/tin_diff_1k.png': [200, 100, 50],
    'b/textures/tin_nor_gl_1k.png': [140, 155, 250],
    'b/textures/tin_nor_dx_1k.png': [0, 0, 0],
    'b/textures/tin_arm_1k.png': [9, 80, 220],
    'c/oak_diff_1k.png': [1, 2, 3],
    'c/oak_diff_4k.png': [4, 5, 6],
    'c/oak_rough_4k.png': 80,
  });
  for (const textureSet of [path('a'), path('b'), path('b/textures/tin_arm_1k.png')]) {
    const material = await load({ textureSet });
    expect(texelOf(material.baseColorTexture)).toEqual([200, 100, 50]);
    expect(texelOf(material.normalTexture)).toEqual([140, 155, 250]);
    expect(texelOf(material.metallicRoughnessTexture).slice(1)).toEqual([80, 220]);
    expect(material).toMatchObject({ metallic: 1, roughness: 1, inMetres: true, textureRepeat: [1, 2] });
  }
  expect((await load({ textureSet: path('a') })).alphaTexture.image.data[3]).toBe(30);
  const oak = await load({ textureSet: path('c'), textureSize: 'uv' });
  expect([texelOf(oak.baseColorTexture), oak.metallic, oak.inMetres]).toEqual([[1, 2, 3], 0, undefined]);
  expect(texelOf((await load({ textureSet: path('c'), textureResolution: 2048 })).baseColorTexture)).toEqual([4, 5, 6]);
  await expect(load({ textureSet: path() })).rejects.toThrow(/holds 3 to choose from.*Metal01_1K-PNG_Color.png/);
  rmSync(path('b/textures/tin_diff_1k.png'));
  await expect(load({ textureSet: path('b') })).rejects.toThrow(/holds no texture set, which needs a colour map/);
});

test('a large map is shrunk by averaging its light', async () => {
  const { path } = scratch();
  const stripes = Uint8Array.from({ length: 256 * 128 }, (_, at) => 255 * (at % 2));
  for (const map of ['diff', 'rough'])
    await sharp(stripes, { raw: { width: 256, height: 128, channels: 1 } }).toFile(path(`x_${map}.png`));
  const material = await load({ textureSet: path(), textureResolution: 64 });
  expect(material.baseColorTexture.image).toMatchObject({ width: 64, height: 32 });
  expectNear(
    [texelOf(material.baseColorTexture)[0], texelOf(material.metallicRoughnessTexture)[1]],
    [187.5, 127.5],
    0.5,
  );
});

test('a set from a Blender download has a JPEG for colour, and linear OpenEXR maps', async () => {
  const { path, write } = scratch();
  const exrOf = (channelNames, values) => {
    const interleavedPixels = Float32Array.from({ length: 16 * values.length }, (_, at) => values[at % values.length]);
    return encodeExr({ width: 4, height: 4, layers: [{ channelNames, interleavedPixels, precision: 'f16' }] });
  };
  await init();
  write('slate_nor_gl_4k.exr', exrOf(['R', 'G', 'B'], [0.6, 0.4, 1]));
  write('slate_rough_4k.exr', exrOf(['Y'], [0.2]));
  await sharp({ create: { width: 256, height: 128, channels: 3, background: '#c86432' } }).toFile(
    path('slate_diff_4k.jpg'),
  );
  const { baseColorTexture, normalTexture, metallicRoughnessTexture } = await load({
    textureSet: path(),
    textureResolution: 64,
  });
  expect(baseColorTexture.image).toMatchObject({ width: 64, height: 32 });
  expectNear(texelOf(baseColorTexture), [200, 100, 50], 2);
  expect([texelOf(normalTexture), texelOf(metallicRoughnessTexture)[1]]).toEqual([[153, 102, 255], 51]);
});

slow('a recipe draws from folders as they were downloaded, and its data set stands without them', async () => {
  const [floor, ...others] = RECIPE.scene.actors;
  const lights = [{ type: 'environment', file: 'hdris' }];
  const scene = {
    lights,
    actors: [{ ...floor, material: { textureSet: 'textures' } }, ...others],
    sensors: RECIPE.scene.sensors.slice(0, 1),
  };
  const { recipe, path, write } = recipeFolder({ samples: 8, scene, objects: [], channels: { eye: ['rgb'] } });
  await writeMaps(path, {
    'textures/Wood049/Wood049_1K-PNG_Color.png': [200, 100, 50],
    'textures/Wood049/Wood049_1K-PNG_NormalGL.png': [200, 128, 220],
    'textures/Wood049/Wood049.png': [0, 0, 0],
    'textures/moss_diff_4k.png': [50, 200, 50],
    'textures/moss_rough_4k.png': 90,
    'hdris/hall.png': [0, 0, 0],
  });
  write('hdris/hall_4k.pfm', encodePfm({ width: 4, height: 2, data: new Float32Array(24).fill(0.8) }));
  cpSync(path('hdris/hall_4k.pfm'), path('hdris/yard_1k.pfm'));
  await generateDataset(recipe, { ...CPU, out: path('out'), onWarning: expect.unreachable });
  for (const folder of ['textures', 'hdris']) rmSync(path(folder), { recursive: true });
  renameSync(path('out'), path('moved'));
  const used = new Set();
  for (const name of readdirSync(path('moved/scenes'))) {
    const stored = await loadScene(path('moved/scenes', name));
    used.add(basename(stored.lights[0].file)).add(basename(stored.actors[0].material.textureSet));
    const written = await sharp(readFileSync(path('moved/folders/eye/rgb', name.replace('json', 'png'))))
      .raw()
      .toBuffer();
    expect(Buffer.compare((await captureOnce(stored, ['rgb'])).rgb.data, written)).toBe(0);
  }
  expect([...used].sort()).toEqual(['Wood049_1K-PNG_Color.png', 'hall_4k.pfm', 'moss_diff_4k.png', 'yard_1k.pfm']);
});
