import { mkdirSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { loadRecipe } from '../../src/dataset/recipe.js';
import { listCaptures, readCapture } from '../../src/formats/frames/capture-folder.js';
import { encodePng } from '../../src/formats/image/image-codec.js';
import { loadScene } from '../../src/index.js';
import { CALIBRATIONS, RECIPE } from '../fuzz/samples.js';
import { captureOnce, expectNear, simulate } from '../support/scenes.js';
import { scratch } from '../support/tools.js';

const SAVED = {
  'a mark and CRLF': (text) => `\ufeff${text.replaceAll('\n', '\r\n')}`,
  'UTF-16': (text) => Buffer.from(`\ufeff${text}`, 'utf16le'),
  'Latin-1': (text) => Buffer.from(text, 'latin1'),
};

const FILES = {
  'Mes pièces/Tôle.OBJ': '# tôle\nv\t2\t-9\t-9\nv 2 9 -9\nv 2e0 0 9\nf 1 2 3\n',
  'Mes pièces/Bras.URDF':
    '<robot name="é"><link name="épaule"><visual><geometry><mesh filename=".\\Tôle.OBJ"/></geometry></visual></link></robot>',
  'trajet é.TXT': '# début\n0\t1e-3\t0\t0\t0\t0\t0\t1\n1\t1e-3\t0\t0\t0\t0\t0\t1\n',
  'caméra.YML': `# caméra\n${CALIBRATIONS['camera.ros.yaml']}`,
  'Scène.YAML': `actors:
  - { name: bras, urdf: Mes pièces\\Bras.URDF }
  - { name: tête, body: kinematic, trajectory: { file: trajet é.TXT, optical: false } }
sensors: [{ name: eye, type: camera, mount: tête, calibration: caméra.YML }]
`,
  'Recette.YAML': `# é\n${RECIPE}`,
};

test.each(Object.keys(SAVED))(
  'a project saved with %s, accents, spaces and backslashes reads like a clean one',
  async (way) => {
    const { path, write } = scratch();
    mkdirSync(path('Mes pièces'));
    for (const [name, text] of Object.entries(FILES)) write(name, SAVED[way](text));
    const { depth } = await captureOnce(await loadScene(path('Scène.YAML')), ['depth']);
    expect(depth.shape).toEqual([48, 64]);
    expectNear(
      depth.data,
      depth.data.map(() => 1.999),
      1e-5,
    );
    expect((await loadRecipe(path('Recette.YAML'))).samples).toBe(2);
  },
);

test("a model's configuration, a xacro file and a capture find their files in any letter case", async () => {
  const { path, write } = scratch();
  const ball =
    '<link name="a"><visual name="v"><geometry><sphere><radius>1</radius></sphere></geometry></visual></link>';
  write('Ball.SDF', `<sdf version="1.6"><model name="m">${ball}</model></sdf>`);
  write('Names.YAML', 'link: arm');
  const sdf = write('model.config', '<model><sdf version="1.6">ball.sdf</sdf></model>');
  const urdf = write(
    'a.xacro',
    `<robot name="r" xmlns:xacro="x"><link name="\${xacro.load_yaml('names.yaml').link}"/></robot>`,
  );
  const sim = await simulate({
    actors: [
      { name: 'one', sdf },
      { name: 'two', urdf },
    ],
  });
  expect(sim.actors.map(({ name }) => name)).toEqual(expect.arrayContaining(['one/a', 'two/arm']));

  write('Capture.JSON', '{ "fx": 4, "baseline": 0.05 }');
  for (const name of ['Left.PNG', 'RIGHT.png'])
    write(name, await encodePng({ width: 1, height: 1, data: Uint8Array.of(9) }));
  write('Depth.png', await encodePng({ width: 1, height: 1, data: Uint16Array.of(500) }));
  const [folder] = await listCaptures(path(), expect.unreachable);
  expect([...(await readCapture(folder)).depth.data]).toEqual([0.5]);
});

test('one Latin-1 byte leaves the other accents of a UTF-8 file alone', async () => {
  const { write } = scratch();
  const file = write(
    'a.yaml',
    Buffer.concat([readFileSync(write('b', 'actors: [{ name: bällé }] # ')), Buffer.of(0xb0)]),
  );
  expect((await loadScene(file)).actors[0].name).toBe('bällé');
});

const following = (text) =>
  simulate({
    actors: [{ name: 'rig', body: 'kinematic', trajectory: { file: scratch().write('a.csv', text), optical: false } }],
  });

test("a trajectory's heading gives the order of its columns", async () => {
  const sim = await following('note,qw,qx,qy,qz,Time,x,y,z\nok,0.8,0,0,0.6,5,1,2,3\nok,0.8,0,0,0.6,6,1,2,3\n');
  const { position, wxyz } = sim.actor('rig').getPose();
  expectNear([...position, ...wxyz], [1, 2, 3, 0.8, 0, 0, 0.6], 1e-9);
});

test("a spreadsheet's error value is no comment", async () => {
  await expect(following('#N/A,0,0,0,0,0,0,1\n1,0,0,0,0,0,0,1\n')).rejects.toThrow(
    'a.csv:1: "#N/A" is not a finite number',
  );
});
