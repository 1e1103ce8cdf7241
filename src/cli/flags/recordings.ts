import { Option, type Command } from 'commander';
import { numbers, PLUGIN, shard, wholeNumber, type CommandMaker } from './common.js';

function withEpisodeFlags(target: Command): Command {
  return target
    .requiredOption('--out <dir>', 'where to write trajectory.h5 and trajectory.json')
    .option('--obs-mode <mode>', 'none, state, state_dict, pointcloud, sensor_data, or any of rgb+depth+segmentation')
    .addOption(new Option('--reward-mode <mode>', 'default: normalized').choices(['sparse', 'dense', 'normalized']))
    .option('--preset <name>', "a device, such as d435, in place of the task's cameras or lidars")
    .option('--sensor-file <file>', "a scene file whose sensors take the place of the task's")
    .option('--points <n>', 'the size of each point cloud (default: 2048)', wholeNumber(1, 2 ** 20))
    .addOption(new Option('--sampling <name>', 'of those points').choices(['random', 'farthest', 'balanced']))
    .option('--crop <x,y,z,x,y,z>', 'the least and greatest corner of a box to take them from', numbers)
    .option('--flatten', 'observe state, and each kind of image as one array')
    .option('--only-success', 'keep only episodes that end in success')
    .option('--video', 'also write each episode as an animated WebP')
    .option(...PLUGIN);
}

export function addRecordingCommands(command: CommandMaker): void {
  withEpisodeFlags(
    command('record <task>', "record episodes of PushCube, ReachGoal or your own task, in ManiSkill's layout"),
  )
    .option('--episodes <n>', 'how many to keep', wholeNumber(1, 999_999), 1)
    .addOption(new Option('--policy <name>').choices(['expert', 'random']).default('expert'))
    .option('--max-steps <n>', "default: the task's", wholeNumber(1))
    .option('--ignore-terminations', 'run each episode to the step limit')
    .option('--rebuild-every <n>', 'build the scene anew every so many episodes', wholeNumber(0))
    .action(async (task, flags) => (await import('../record.js')).record(task, flags));

  withEpisodeFlags(command('replay <file>', "observe a recording, ours or ManiSkill's, again with any sensors"))
    .addOption(new Option('--by <what>').choices(['states', 'actions']).default('states'))
    .option('--scene <file>', 'a scene with the same actors and robots, for a recording of another simulator')
    .option('--episodes <n>', 'only the first so many', wholeNumber(1))
    .option('--workers <n>', 'processes that share the episodes', wholeNumber(1, 256), 1)
    .option('--shard <i/n>', 'only the ith of n runs of episodes, counting from 0', shard)
    .action(async (file, flags) => (await import('../replay.js')).replay(file, flags));

  command('merge <files...>', 'join recordings into one')
    .requiredOption('--out <dir>', 'where to write')
    .action(async (files, flags) => (await import('../merge.js')).merge(files, flags));
}
