#!/usr/bin/env node
import { createRequire } from 'node:module';
import { Command, CommanderError, InvalidArgumentError, Option } from 'commander';
import { InputError, messageOf } from '../core/errors.js';

const BAD_INPUT = 2;
const FAILURE = 1;

function number(text: string): number {
  if (text.trim() === '' || !Number.isFinite(Number(text))) throw new InvalidArgumentError('It must be a number.');
  return Number(text);
}

function wholeNumber(least: number, most = Number.MAX_SAFE_INTEGER): (text: string) => number {
  return (text) => {
    const value = number(text);
    if (Number.isInteger(value) && value >= least && value <= most) return value;
    throw new InvalidArgumentError(`It must be a whole number from ${least} to ${most}.`);
  };
}

function shard(text: string): { index: number; count: number } {
  const [index, count] = /^(\d+)\/(\d+)$/.exec(text)?.slice(1).map(Number) ?? [0, 0];
  if (index < count) return { index, count };
  throw new InvalidArgumentError('It must be I/N, with I from 0 to N - 1.');
}

const list = (text: string): string[] => text.split(/[,;\s]+/).filter(Boolean);
const collect = (text: string, earlier: string[] = []): string[] => [...earlier, text];

const { version } = createRequire(import.meta.url)('../../package.json') as { version: string };
const program = new Command('depthcast')
  .description('Simulates depth and vision sensors, with real stereo matching.')
  .version(version)
  .exitOverride()
  .configureOutput({ outputError: (text, write) => write(`depthcast: ${text}`) });

