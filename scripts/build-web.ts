/** Bundles `depthcast/browser` and the viewer's page into dist/web. */
import { readFile, rm } from 'node:fs/promises';
import { resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build, type BuildOptions, type Plugin } from 'esbuild';
import { glob } from 'tinyglobby';

const COMMON = {
  bundle: true,
  format: 'esm',
  target: 'es2022',
  minify: true,
  logLevel: 'error',
} satisfies BuildOptions;

/** What the browser build takes in place of each import. */
const TWINS: [imported: RegExp, twin: string][] = [
  [/^(\.|[./]+compute)\/platform\.js$/, 'platform'],
  [/\/image-codec\.js$/, 'image-codec'],
  [/^draco3dgltf$/, 'draco'],
];

/** Only writers use the rest of these modules, and those are not in the browser's API. */
const NODE_MODULES: Record<string, string> = {
  'node:fs': "export * from './file-system.ts';",
  'node:fs/promises': "export * from './file-system.ts'; export let mkdir, rename, rm, writeFile;",
  'node:crypto': 'export let randomUUID;',
  'node:url': 'export const fileURLToPath = (url) => new URL(url).pathname;',
  'node:path': "export { basename, delimiter, dirname, extname, join, parse, resolve } from 'path-browserify';",
};

const browserTwins: Plugin = {
  name: 'browser twins',
  setup(bundler) {
    const isOurs = (importer: string): boolean => importer.startsWith(resolve('src'));
    for (const [filter, twin] of TWINS)
      bundler.onResolve({ filter }, ({ importer }) =>
        isOurs(importer) ? { path: resolve(`src/browser/${twin}.ts`) } : undefined,
      );
    // A page that maps `three` to its own copy has no entry for the library's inner files.
    bundler.onResolve({ filter: /^three\/src\// }, ({ path }) => ({ path: fileURLToPath(import.meta.resolve(path)) }));
    bundler.onResolve({ filter: /^node:/ }, ({ path }) => ({ path, namespace: 'twin' }));
    bundler.onLoad({ filter: /./, namespace: 'twin' }, ({ path }) => ({
      contents: NODE_MODULES[path],
      resolveDir: resolve('src/browser'),
    }));
  },
};

/** Inside the script, so that no bundler needs to be told of them. */
async function packageFiles(): Promise<Record<string, string>> {
  const paths = await glob(['dist/kernels.wasm', 'shaders/**', 'assets/{presets,robots,scenes}/**']);
  return Object.fromEntries(
    await Promise.all(paths.sort().map(async (path) => [path, await readFile(path, 'base64')])),
  );
}

await rm('dist/web', { recursive: true, force: true });
await build({
  ...COMMON,
  entryPoints: ['src/browser/index.ts'],
  outdir: 'dist/web/library',
  splitting: true,
  // An app that has three.js should not get a second one.
  external: ['three'],
  inject: ['src/browser/globals.ts'],
  define: { PACKAGE_FILES: JSON.stringify(JSON.stringify(await packageFiles())) },
  plugins: [browserTwins],
});
await build({ ...COMMON, entryPoints: ['viewer/app.tsx', 'viewer/app.css'], outdir: 'dist/web/viewer' });
