import { spawnSync } from 'node:child_process';
import {
  cpSync,
  existsSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { afterAll, beforeAll, describe, expect, inject, test } from 'vitest';
import { parse } from 'yaml';
import { encodePng } from '../../src/formats/image/image-codec.js';
import { createMatcher } from '../../src/index.js';
import { recordCaptures } from '../support/captures.js';
import { startViewer } from '../support/chromium.js';
import { simulate } from '../support/scenes.js';
import { isLongRun, withGpu, withLearningTools } from '../support/tools.js';

const pages = [
  'README.md',
  ...readdirSync('docs', { recursive: true })
    .filter((name) => name.endsWith('.md'))
    .sort()
    .map((name) => join('docs', name)),
];
const blocks = (language, among = pages) =>
  among.flatMap((page) =>
    [...readFileSync(page, 'utf8').matchAll(new RegExp(`\`\`\`${language}\n(.*?)\`\`\``, 'gs'))].map(([, code]) => [
      page,
      code,
    ]),
  );
/** Each example for the shell or Python starts an engine, so all pages take minutes. */
const followed = isLongRun ? pages : ['README.md'];
const yamlIn = (page) => blocks('yaml', [page])[0][1];

function run(command, args, options = {}) {
  const { status, stderr } = spawnSync(command, args, { encoding: 'utf8', ...options });
  expect(status, stderr).toBe(0);
}

const runsAndEnds = (_, code) => run(process.execPath, ['--input-type=module', '--eval', code]);
const needsGpu = ([, code]) => code.includes("backend: 'gpu'");
test.each(blocks('js').filter((block) => !needsGpu(block)))('the example in %s runs, and ends by itself', runsAndEnds);
withGpu('on a gpu', () => test.each(blocks('js').filter(needsGpu))('the example in %s runs', runsAndEnds));

const isScene = ([, code]) => /^sensors:/m.test(code);
test.each(blocks('yaml').filter(isScene))('the scene in %s loads', async (_, code) => {
  // The reader's own robot is not here, so ours stands in.
  const scene = parse(code.replace('urdf: panda.urdf', 'urdf: assets/robots/arm.urdf.xacro'));
  expect((await simulate(scene)).sensors).toHaveLength(1);
});

test("the matcher's calibration loads", async () => {
  const matcher = await createMatcher({ width: 848, height: 480, calibration: parse(yamlIn('docs/matcher.md')) });
  expect(matcher.rectified.baseline).toBeCloseTo(0.05, 6);
  await matcher.dispose();
});

// In one folder and in order, as a reader would go, but with two of whatever an example has many of.
describe('the examples for the shell and Python', () => {
  let cwd;
  const path = (...names) => join(cwd, ...names);
  const depthcast = (...args) => run(process.execPath, [resolve('dist/cli/main.js'), ...args], { cwd });

  beforeAll(async () => {
    cwd = mkdtempSync(join(tmpdir(), 'depthcast-'));
    symlinkSync(resolve('assets'), path('assets'));
    cpSync('assets/scenes/tabletop.yaml', path('out/demo/scene.yaml'));
    await recordCaptures(path, 2);
    for (const name of ['left.png', 'right.png']) cpSync(path('captures', '0', name), path(name));
    writeFileSync(
      path('clean.png'),
      await encodePng({ width: 200, height: 100, data: new Uint16Array(20_000).fill(1000) }),
    );
    writeFileSync(path('cell.yaml'), yamlIn('docs/guides/sim-to-real.md'));
    writeFileSync(path('recipe.yaml'), yamlIn('docs/guides/data-sets.md'));
    writeFileSync(path('varied.yaml'), yamlIn('docs/guides/domain-randomization.md'));
    // A recording of ours stands in for ManiSkill's.
    depthcast('record', 'PushCube', '--episodes', '1', '--out', 'out/more');
    cpSync(path('out/more'), cwd, { recursive: true });
    const standIn = 'name: arm, urdf: assets/robots/arm.urdf.xacro';
    writeFileSync(
      path('pick-cube.yaml'),
      yamlIn('docs/recordings.md').replace('name: panda, urdf: panda.urdf', standIn),
    );
  });
  afterAll(() => rmSync(cwd, { recursive: true }));

  // Those for a cluster are left out. test/dataset/runs.test.ts runs shards and a queue on one machine.
  const commands = blocks('sh', followed).flatMap(([, code]) =>
    [...code.matchAll(/^(?:npx )?depthcast ([^#\n]*)/gm)].map(([, line]) => line.trim()),
  );
  test.each(commands.filter((line) => !line.includes('HOST')))('depthcast %s', async (line) => {
    const args = line.replace(/(--samples|--episodes|--frames) \d+/, '$1 2').split(/ +/);
    if (args[0] === 'generate' && !args.includes('--samples')) args.push('--samples', '2');
    if (args[0] === 'view') expect((await fetch(await startViewer(path(args[1])))).status).toBe(200);
    else depthcast(...args, ...(args[0] === 'fit' ? ['--rounds', '1'] : []));
  });

  withLearningTools('in Python', () =>
    test.each(blocks('python', followed))('the example in %s runs', (_, code) => {
      const { python } = inject('tools');
      run(python.includes('/') ? resolve(python) : python, ['-c', code], {
        cwd,
        env: { ...process.env, PYTHONPATH: resolve('python/src'), MUJOCO_GL: 'egl', EGL_PLATFORM: 'surfaceless' },
      });
    }),
  );
});

test.each(pages)('the links in %s lead somewhere', (page) => {
  const anchorsOf = (file) =>
    [...readFileSync(file, 'utf8').matchAll(/^#+ (.*)/gm)].map(([, title]) =>
      title
        .toLowerCase()
        .replace(/[^\w -]/g, '')
        .replaceAll(' ', '-'),
    );
  const broken = [...readFileSync(page, 'utf8').matchAll(/\]\((?!https?:)([^)# ]*)(?:#([^)]+))?\)/g)].filter(
    ([, target, anchor]) => {
      const file = target ? join(dirname(page), target) : page;
      return !existsSync(file) || (anchor && !anchorsOf(file).includes(anchor));
    },
  );
  expect(broken.map(([link]) => link)).toEqual([]);
});