/** A command with the flags that all share. Its code loads only when it runs, which keeps --help quick. */
function command(usage: string, summary: string): Command {
  return program
    .command(usage)
    .description(summary)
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

function withRenderFlags(target: Command): Command {
  return target
    .option('--frames <n>', 'how many steps to render', wholeNumber(1, 999_999), 1)
    .option('--channels <a,b>', 'the channels to write (default: all the usual ones)', list)
    .addOption(new Option('--format <name>', 'png writes points as PLY').choices(['png', 'npy', 'pfm']).default('png'))
    .addOption(new Option('--quality <name>', "overrides the scene's").choices(['fast', 'path']))
    .option('--samples <n>', 'rays a pixel', wholeNumber(1, 65_536));
}

const PRESET = ['--preset <name>', 'd415, d435, d455, passive, simsense, or a preset file', 'd435'] as const;
const SET = [
  '--set <key=value>',
  'change a setting of the preset, such as matcher.median=5; may be repeated',
  collect,
] as const;

withRenderFlags(command('demo', 'render the bundled tabletop as a RealSense D435 sees it'))
  .option('--out <dir>', 'where to write', 'out/demo')
  .action(async (flags) => (await import('./demo.js')).demo(flags));

withRenderFlags(command('render <scene>', 'render every sensor of a scene file'))
  .requiredOption('--out <dir>', 'where to write')
  .option('--sensors <a,b>', 'run only these sensors', list)
  .option('--mcap', 'also write the frames as ROS 2 messages, in recording.mcap')
  .option('--settle', 'let physics come to rest before the first frame')
  .action(async (scene, flags) => (await import('./render.js')).render(scene, flags));

command('match <left> <right>', 'compute disparity for a pair of real images')
  .requiredOption('--out <file>', '.npy or .pfm in px, or .png in 1/256 px')
  .option(...PRESET)
  .option(...SET)
  .option('--calibration <file>', 'rectify the pair first')
  .action(async (left, right, flags) => (await import('./match.js')).match(left, right, flags));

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
  .action(async (depth, flags) => (await import('./resense.js')).resenseFile(depth, flags));

command('fit <captures>', 'tune a preset to captures from your own device')
  .requiredOption('--out <file>', 'the preset file to write, .yaml or .json')
  .option(...PRESET)
  .option('--rounds <n>', 'passes over the settings', wholeNumber(1, 20), 3)
  .action(async (captures, flags) => (await import('./fit.js')).fit(captures, flags));

command('validate <captures>', 'score a preset against real captures, with a picture for each')
  .option('--out <dir>', 'where to write', 'out/validate')
  .option('--preset <name>', 'default: the model that each capture names')
  .option(...SET)
  .action(async (captures, flags) => (await import('./validate.js')).validateCaptures(captures, flags));

const PLUGIN = [
  '--plugin <file>',
  'a module that exports writers or tasks of your own; may be repeated',
  collect,
] as const;

command('generate <recipe>', 'turn a recipe into a labelled data set, or carry on with one')
  .requiredOption('--out <dir>', 'where to write')
  .option('--samples <n>', "default: the recipe's", wholeNumber(1, 999_999))
  .option('--preview', 'only draw a contact sheet of the first samples')
  .option('--shard <i/n>', 'render every nth sample from the ith, counting from 0', shard)
  .option('--merge <dirs...>', 'take the samples that these shards have')
  .option('--queue <url>', 'have workers render the samples, through Redis')
  .option(...PLUGIN)
  .action(async (recipe, flags) => (await import('./generate.js')).generate(recipe, flags));

command('worker', 'render the samples that generate --queue asks for, until stopped')
  .requiredOption('--queue <url>', 'such as redis://HOST:6379')
  .option('--lease <seconds>', 'how long after this worker dies its sample goes to another', wholeNumber(1, 3600), 30)
  .option(...PLUGIN)
  .action(async (flags) => (await import('./generate.js')).work(flags));

command('verify <dir>', "check a data set's files against its checksums").action(async (folder, flags) =>
  (await import('./generate.js')).verify(folder, flags),
);

const numbers = (text: string): number[] => list(text).map(number);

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

withEpisodeFlags(
  command('record <task>', "record episodes of PushCube, ReachGoal or your own task, in ManiSkill's layout"),
)
  .option('--episodes <n>', 'how many to keep', wholeNumber(1, 999_999), 1)
  .addOption(new Option('--policy <name>').choices(['expert', 'random']).default('expert'))
  .option('--max-steps <n>', "default: the task's", wholeNumber(1))
  .option('--ignore-terminations', 'run each episode to the step limit')
  .option('--rebuild-every <n>', 'build the scene anew every so many episodes', wholeNumber(0))
  .action(async (task, flags) => (await import('./record.js')).record(task, flags));

withEpisodeFlags(command('replay <file>', "observe a recording, ours or ManiSkill's, again with any sensors"))
  .addOption(new Option('--by <what>').choices(['states', 'actions']).default('states'))
  .option('--scene <file>', 'a scene with the same actors and robots, for a recording of another simulator')
  .option('--episodes <n>', 'only the first so many', wholeNumber(1))
  .option('--workers <n>', 'processes that share the episodes', wholeNumber(1, 256), 1)
  .option('--shard <i/n>', 'only the ith of n runs of episodes, counting from 0', shard)
  .action(async (file, flags) => (await import('./replay.js')).replay(file, flags));

command('merge <files...>', 'join recordings into one')
  .requiredOption('--out <dir>', 'where to write')
  .action(async (files, flags) => (await import('./merge.js')).merge(files, flags));

command('view <path>', 'open a scene, a data set or a recording in the browser')
  .option('--port <n>', 'default: any free one', wholeNumber(0, 65_535), 0)
  .option('--scene <file>', "for another simulator's recording, as in replay")
  .option('--preset <name>', 'for a recording, as in replay')
  .option(...PLUGIN)
  .action(async (path, flags) => (await import('./view.js')).view(path, flags));

command('serve', 'take requests from Python or another language, on the standard streams')
  .option(...PLUGIN)
  .option('--socket <path>', 'listen on a Unix socket that only you can open instead')
  .action(async (flags) => (await import('./serve.js')).serve(flags));

command('doctor', 'tell what this machine can run').action(async (flags) =>
  (await import('./doctor.js')).doctor(flags),
);

// A closed pipe, as from `| head`, is no failure.
process.stdout.on('error', () => undefined);

try {
  await program.parseAsync();
} catch (error) {
  if (error instanceof CommanderError) process.exitCode = error.exitCode === 0 ? 0 : BAD_INPUT;
  else {
    process.stderr.write(`depthcast: error: ${messageOf(error)}\n`);
    if (process.env.DEPTHCAST_DEBUG) console.error(error);
    process.exitCode = error instanceof InputError ? BAD_INPUT : FAILURE;
  }
}
