import { existsSync } from 'node:fs';
import { extname } from 'node:path';
import { InvalidArgumentError, Option, type Command } from 'commander';
import { InputError } from '../../core/errors.js';

export function number(text: string): number {
  if (text.trim() === '' || !Number.isFinite(Number(text))) throw new InvalidArgumentError('It must be a number.');
  return Number(text);
}

export function wholeNumber(least: number, most = Number.MAX_SAFE_INTEGER): (text: string) => number {
  return (text) => {
    const value = number(text);
    if (Number.isInteger(value) && value >= least && value <= most) return value;
    throw new InvalidArgumentError(`It must be a whole number from ${least} to ${most}.`);
  };
}

export function shard(text: string): { index: number; count: number } {
  const [index, count] = /^(\d+)\/(\d+)$/.exec(text)?.slice(1).map(Number) ?? [0, 0];
  if (index < count) return { index, count };
  throw new InvalidArgumentError('It must be I/N, with I from 0 to N - 1.');
}

export const list = (text: string): string[] => text.split(/[,;\s]+/).filter(Boolean);
export const collect = (text: string, earlier: string[] = []): string[] => [...earlier, text];

export const numbers = (text: string): number[] => list(text).map(number);

export const PRESET = ['--preset <name>', 'd415, d435, d455, passive, simsense, or a preset file', 'd435'] as const;
export const SET = [
  '--set <key=value>',
  'change a setting of the preset, such as matcher.median=5; may be repeated',
  collect,
] as const;

export const PLUGIN = [
  '--plugin <file>',
  'a module that exports writers or tasks of your own; may be repeated',
  collect,
] as const;

export type CommandMaker = (usage: string, summary: string) => Command;

/** What each command that takes a scene or a recipe may find among the bundled files. */
const BUNDLED: Readonly<Record<string, 'scenes' | 'recipes' | undefined>> = {
  render: 'scenes',
  view: 'scenes',
  generate: 'recipes',
};

async function findInput(command: Command): Promise<void> {
  const [kind, path] = [BUNDLED[command.name()], String(command.processedArgs[0])];
  if (!kind) return;
  if (kind === 'scenes' && /^\.(xml|mjcf|mjb|usd[acz]?)$/i.test(extname(path)))
    throw new InputError(
      `${path}: MJCF and USD files need the Python package; run python -m depthcast ${command.name()}`,
    );
  if (existsSync(path)) return;
  const { bundledFile } = await import('../../api/bundled-files.js');
  const warn = (message: string): void => void process.stderr.write(`depthcast: warning: ${message}\n`);
  command.processedArgs[0] = bundledFile(path, kind, warn) ?? path;
}

/** Makes commands with the flags that all share. A command's code loads only when it runs, which keeps --help quick. */
export function commandMaker(program: Command): CommandMaker {
  return (usage, summary) =>
    program
      .command(usage)
      .description(summary)
      .hook('preAction', findInput)
      .optionsGroup('Common options:')
      .addOption(
        new Option('--backend <name>', 'auto takes a hardware GPU if there is one')
          .choices(['auto', 'cpu', 'gpu'])
          .default('auto'),
      )
      .option('--adapter <choice>', 'which GPU: a number or part of a name from `depthcast doctor`')
      .option('--threads <n>', 'CPU threads (default: all)', wholeNumber(1, 256))
      .option('--seed <n>', 'seed of all noise', wholeNumber(-Number.MAX_SAFE_INTEGER), 0)
      .option('--json', 'print the result as JSON')
      .option('--quiet', 'print no progress')
      .optionsGroup('Options:');
}
