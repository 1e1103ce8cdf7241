import { PLUGIN, wholeNumber, type CommandMaker } from './common.js';

export function addToolCommands(command: CommandMaker): void {
  command('view <path>', 'open a scene, a data set or a recording in the browser')
    .option('--port <n>', 'default: any free one', wholeNumber(0, 65_535), 0)
    .option('--scene <file>', "for another simulator's recording, as in replay")
    .option('--preset <name>', 'for a recording, as in replay')
    .option(...PLUGIN)
    .action(async (path, flags) => (await import('../view.js')).view(path, flags));

  command('serve', 'take requests from Python or another language, on the standard streams')
    .option(...PLUGIN)
    .option('--socket <path>', 'listen on a Unix socket that only you can open instead')
    .action(async (flags) => (await import('../serve.js')).serve(flags));

  command('presets [name]', 'list the bundled devices, or describe one').action(async (name, flags) =>
    (await import('../presets.js')).listPresets(name, flags),
  );

  command('doctor', 'tell what this machine can run')
    .option(
      '--report [file]',
      'test and time each GPU adapter, and write a file to send us (default: depthcast-report.json)',
    )
    .action(async (flags) => (await import('../doctor.js')).doctor(flags));
}
