import { spawnSync } from 'node:child_process';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { simulate } from './support/scenes.js';

const pages = [
  'README.md',
  ...readdirSync('docs')
    .filter((name) => name.endsWith('.md'))
    .map((name) => join('docs', name)),
];
const blocks = (language) =>
  pages.flatMap((page) =>
    [...readFileSync(page, 'utf8').matchAll(new RegExp(`\`\`\`${language}\n(.*?)\`\`\``, 'gs'))].map(([, code]) => [
      page,
      code,
    ]),
  );

test.each(blocks('js'))('the example in %s runs, and ends by itself', (_, code) => {
  const { status, stderr } = spawnSync(process.execPath, ['--input-type=module', '--eval', code], { encoding: 'utf8' });
  expect(status, stderr).toBe(0);
});

test.each(blocks('yaml').filter(([, code]) => code.includes('sensors:')))('the scene in %s loads', async (_, code) => {
  // The reader's own robot is not here, so ours stands in.
  const scene = parse(code.replace('urdf: panda.urdf', 'urdf: assets/robots/arm.urdf.xacro'));
  expect((await simulate(scene)).sensors).toHaveLength(1);
});

test.each(pages)('the links in %s lead somewhere', (page) => {
  const targets = [...readFileSync(page, 'utf8').matchAll(/\]\((?!https?:|#)([^)#]+)/g)].map(([, target]) =>
    join(dirname(page), target),
  );
  expect(targets.filter((target) => !existsSync(target))).toEqual([]);
});
