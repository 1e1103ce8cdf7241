import { PLUGIN, shard, wholeNumber, type CommandMaker } from './common.js';

export function addDatasetCommands(command: CommandMaker): void {
  command('generate <recipe>', 'turn a recipe into a labelled data set, or carry on with one')
    .requiredOption('--out <dir>', 'where to write')
    .option('--samples <n>', "default: the recipe's", wholeNumber(1, 999_999))
    .option('--preview', 'only draw a contact sheet of the first samples')
    .option('--shard <i/n>', 'render every nth sample from the ith, counting from 0', shard)
    .option('--merge <dirs...>', 'take the samples that these shards have')
    .option('--queue <url>', 'have workers render the samples, through Redis')
    .option('--no-copy-inputs', 'let its scenes name your meshes and textures, and not copies inside it')
    .option(...PLUGIN)
    .action(async (recipe, flags) => (await import('../generate.js')).generate(recipe, flags));

  command('worker', 'render the samples that generate --queue asks for, until stopped')
    .requiredOption('--queue <url>', 'such as redis://HOST:6379')
    .option('--lease <seconds>', 'how long after this worker dies its sample goes to another', wholeNumber(1, 3600), 30)
    .option(...PLUGIN)
    .action(async (flags) => (await import('../generate.js')).work(flags));

  command('verify <dir>', "check a data set's files against its checksums").action(async (folder, flags) =>
    (await import('../generate.js')).verify(folder, flags),
  );
}
