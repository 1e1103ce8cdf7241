#!/usr/bin/env node
import { createRequire } from 'node:module';
import { Command, CommanderError } from 'commander';
import { InputError, messageOf } from '../core/errors.js';
import { commandMaker } from './flags/common.js';
import { addDatasetCommands } from './flags/datasets.js';
import { addDepthCommands } from './flags/depth.js';
import { addModelCommands } from './flags/models.js';
import { addRealismCommands } from './flags/realism.js';
import { addRecordingCommands } from './flags/recordings.js';
import { addRenderCommands } from './flags/render.js';
import { addToolCommands } from './flags/tools.js';

const BAD_INPUT = 2;
const FAILURE = 1;

const { version } = createRequire(import.meta.url)('../../package.json') as { version: string };
const program = new Command('depthcast')
  .description('Simulates depth and vision sensors, with real stereo matching.')
  .version(version)
  .exitOverride()
  .configureOutput({ outputError: (text, write) => write(`depthcast: ${text}`) });

const command = commandMaker(program);
addRenderCommands(command);
addModelCommands(command);
addDepthCommands(command);
addRealismCommands(command);
addDatasetCommands(command);
addRecordingCommands(command);
addToolCommands(command);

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
