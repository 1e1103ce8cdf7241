import { Option, type Command } from 'commander';
import { list, wholeNumber, type CommandMaker } from './common.js';

function withRenderFlags(target: Command): Command {
  return target
    .option('--frames <n>', 'how many steps to render', wholeNumber(1, 999_999), 1)
    .option(
      '--channels <a,b>',
      'the channels to write, of all sensors or as SENSOR:CHANNEL (default: all the usual ones)',
      list,
    )
    .addOption(new Option('--format <name>', 'png writes points as PLY').choices(['png', 'npy', 'pfm']).default('png'))
    .addOption(new Option('--quality <name>', "overrides the scene's").choices(['fast', 'path']))
    .option('--samples <n>', 'rays a pixel', wholeNumber(1, 65_536));
}

export function addRenderCommands(command: CommandMaker): void {
  withRenderFlags(command('demo', 'render the bundled tabletop as a RealSense D435 sees it'))
    .option('--out <dir>', 'where to write', 'out/demo')
    .action(async (flags) => (await import('../demo.js')).demo(flags));

  withRenderFlags(command('render <scene>', 'render every sensor of a scene file, or a view of a mesh, URDF or SDF'))
    .requiredOption('--out <dir>', 'where to write')
    .option('--sensors <a,b>', 'run only these sensors', list)
    .option('--mcap', 'also make the folder a ROS 2 bag, with each sensor at its own rate and the ground truth')
    .option('--bag-only', 'write the bag, and files for the first frame alone')
    .option('--compress', 'write the bag compressed with zstd')
    .option(
      '--driver <a,b>',
      'write the bag as these drivers would: velodyne, ouster, livox, realsense, or SENSOR=DRIVER',
      list,
    )
    .option(
      '--start-time <seconds>',
      'write the bag with its clock starting here, not at 0',
      wholeNumber(0, 2_000_000_000),
    )
    .option('--settle', 'let physics come to rest before the first frame')
    .action(async (scene, flags) => (await import('../render.js')).render(scene, flags));
}
