import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { InputError } from '../core/errors.js';
import type { WriterFactory } from '../dataset/writers/writer.js';
import type { Task } from '../tasks/task.js';
import type { CommonFlags } from './reporter.js';

export interface PluginFlags extends CommonFlags {
  readonly plugin?: readonly string[];
}

interface Plugin {
  readonly writers?: Readonly<Record<string, WriterFactory>>;
  readonly tasks?: readonly Task[];
}

/** Code is named on the command line and never in a recipe or a recording, so that those are safe to open. */
export async function loadPlugins({ plugin = [] }: PluginFlags): Promise<void> {
  for (const file of plugin) {
    if (!existsSync(file)) throw new InputError(`--plugin: cannot read ${file}: no such file`);
    const { writers = {}, tasks = [] } = (await import(pathToFileURL(resolve(file)).href)) as Plugin;
    for (const [type, create] of Object.entries(writers))
      (await import('../dataset/writers/registry.js')).registerWriter(type, create);
    for (const task of tasks) (await import('../tasks/registry.js')).registerTask(task);
  }
}
