/**
 * Puts the built engine and all that it needs at run time in one folder, for a Python wheel:
 * `bundle-engine.ts FOLDER [PLATFORM]`, where the platform is Node's, such as `darwin-arm64`, and by default this one.
 * What goes in follows from package.json's `files` and the lock file, so a new dependency needs no change here.
 */
import { spawnSync } from 'node:child_process';
import { copyFileSync, existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { globSync } from 'tinyglobby';

interface Locked {
  readonly dev?: boolean;
  readonly optional?: boolean;
  readonly devOptional?: boolean;
}

/** Sources, types and manuals, which Node never reads. Licences and notices stay. */
const UNUSED = /\.(map|[cm]?ts|tsx|flow|md|markdown|c|cc|h|gyp|py|bare|whl|tar\.gz)$/i;
const NOTICE = /(^|\/)(licen[cs]e|notice|copying|readme)[^/]*$/i;
/** Some packages hold a native build for every system, each in a folder named after it. */
const NATIVE_FOLDER = /(?:^|\/)(linux|darwin|win32|android|ios)-(x64|arm64|arm|ia32|universal)(?:-\w+)?\//;

const [out, platform = `${process.platform}-${process.arch}`] = process.argv.slice(2);
const [os, cpu] = platform.split('-');
const readJson = <T>(file: string): T => JSON.parse(readFileSync(file, 'utf8')) as T;

function isNeeded(file: string): boolean {
  const native = NATIVE_FOLDER.exec(file);
  if (native && (native[1] !== os || ![cpu, 'universal'].includes(native[2]))) return false;
  return NOTICE.test(file) || !UNUSED.test(file);
}

function copy(from: string, to: string, patterns: readonly string[]): void {
  for (const file of globSync(patterns, { cwd: from }).filter(isNeeded)) {
    mkdirSync(dirname(join(to, file)), { recursive: true });
    copyFileSync(join(from, file), join(to, file));
  }
}

function copyDependencies(from: string): void {
  const { packages } = readJson<{ packages: Record<string, Locked> }>('package-lock.json');
  for (const [path, { dev, optional, devOptional }] of Object.entries(packages)) {
    if (path === '' || dev) continue;
    if (existsSync(join(from, path))) copy(join(from, path), join(out, path), ['**', '!node_modules/**']);
    else if (!optional && !devOptional) throw new Error(`${path} is not installed; run npm ci`);
  }
}

/** Another system's packages come from the registry, in the versions of the lock file. */
function fetchDependencies(): void {
  const folder = mkdtempSync(join(tmpdir(), 'depthcast-'));
  try {
    for (const file of ['package.json', 'package-lock.json']) copyFileSync(file, join(folder, file));
    const flags = ['--omit=dev', '--ignore-scripts', '--no-audit', '--no-fund', `--os=${os}`, `--cpu=${cpu}`];
    const { status } = spawnSync('npm', ['ci', ...flags, '--libc=glibc'], {
      cwd: folder,
      stdio: ['ignore', 2, 2],
      shell: process.platform === 'win32',
    });
    if (status !== 0) throw new Error(`npm could not fetch the packages for ${platform}`);
    copyDependencies(folder);
  } finally {
    rmSync(folder, { recursive: true });
  }
}

const { files } = readJson<{ files: string[] }>('package.json');
copy('.', out, [...files, 'package.json', 'LICENSE', '!docs', '!dist/web/library']);
if (process.argv.length > 3) fetchDependencies();
else copyDependencies('.');
