/** Builds the Python wheels into out/wheels: `npm run wheels -- [PLATFORM...]`, by default for every platform. */
import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';

const PYTHON = process.env.PYTHON ?? (process.platform === 'win32' ? 'python' : 'python3');
const all = Object.keys(JSON.parse(readFileSync('python/platforms.json', 'utf8')) as object);

for (const platform of process.argv.length > 2 ? process.argv.slice(2) : all) {
  console.error(`Building the wheel for ${platform}...`);
  const { status } = spawnSync(PYTHON, ['-m', 'pip', 'wheel', '-q', '--no-deps', '--wheel-dir', 'out/wheels', '.'], {
    stdio: 'inherit',
    env: { ...process.env, DEPTHCAST_PLATFORM: platform },
  });
  if (status !== 0) process.exit(status ?? 1);
}
console.log('The wheels are in out/wheels.');
