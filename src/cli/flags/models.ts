import type { CommandMaker } from './common.js';

export function addModelCommands(command: CommandMaker): void {
  command('inspect <file>', 'tell what a mesh, robot or SDF world holds, and what was guessed or left out').action(
    async (file, flags) => (await import('../inspect.js')).inspect(file, flags),
  );
}
