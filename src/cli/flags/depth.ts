import { list, number, PRESET, SET, type CommandMaker } from './common.js';

export function addDepthCommands(command: CommandMaker): void {
  command('match <left> <right>', 'compute disparity for a pair of real images')
    .requiredOption('--out <file>', '.npy or .pfm in px, or .png in 1/256 px')
    .option(...PRESET)
    .option(...SET)
    .option('--calibration <file>', 'rectify the pair first')
    .action(async (left, right, flags) => (await import('../match.js')).match(left, right, flags));

  command('resense <depth>', 'turn clean depth into what a sensor would have reported')
    .requiredOption('--out <file>', '.npy or .pfm in metres, or .png in millimetres')
    .requiredOption('--fx <px>', "the depth image's focal length", number)
    .option('--fy <px>', 'default: fx', number)
    .option('--cx <px>', 'default: the centre', number)
    .option('--cy <px>', 'default: the centre', number)
    .option('--baseline <m>', "default: the preset's", number)
    .option(...PRESET)
    .option(...SET)
    .option('--color <image>', 'a colour image of the same view')
    .option('--mask <image>', 'a grey image whose values stand for materials')
    .option('--materials <value=name,...>', 'what they stand for, such as 1=glass,2=mirror', list)
    .action(async (depth, flags) => (await import('../resense.js')).resenseFile(depth, flags));
}
