/**
 * Runs the tests against other people's large programs: `npm run test:peers -- [NAME...] [PYTEST FLAGS]`.
 * Their versions clash, so each folder of test/peers gets a virtual environment of its own, from its requirements.txt.
 * A conda.txt beside that names programs from conda-forge, which micromamba puts in the folder `$PEER_PROGRAMS`.
 */
import { spawnSync } from 'node:child_process';
import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { delimiter, join, resolve } from 'node:path';

const PEERS = 'test/peers';
const ENVIRONMENTS = resolve(process.env.PEER_ENVIRONMENTS ?? 'out/peers');
const IS_WINDOWS = process.platform === 'win32';
const PYTHON = process.env.PYTHON ?? (IS_WINDOWS ? 'python' : 'python3');

const run = (command: string, args: string[], env = process.env): boolean =>
  spawnSync(command, args, { stdio: 'inherit', env }).status === 0;
const isInstalled = (command: string): boolean => spawnSync(command, ['--version']).status === 0;

/** Runs `install` unless it has succeeded for this list of packages before. */
function installOnce(list: string, stamp: string, install: () => boolean): boolean {
  const wanted = readFileSync(list, 'utf8');
  if (existsSync(stamp) && readFileSync(stamp, 'utf8') === wanted) return true;
  console.error(`Installing ${list}...`);
  if (!install()) return false;
  writeFileSync(stamp, wanted);
  return true;
}

function passes(name: string, flags: string[]): boolean {
  const [folder, environment] = [join(PEERS, name), join(ENVIRONMENTS, name)];
  const programs = join(environment, IS_WINDOWS ? 'Scripts' : 'bin');
  const python = join(programs, IS_WINDOWS ? 'python.exe' : 'python');
  const [requirements, conda] = [join(folder, 'requirements.txt'), join(folder, 'conda.txt')];
  const packages = ['pytest', 'numpy', '--requirement', requirements];
  const hasPackages = installOnce(requirements, join(environment, 'requirements.txt'), () =>
    isInstalled('uv')
      ? run('uv', ['venv', '--quiet', '--allow-existing', '--python', PYTHON, environment]) &&
        run('uv', ['pip', 'install', '--quiet', '--python', python, ...packages])
      : run(PYTHON, ['-m', 'venv', environment]) &&
        run(python, ['-m', 'pip', 'install', '--quiet', '--no-compile', ...packages]),
  );
  if (!hasPackages) return false;
  const prefix = join(environment, 'conda');
  if (existsSync(conda) && isInstalled('micromamba')) {
    const create = ['create', '--quiet', '--yes', '--prefix', prefix, '--channel', 'conda-forge', '--file', conda];
    if (!installOnce(conda, join(environment, 'conda.txt'), () => run('micromamba', create))) return false;
  }
  return run(python, ['-m', 'pytest', '-q', '-rs', '--tb=short', '-p', 'no:cacheprovider', folder, ...flags], {
    ...process.env,
    PATH: [programs, process.env.PATH].join(delimiter),
    PYTHONPATH: [resolve('python/src'), resolve('python/tests')].join(delimiter),
    DEPTHCAST_BIN: resolve('dist/cli/main.js'),
    PEER_PROGRAMS: prefix,
  });
}

const args = process.argv.slice(2);
const firstFlag = args.findIndex((arg) => arg.startsWith('-'));
const [chosen, flags] = firstFlag < 0 ? [args, []] : [args.slice(0, firstFlag), args.slice(firstFlag)];
const all = existsSync(PEERS)
  ? readdirSync(PEERS).filter((name) => existsSync(join(PEERS, name, 'requirements.txt')))
  : [];
const unknown = chosen.find((name) => !all.includes(name));
if (unknown !== undefined) {
  console.error(`There is no ${PEERS}/${unknown}/requirements.txt. The peers are: ${all.join(', ')}`);
  process.exit(2);
}

const results = (chosen.length > 0 ? chosen : all).map((name) => {
  console.error(`\n${name}`);
  return { name, passed: passes(name, flags) };
});
for (const { name, passed } of results) console.error(`${passed ? 'passed' : 'FAILED'}  ${name}`);
process.exitCode = results.every(({ passed }) => passed) ? 0 : 1;
