import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { setTimeout } from 'node:timers/promises';
import { expect, onTestFinished, test } from 'vitest';
import { generateDataset, registerWriter } from '../../dist/index.js';
import { contentsOf, RECIPE, recipeFolder } from '../support/recipes.js';
import { CPU, depthcast, long, slow, withRedis } from '../support/tools.js';

const WRITERS = ['folders', 'bop', 'coco', 'kitti', 'hdf5', 'webdataset', 'mcap'];
const SAMPLES = 14;

function start(command, args) {
  const child = spawn(command, args.map(String), { stdio: 'ignore' });
  onTestFinished(() => void child.kill('SIGKILL'));
  return child;
}
const launch = (...args) => start(process.execPath, ['dist/cli/main.js', ...args, '--backend', 'cpu', '--threads', 1]);

async function untilRecords(folder, count) {
  while (!existsSync(`${folder}/records`) || readdirSync(`${folder}/records`).length < count) await setTimeout(10);
}

async function reference() {
  const folder = recipeFolder({ writers: WRITERS, samples: SAMPLES });
  await generateDataset(folder.recipe, { ...CPU, out: folder.path('whole') });
  return { ...folder, whole: contentsOf(folder.path('whole')) };
}

long('a run that is killed or runs out of room, and three merged shards, give the bytes of one run', async () => {
  const { recipe, path, whole } = await reference();
  const run = launch('generate', recipe, '--out', path('killed'));
  await untilRecords(path('killed'), 2);
  run.kill('SIGKILL');
  await once(run, 'exit');
  const limited = ['-c', 'trap "" XFSZ; ulimit -f 8; exec "$@"', 'sh', process.execPath, 'dist/cli/main.js'];
  const full = spawnSync('sh', [...limited, 'generate', recipe, '--out', path('killed')], { encoding: 'utf8' });
  expect(full).toMatchObject({ status: 1, stderr: expect.stringMatching(/no room left/) });
  const { rendered } = await generateDataset(recipe, { ...CPU, out: path('killed') });
  expect(rendered).toBeGreaterThan(0);
  expect(rendered).toBeLessThanOrEqual(SAMPLES - 2);
  expect(contentsOf(path('killed'))).toEqual(whole);

  const shards = [0, 1, 2].map((index) => path(`shard-${index}`));
  shards.forEach((out, index) =>
    expect(depthcast('generate', recipe, '--out', out, '--shard', `${index}/3`, '--backend', 'cpu').status).toBe(0),
  );
  expect(
    JSON.parse(depthcast('generate', recipe, '--out', path('merged'), '--json', '--merge', ...shards).stdout).rendered,
  ).toBe(0);
  expect(contentsOf(path('merged'))).toEqual(whole);
});

withRedis('a queue', () => {
  test('with two workers, of which one is killed, gives the bytes of one run', async () => {
    const { recipe, path, whole } = await reference();
    const probe = createServer().listen(0, '127.0.0.1');
    await once(probe, 'listening');
    const { port } = probe.address();
    await once(probe.close(), 'close');
    const queue = `redis://127.0.0.1:${port}`;
    const refused = depthcast(
      'generate',
      recipe,
      '--out',
      path('queued'),
      '--queue',
      queue.replace('//', '//:secret@'),
    );
    expect(refused.stderr).toMatch(
      /^depthcast: error: cannot reach Redis at 127.0.0.1:\d+: connect ECONNREFUSED [\d.:]+\n$/,
    );

    start('redis-server', ['--port', port, '--bind', '127.0.0.1', '--save', '', '--dir', path()]);
    while (!`${spawnSync('redis-cli', ['-p', port, 'ping']).stdout}`.includes('PONG')) await setTimeout(20);
    const worker = () => launch('worker', '--queue', queue, '--lease', 4);
    const doomed = worker();
    const run = generateDataset(recipe, { ...CPU, out: path('queued'), queue, onWarning: () => undefined });
    await untilRecords(path('queued'), 3);
    worker();
    doomed.kill('SIGKILL');
    await run;
    expect(contentsOf(path('queued'))).toEqual(whole);
  });
});

slow('verify names a changed file and a lost one, and generate mends them', async () => {
  const { recipe, path } = recipeFolder();
  await generateDataset(recipe, { ...CPU, out: path('out') });
  const [changed, lost] = ['folders/eye/rgb/000001.png', 'labels/000002.json'];
  writeFileSync(path('out', changed), readFileSync(path('out', changed)).reverse());
  rmSync(path('out', lost));
  const { status, stdout } = depthcast('verify', path('out'), '--json');
  expect([status, JSON.parse(stdout).faults]).toEqual([1, [`${changed} has changed`, `${lost} is missing`]]);
  rmSync(path('out', changed));
  expect((await generateDataset(recipe, { ...CPU, out: path('out') })).rendered).toBe(2);
  expect(depthcast('verify', path('out')).status).toBe(0);
});

slow(
  'another recipe, seed or mesh, fewer samples, and a folder of other things are refused and change nothing',
  async () => {
    const { recipe, path, write } = recipeFolder();
    const generate = (file, options) => generateDataset(file, { ...CPU, out: path('out'), ...options });
    await generate(recipe);
    const before = contentsOf(path('out'));
    await expect(generate(write('other.json', JSON.stringify({ ...RECIPE, views: [] })))).rejects.toThrow(
      /different recipe/,
    );
    await expect(generate(recipe, { seed: 1 })).rejects.toThrow(/--seed 0, not 1/);
    await expect(generate(recipe, { samples: 2 })).rejects.toThrow(/already has sample 2/);
    await expect(generate(recipe, { out: path('meshes') })).rejects.toThrow(/holds other files/);
    write('meshes/wedge.OBJ', 'v 0 0 0');
    await expect(generate(recipe)).rejects.toThrow(/other files/);
    expect(contentsOf(path('out'))).toEqual(before);
  },
);

slow('names stay text in the report, and no writer can leave the folder', async () => {
  const label = '../<script>"x"</script>';
  const { recipe, path, write } = recipeFolder({
    objects: [{ ...RECIPE.objects[0], label }],
    writers: [...WRITERS, { type: 'count', unit: 'boxes' }],
  });
  const plugin = write(
    'mine.mjs',
    'export const writers = { count: ({ unit }) => ({ write: ({ id, objects }, out) => out.file(`${id}.txt`, `${objects.length} ${unit}`) }) };',
  );
  expect(depthcast('generate', recipe, '--out', path('out'), '--plugin', plugin).status).toBe(0);
  expect(readFileSync(path('out', 'count/000001.txt'), 'utf8')).toBe('3 boxes');
  expect(readFileSync(path('out', 'report.html'), 'utf8')).toContain(
    '<td>../&#60;script&#62;&#34;x&#34;&#60;/script&#62;</td><td>9</td>',
  );

  registerWriter('count', () => ({ write: (_, out) => out.file('../../escaped', '') }));
  await expect(generateDataset(recipe, { ...CPU, out: path('second') })).rejects.toThrow(/inside the data set/);
  expect(existsSync(path('escaped'))).toBe(false);
});
