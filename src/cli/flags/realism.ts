import { PRESET, SET, wholeNumber, type CommandMaker } from './common.js';

export function addRealismCommands(command: CommandMaker): void {
  command('fit <captures>', 'tune a preset to captures from your own device')
    .requiredOption('--out <file>', 'the preset file to write, .yaml or .json')
    .option(...PRESET)
    .option('--rounds <n>', 'passes over the settings', wholeNumber(1, 20), 3)
    .action(async (captures, flags) => (await import('../fit.js')).fit(captures, flags));

  command('validate <captures>', 'score a preset against real captures, with a picture for each')
    .option('--out <dir>', 'where to write', 'out/validate')
    .option('--preset <name>', 'default: the model that each capture names')
    .option(...SET)
    .action(async (captures, flags) => (await import('../validate.js')).validateCaptures(captures, flags));
}
