/** A build of the last release, to time beside this code. The peers' own times move too much from run to run. */
import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { mkdir, rm } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import type * as depthcast from '../src/index.js';

export const RELEASE = { name: '0.1.0', commit: '3e9fa2a' };
/** That release's demo, so that the work stays the same when the demo changes. */
export const TABLETOP = 'test/formats/released/tabletop.yaml';

export type Library = Pick<typeof depthcast, 'createMatcher' | 'createSimulator'>;

/** Undefined in a copy without the git history. */
export async function releasedLibrary(): Promise<Library | undefined> {
  const folder = resolve('out', `depthcast-${RELEASE.commit}`);
  const entry = join(folder, 'dist/index.js');
  if (!existsSync(entry)) {
    console.error(`Building depthcast ${RELEASE.name}...`);
    await mkdir(folder, { recursive: true });
    const succeeds = (command: string, args: string[], cwd?: string): boolean =>
      spawnSync(command, args, { cwd, stdio: ['ignore', 2, 2] }).status === 0;
    const isBuilt =
      succeeds('git', ['archive', '--output', join(folder, 'source.tar'), RELEASE.commit]) &&
      succeeds('tar', ['-xf', 'source.tar'], folder) &&
      succeeds(process.execPath, ['scripts/ready.js'], folder);
    if (!isBuilt) {
      await rm(folder, { recursive: true });
      return undefined;
    }
  }
  return import(pathToFileURL(entry).href);
}
