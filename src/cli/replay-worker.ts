/** One process of `replay --workers`. */
import { InputError, messageOf } from '../core/errors.js';
import { OutputFolder } from '../formats/common/output-folder.js';
import { replayAlone, type ReplayFlags, type WorkerNews } from './replay.js';

const tell = (news: WorkerNews): void => void process.send?.(news);

// This also ends it when the process that started it has gone.
process.on('disconnect', () => process.exit());
process.once('message', async ({ file, flags }: { file: string; flags: ReplayFlags }) => {
  const last = await OutputFolder.filling(flags.out, (folder) => replayAlone(folder, file, flags, tell)).then(
    (): WorkerNews => ({ done: 1 }),
    (error: unknown): WorkerNews => ({ failure: messageOf(error), isInput: error instanceof InputError }),
  );
  process.send?.(last, () => process.disconnect());
});
