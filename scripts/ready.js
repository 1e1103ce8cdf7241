// Installs what is missing and builds what is stale, so that every npm script works in a fresh clone.
// Plain JavaScript, since it runs before anything is installed.
import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { chmodSync, existsSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));

/**
 * Its output goes to standard error, which leaves standard output to the command that follows.
 * @param {string} command
 * @param {string[]} args
 */
function run(command, args) {
  const shell = command === 'npm' && process.platform === 'win32';
  const { status } = spawnSync(command, args, { stdio: ['ignore', 2, 2], shell });
  if (status !== 0) process.exit(status ?? 1);
}

/**
 * Runs `build` unless the files in `folders` are as they were the last time.
 * @param {string} name
 * @param {string[]} folders
 * @param {() => void} build
 */
function buildIfStale(name, folders, build) {
  const hash = createHash('sha256').update(readFileSync('package.json'));
  for (const folder of folders) {
    const files = readdirSync(folder, { recursive: true, encoding: 'utf8' }).sort();
    for (const file of files.filter((path) => !path.startsWith('generated') && statSync(join(folder, path)).isFile())) {
      hash.update(file).update(readFileSync(join(folder, file)));
    }
  }
  const [stamp, digest] = [join('dist', `.${name}`), hash.digest('hex')];
  if (existsSync(stamp) && readFileSync(stamp, 'utf8') === digest) return;
  console.error(`Building the ${name}...`);
  build();
  writeFileSync(stamp, digest);
}

if (!process.argv.includes('--no-install') && !existsSync('node_modules/assemblyscript')) {
  console.error('Installing dependencies...');
  run('npm', ['ci', '--include=dev', '--no-audit', '--no-fund']);
}
if (process.argv.includes('--rebuild')) rmSync('dist', { recursive: true, force: true });

buildIfStale('kernels', ['kernels', 'src/compute', 'scripts'], () =>
  run(process.execPath, ['--import', 'tsx', 'scripts/build-kernels.ts']),
);
buildIfStale('vendored code', ['scripts'], () => run(process.execPath, ['--import', 'tsx', 'scripts/build-vendor.ts']));
buildIfStale('library', ['src'], () => {
  run(process.execPath, ['node_modules/typescript/bin/tsc', '--project', 'tsconfig.build.json']);
  chmodSync('dist/cli/main.js', 0o755);
});
buildIfStale('browser code', ['src', 'viewer', 'kernels', 'shaders', 'assets', 'scripts'], () =>
  run(process.execPath, ['--import', 'tsx', 'scripts/build-web.ts']),
);
