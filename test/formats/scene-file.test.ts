import { readFileSync } from 'node:fs';
import { Ajv2020 } from 'ajv/dist/2020.js';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { sceneJsonSchema } from '../../src/formats/common/json-schema.js';
import { loadScene } from '../../src/index.js';
import { simulate } from '../support/scenes.js';
import { scratch, slow } from '../support/tools.js';

const SCENE = `version: 1
actors:
  - name: caf\u00e9
    shape: { type: sphere, radius: 5e-2 }
    pose: { position: [1, 0, 0] }
    material: glass
sensors:
  - name: front
    type: stereo
    preset: d435
`;

test.each([
  ['a mark and CRLF', `\ufeff${SCENE.replaceAll('\n', '\r\n')}`],
  ['CR', SCENE.replaceAll('\n', '\r')],
  ['UTF-16', Buffer.from(`\ufeff${SCENE}`, 'utf16le')],
  ['UTF-16, big-endian and unmarked', Buffer.from(SCENE, 'utf16le').swap16()],
  ['a code fence and no-break spaces', `\`\`\`yaml\n${SCENE.replaceAll(': ', ':\u00a0')}\`\`\`\n`],
  ['Latin-1', Buffer.from(SCENE, 'latin1')],
  ['JSON with tabs', JSON.stringify(parse(SCENE), null, '\t')],
])('a scene saved with %s reads like a clean one', async (_, bytes) => {
  const { write } = scratch();
  expect(await loadScene(write('other.YAML', bytes))).toEqual(await loadScene(write('clean.yaml', SCENE)));
});

test.each([
  ['radius:', 'raduis:', /scene.yaml:4: actors\[0\].shape: unknown key "raduis"; did you mean "radius"/],
  [
    'position: [1,',
    'position: [.nan,',
    /scene.yaml:5: actors\[0\].pose.position\[0\]: must be a finite number, not NaN/,
  ],
  ['material: glass', 'material: glas', /:6: .*unknown value "glas"; did you mean "glass"/],
  ['material: glass', 'material: { basecolor: [1, 1, 1] }', /:6: .*did you mean "baseColor"/],
  ['type: sphere', 'type: spehre', /:4: .*unknown type "spehre"; did you mean "sphere"/],
  ['type: sphere, radius: 5e-2', 'type: mesh, file: gone.obj', /:4: cannot read .*gone.obj: no such file/],
  ['preset: d435', 'mount: cafe', /:10: .*unknown actor "cafe"; did you mean "café"/],
  ['preset: d435', 'intrinsics: { width: 0 }', /:10: .*intrinsics.width: must be at least 1, not 0/],
  [
    'preset: d435',
    'matcher: { block: { widht: 3 } }',
    /:10: .*matcher.block: unknown key "widht"; did you mean "width"/,
  ],
  ['name: front', 'name: ../front', /:8: .*must not be empty, start with a dot/],
  ['version: 1', 'version: 2', /:1: version: must be 1, not 2; a later version needs a newer depthcast/],
  ['    type: stereo', '\ttype: stereo', /scene.yaml:9: .*[Tt]ab/],
  ['    material: glass', '    name: again', /scene.yaml:6: .*unique/],
])('%s written as %s is one error with its line', async (right, wrong, message) => {
  const loading = loadScene(scratch().write('scene.yaml', SCENE.replace(right, wrong)));
  await expect(loading).rejects.toMatchObject({ name: 'InputError', message: expect.stringMatching(message) });
});

test('aliases cannot blow a small file up', async () => {
  const levels = Array.from(
    { length: 12 },
    (_, level) => `k${level + 1}: &k${level + 1} [${new Array(9).fill(`*k${level}`)}]`,
  );
  await expect(loadScene(scratch().write('scene.yaml', ['k0: &k0 [1]', ...levels].join('\n')))).rejects.toThrow(
    /alias/,
  );
});

test('a preset file extends another, and a scene overrides both', async () => {
  const { write } = scratch();
  write(
    'mine.yaml',
    'version: 1\ntype: stereo\nextends: D415\nbaseline: 0.07\nintrinsics: { width: 640, height: 360 }\n',
  );
  const scene = await loadScene(
    write('scene.yaml', SCENE.replace('preset: d435', 'preset: mine.yaml\n    matcher: { disparities: 64 }')),
  );
  const { info } = (await simulate(scene)).sensor('front');
  expect(info.cameras.left.intrinsics).toMatchObject({ width: 640, fx: 450, fy: 450, cx: 319.5, cy: 179.5 });
  expect(info.minDepth).toBeCloseTo((450 * 0.07) / 63, 9);

  write('mine.yaml', 'version: 1\ntype: stereo\nextends: ./mine.yaml\n');
  await expect(simulate(scene)).rejects.toThrow(/mine.yaml extends itself/);
});

slow('the published JSON Schema is current, and an outside validator agrees with ours', () => {
  const published = JSON.parse(readFileSync('assets/scene.schema.json', 'utf8'));
  expect(published, 'run npm run schema').toEqual(sceneJsonSchema());
  const isValid = new Ajv2020({ strict: false }).compile(published);
  const scenes = [
    readFileSync('assets/scenes/tabletop.yaml', 'utf8'),
    SCENE,
    SCENE.replace('radius', 'raduis'),
    SCENE.replace('glass', 'glas'),
  ];
  expect(scenes.map((text) => isValid(parse(text)))).toEqual([true, true, false, false]);
});
