import type { Command } from 'commander';
import { number, SET, wholeNumber, type CommandMaker } from './common.js';

/** The flags that say how to read a lidar's or a depth camera's recordings. */
const withReadingFlags = (command: Command): Command =>
  command
    .option('--calibration <file>', "a depth camera's lens or a lidar's metadata, if it is not beside the captures")
    .option('--depth-scale <n>', 'stored units for a metre (default: 1000 for whole numbers, 1 for floats)', number)
    .option('--topic <name>', 'which topic of an MCAP file');

export function addRealismCommands(command: CommandMaker): void {
  withReadingFlags(command('fit <captures>', 'tune a preset to captures from your own depth camera or lidar'))
    .requiredOption('--out <file>', 'the preset file to write, .yaml or .json')
    .option('--preset <name>', 'the preset or preset file to start from (default: by the captures, or for stereo d435)')
    .option('--rounds <n>', 'passes over the settings', wholeNumber(1, 20), 3)
    .action(async (captures, flags) => (await import('../fit.js')).fit(captures, flags));

  withReadingFlags(
    command('validate <captures>', 'score a preset against real captures, with a page of real beside simulated'),
  )
    .option('--out <dir>', 'where to write', 'out/validate')
    .option('--preset <name>', 'a preset or a preset file (default: the device that the captures show)')
    .option(...SET)
    .action(async (captures, flags) => (await import('../validate.js')).validateCaptures(captures, flags));
}
