/**
 * Bundles gpu.js into dist/vendor. As a dependency it would make every user fetch an old copy of Dawn, 84 MB that it
 * never loads, and compile an OpenGL binding.
 */
import { readFile } from 'node:fs/promises';
import { build } from 'esbuild';

const licences = await Promise.all(
  ['gpu.js', 'gpu-mock.js'].map(async (name) => `${name}: ${await readFile(`node_modules/${name}/LICENSE`, 'utf8')}`),
);
await build({
  entryPoints: ['node_modules/gpu.js/src/index.js'],
  outfile: 'dist/vendor/gpu.cjs',
  bundle: true,
  platform: 'node',
  // gpu.js does without `gl` where it is missing.
  external: ['acorn', 'gl'],
  banner: { js: `/*! ${licences.join('\n')}*/` },
  logLevel: 'error',
});
