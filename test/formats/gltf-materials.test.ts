import { readFileSync } from 'node:fs';
import { KHRMaterialsPBRSpecularGlossiness, KHRTextureBasisu, KHRTextureTransform } from '@gltf-transform/extensions';
import { expect, test } from 'vitest';
import { framePng, gltfPlate, isMiddle, lookAt, mesh, plainPng, png } from './small-models.js';

const RED = [220, 20, 20];

test('alpha: ignored when opaque, glass when even, and cut by vertex colours', async () => {
  const { material, primitive, accessor, texture, save } = gltfPlate();
  material.setBaseColorTexture(texture(await framePng()));
  expect((await lookAt(mesh(await save()))).depth).toBe(2);
  material.setAlphaMode('BLEND').setBaseColorTexture(texture(await plainPng(...RED, 30)));
  expect(await lookAt(mesh(await save()))).toMatchObject({ depth: 2, color: 'blue' });
  material.setAlphaMode('MASK').setAlphaCutoff(0.75).setBaseColorTexture(null);
  primitive.setAttribute(
    'COLOR_0',
    accessor(
      'VEC4',
      [0, 0, 1, 1].map((alpha) => [1, 1, 1, alpha]),
    ),
  );
  const { at } = await lookAt(mesh(await save()));
  expect([at(0, 0.2).depth, at(0, 0.3).depth]).toEqual([3, 2]);
});

test('each texture has its own transform, and may repeat mirrored', async () => {
  const { document, material, texture, save } = gltfPlate();
  const halves = (left) => png(16, (x) => (x < 8 ? left : [0, 0, 0]));
  material.setBaseColorTexture(texture(await halves(RED)));
  material.setEmissiveFactor([1, 1, 1]).setEmissiveTexture(texture(await halves([0, 255, 0])));
  const change = document.createExtension(KHRTextureTransform).createTransform().setOffset([1, 0]);
  material.getEmissiveTextureInfo().setWrapS(33648).setExtension('KHR_texture_transform', change);
  const { at } = await lookAt(mesh(await save()));
  expect([at(0.25, 0).color, at(-0.25, 0).color]).toEqual(['red', 'green']);
});

test('a specular colour with no diffuse one is a metal of that colour', async () => {
  const { document, material, texture, save } = gltfPlate();
  const glossy = document
    .createExtension(KHRMaterialsPBRSpecularGlossiness)
    .setRequired(true)
    .createPBRSpecularGlossiness();
  glossy.setDiffuseTexture(texture(await png(16, (x, y) => (isMiddle(x, y) ? [0, 0, 0] : RED))));
  glossy.setSpecularGlossinessTexture(
    texture(await png(16, (x, y) => (isMiddle(x, y) ? [30, 240, 30, 40] : [0, 0, 0, 40]))),
  );
  material.setExtension('KHR_materials_pbrSpecularGlossiness', glossy);
  const { at } = await lookAt(mesh(await save()));
  expect([at(0, 0).color, at(0.4, 0).color]).toEqual(['green', 'red']);
});

test.each(['etc1s', 'uastc'])('a KTX2 texture in %s is decoded, with its alpha', async (kind) => {
  const { document, material, texture, save } = gltfPlate();
  document.createExtension(KHRTextureBasisu).setRequired(true);
  material
    .setAlphaMode('MASK')
    .setBaseColorTexture(texture(readFileSync(`test/formats/cases/gltf-basis/${kind}.ktx2`), 'image/ktx2'));
  const { at, warnings } = await lookAt(mesh(await save()));
  expect([at(0, 0).depth, at(0.4, 0).color, warnings]).toEqual([3, 'red', []]);
});
