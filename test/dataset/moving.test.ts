import { cpSync, mkdirSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { generateDataset } from '../../src/dataset/generate.js';
import { makerOn, mixtureWarning, UNRECORDED } from '../../src/dataset/provenance.js';
import { recipeOfRun } from '../../src/dataset/recipe-of-run.js';
import { verifyDataset } from '../../src/dataset/verify.js';
import { encodePng } from '../../src/formats/image/image-codec.js';
import { encodeNpy } from '../../src/formats/image/npy.js';
import { loadScene } from '../../src/index.js';
import { simulate } from '../support/scenes.js';
import { scratch, slow } from '../support/tools.js';

const ONE = { backend: 'cpu', threads: 1 };
const json = (file) => JSON.parse(readFileSync(file, 'utf8'));

slow('a data set renders again after it is moved and its sources are gone', async () => {
  const { path, write } = scratch();
  for (const folder of ['project/recipes', 'project/library/textures', 'project/bot/urdf'])
    mkdirSync(path(folder), { recursive: true });
  const plate = 'v 0 -1 -1\nv 0 1 -1\nv 0 0 1\nvt 0 0\nf 1/1 2/1 3/1\n';
  write('project/library/plate.obj', `mtllib plate.mtl\nusemtl red\n${plate}`);
  write('project/library/plate.mtl', 'newmtl red\nKd 1 1 1\nmap_Kd textures/red.png\n');
  write('project/library/textures/red.png', await encodePng({ width: 1, height: 1, data: Uint8Array.of(255, 0, 0) }));
  write('project/library/unused.obj', plate);
  write('project/bot/package.xml', '<package><name>arm_description</name></package>');
  write('project/bot/link.obj', plate);
  write(
    'project/bot/urdf/bot.urdf',
    '<robot name="b"><link name="a"><visual><geometry><mesh filename="package://arm_description/link.obj"/></geometry></visual></link></robot>',
  );
  write('project/recipes/K.txt', '20 0 16\n0 20 12\n0 0 1\n');
  write('project/recipes/base.yaml', 'version: 1\ntype: camera\nexposure: 2\n');
  write('project/recipes/lens.yaml', 'version: 1\ntype: camera\nextends: base.yaml\n');
  const scene = {
    actors: [
      { name: 'plate', shape: { type: 'mesh', file: '../library/plate.obj' }, pose: { position: [3, 1, 0] } },
      { name: 'bot', urdf: '../bot/urdf/bot.urdf', pose: { position: [3, -1, 0] } },
    ],
    sensors: [
      { name: 'eye', type: 'camera', preset: 'lens.yaml', calibration: 'K.txt', intrinsics: { width: 32, height: 24 } },
    ],
  };
  const recipe = write(
    'project/recipes/r.json',
    JSON.stringify({ samples: 2, scene, writers: [{ type: 'folders', format: 'npy' }] }),
  );
  await generateDataset(recipe, { ...ONE, out: path('project/out') });
  await generateDataset(recipe, { ...ONE, out: path('linked'), copyInputs: false });
  expect(readdirSync(path('linked'))).not.toContain('inputs');
  renameSync(path('project/out'), path('moved'));
  rmSync(path('project'), { recursive: true });

  const warnings = [];
  const options = {
    ...ONE,
    seed: json(path('moved/labels/000001.json')).seed,
    onWarning: (text) => warnings.push(text),
  };
  const { rgb } = await (
    await simulate(await loadScene(path('moved/scenes/000001.json')), options)
  )
    .sensor('eye')
    .capture(['rgb']);
  expect(Buffer.from(encodeNpy(rgb)).equals(readFileSync(path('moved/folders/eye/rgb/000001.npy')))).toBe(true);
  expect([warnings, (await verifyDataset(path('moved'))).faults]).toEqual([[], []]);
  expect(`${readdirSync(path('moved/inputs'), { recursive: true })}`).not.toContain('unused');
  writeFileSync(path('moved/inputs/K.txt'), 'other');
  expect((await verifyDataset(path('moved'))).faults).toEqual(['inputs/K.txt has changed']);
});

slow('a data set of release 0.1.0 verifies and extends, and its mixture is told', async () => {
  const { path } = scratch();
  cpSync('test/dataset/released', path(), { recursive: true });
  const warnings = [];
  const onWarning = (text) => warnings.push(text);
  expect([await verifyDataset(path('set'), { onWarning }), warnings]).toEqual([{ samples: 1, faults: [] }, []]);
  const before = readFileSync(path('set/records/000000.json'));
  expect(
    (await generateDataset(path('recipe.yaml'), { ...ONE, out: path('set'), samples: 3, onWarning })).rendered,
  ).toBe(2);
  expect(warnings).toEqual([
    expect.stringMatching(/mixes samples from an unrecorded backend .* and from the cpu backend/),
  ]);
  expect(await verifyDataset(path('set'), { onWarning })).toEqual({ samples: 3, faults: [] });
  expect([warnings.length, readFileSync(path('set/records/000000.json'))]).toEqual([2, before]);
  expect(json(path('set/records/000002.json')).madeBy).toEqual(makerOn('cpu'));
  expect(json(path('set/manifest.json')).madeBy).toEqual([UNRECORDED, makerOn('cpu')]);
  expect(Object.keys(json(path('set/bop/train_pbr/000000/scene_gt.json')))).toEqual(['0', '1', '2']);
});

test('a data set that release 0.1.0 began with a bundled recipe carries on with that form of it', async () => {
  // From that release's manifest.
  const begun = { fingerprint: 'f1008506eaf4314d5260fbb560f08aef1b649ebd5a4046c362206f2e032023c7' };
  const file = 'assets/recipes/bin-picking.yaml';
  const warnings = [];
  const fingerprintOf = async (given) => (await recipeOfRun(given, begun, (text) => warnings.push(text))).fingerprint;
  expect(await fingerprintOf(file)).toBe(begun.fingerprint);
  const edited = scratch().write('bin-picking.yaml', readFileSync(file, 'utf8').replace('d435', 'd455'));
  expect(await fingerprintOf(edited)).not.toBe(begun.fingerprint);
  expect(warnings).toEqual([expect.stringMatching(/bin-picking.yaml of release 0.1.0/)]);
});

test('another backend is a mixture, and another release that renders the same is none', () => {
  expect(mixtureWarning('out', [makerOn('cpu'), makerOn('gpu')])).toMatch(/the cpu backend .* the gpu backend/);
  expect(mixtureWarning('out', [makerOn('cpu'), { ...makerOn('cpu'), release: '9.0.0' }])).toBeUndefined();
});
