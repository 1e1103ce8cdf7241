import { mergeInto } from '../recordings/merge.js';
import { checkNotOverwritten } from '../recordings/recording.js';
import { reportEpisodes } from './episode-flags.js';
import { Reporter, type CommonFlags } from './reporter.js';
import { intoFolder } from './shared.js';

export async function merge(files: readonly string[], flags: CommonFlags & { readonly out: string }): Promise<void> {
  const reporter = new Reporter(flags);
  checkNotOverwritten(files, flags.out);
  reportEpisodes(reporter, flags.out, await intoFolder(flags.out, (folder) => mergeInto(folder, files)), {
    hasPreview: false,
  });
}
