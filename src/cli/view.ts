import { existsSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { InputError } from '../core/errors.js';
import { extensionOf } from '../formats/common/files.js';
import { isModelFile } from '../formats/model-files.js';
import { SceneSource } from '../viewer/scene-source.js';
import { serveViewer } from '../viewer/server.js';
import type { Source, ViewOptions } from '../viewer/source.js';
import { Workbench } from '../viewer/workbench.js';
import { loadPlugins, type PluginFlags } from './plugins.js';
import { Reporter } from './reporter.js';

interface ViewFlags extends PluginFlags {
  readonly port: number;
  readonly scene?: string;
  readonly preset?: string;
}

async function openSource(path: string, options: ViewOptions, flags: ViewFlags): Promise<Source> {
  const isFolder = statSync(path, { throwIfNoEntry: false })?.isDirectory();
  const has = (name: string): boolean => existsSync(join(path, name));
  if (isFolder ? has('trajectory.h5') : /^\.(h5|hdf5)$/.test(extensionOf(path)))
    return (await import('../viewer/stored-sources.js')).RecordingSource.open(path, options, flags);
  if (flags.scene ?? flags.preset) throw new InputError('--scene and --preset are for recordings');
  if (!isFolder || (isModelFile(path) && !has('scene.yaml'))) return SceneSource.open(path, options);
  if (has('manifest.json')) return (await import('../viewer/stored-sources.js')).DatasetSource.open(path, options);
  if (has('scene.yaml')) return SceneSource.open(join(path, 'scene.yaml'), options);
  throw new InputError(`${path} has no manifest.json, trajectory.h5 or scene.yaml, so there is nothing to view`);
}

/** It runs until it is interrupted. */
export async function view(path: string, flags: ViewFlags): Promise<void> {
  const [reporter, warnings] = [new Reporter(flags), new Set<string>()];
  await loadPlugins(flags);
  const onWarning = (warning: string): void => (warnings.add(warning), reporter.warn(warning));
  const workbench = new Workbench(await openSource(path, { ...reporter.engineOptions, onWarning }, flags), warnings);
  const url = await serveViewer(workbench, flags.port).catch(async (error: unknown) => {
    await workbench.close();
    throw error;
  });
  for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => process.exit());
  reporter.result(url, { url });
  reporter.note('Open that address in a browser. Ctrl-C ends the viewer.');
}
