import { Option } from 'commander';
import { list, number, PRESET, SET, type CommandMaker } from './common.js';

export function addDepthCommands(command: CommandMaker): void {
  command('match <left> <right>', 'compute disparity for a pair of real images')
    .requiredOption('--out <file>', '.npy or .pfm in px, or .png in 1/256 px')
    .option(...PRESET)
    .option(...SET)
    .option('--calibration <file>', 'rectify the pair first')
    .action(async (left, right, flags) => (await import('../match.js')).match(left, right, flags));

  command('resense <depth...>', 'turn clean depth into what a sensor would have reported: a file, a folder or a glob')
    .requiredOption('--out <path>', '.npy or .pfm in metres, or .png in millimetres; for several files, a folder')
    .addOption(
      new Option('--format <kind>', 'of the files in that folder (default: png for png, else npy)').choices([
        'npy',
        'png',
        'pfm',
      ]),
    )
    .option('--overwrite', 'redo the files that the folder already has')
    .option('--preset <name>', 'a stereo, tof or structuredLight preset, or a preset file', 'd435')
    .option('--mode <size>', "the device's mode to measure in, such as 848x480; exact makes the image the imager's own")
    .addOption(
      new Option('--resample <way>', "how the device's image is shrunk (default: nearest)").choices([
        'nearest',
        'decimate',
      ]),
    )
    .option('--baseline <m>', "default: the preset's", number)
    .option(...SET)
    .optionsGroup("The depth image's lens:")
    .option('--fx <px>', 'focal length', number)
    .option('--fy <px>', 'default: fx', number)
    .option('--cx <px>', 'default: the centre', number)
    .option('--cy <px>', 'default: the centre', number)
    .option('--fov-deg <degrees>', 'horizontal field of view, in place of --fx', number)
    .option('--vertical-fov-deg <degrees>', "vertical field of view, such as MuJoCo's fovy", number)
    .option('--calibration <file>', 'take the lens from a calibration file')
    .option('--device <name>', 'which camera of that file')
    .optionsGroup('What its values mean:')
    .option('--depth-scale <units>', 'stored units for a metre (default: 1000 for whole numbers, 1 for floats)', number)
    .addOption(
      new Option(
        '--encoding <kind>',
        'along z, along -z, along the ray, an OpenGL depth buffer, or linear from 0 to 1',
      ).choices(['z', 'negative', 'range', 'opengl', 'opengl-reversed', 'normalized']),
    )
    .option('--near <m>', "a depth buffer's near plane", number)
    .option('--far <m>', 'the far plane; depth at or past it is sky', number)
    .option('--channel <name>', 'which channel or layer of an EXR file, or array of an NPZ file')
    .optionsGroup('How its surfaces look:')
    .option('--color <image>', 'a colour image of the same view, or a folder of them named as the depth files')
    .option('--mask <image>', 'a grey image whose values stand for materials, or such a folder')
    .option('--materials <value=name,...>', 'what they stand for, such as 1=glass,2=mirror', list)
    .action(async (depths, flags) => (await import('../resense.js')).resenseFiles(depths, flags));
}
