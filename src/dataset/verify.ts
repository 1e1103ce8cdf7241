import { createHash } from 'node:crypto';
import { messageOf } from '../core/errors.js';
import { recordPath, Store, type StoredFile } from './store.js';

/** One checksum over all records, which hold those of the samples' files. */
export async function hashRecords(store: Store, samples: number): Promise<string> {
  const hash = createHash('sha256');
  for (let index = 0; index < samples; index++) hash.update(await store.read(recordPath(index)));
  return hash.digest('hex');
}

/** Reads every file of a data set, and gives what is wrong with it. */
export async function verifyDataset(
  folder: string,
  { onProgress }: { onProgress?: (done: number) => void } = {},
): Promise<{ samples: number; faults: string[] }> {
  const store = new Store(folder);
  const { samples, recordsSha256, files = [] } = await store.manifest();
  if (samples === undefined) return { samples: 0, faults: ['it is not complete'] };
  const faults: string[] = [];
  const check = async (listed: readonly StoredFile[]): Promise<void> => {
    for (const { path, sha256 } of listed) {
      const found = await store.measure(path).catch(() => undefined);
      if (found?.sha256 !== sha256) faults.push(`${path} ${found ? 'has changed' : 'is missing'}`);
    }
  };
  await check(files);
  for (let index = 0; index < samples; index++) {
    await store.record(index).then(
      (record) => check(record.files),
      (error: unknown) => faults.push(messageOf(error)),
    );
    onProgress?.((index + 1) / samples);
  }
  if (faults.length === 0 && (await hashRecords(store, samples)) !== recordsSha256) faults.push('a record has changed');
  return { samples, faults };
}
