import { createHash } from 'node:crypto';
import { messageOf, warnOnConsole } from '../core/errors.js';
import { INPUTS } from './inputs.js';
import { distinct, mixtureWarning, UNRECORDED, type Maker } from './provenance.js';
import { recordPath, Store, type StoredFile } from './store.js';

/** One checksum over all records, which hold those of the samples' files. */
export async function hashRecords(store: Store, samples: number): Promise<string> {
  const hash = createHash('sha256');
  for (let index = 0; index < samples; index++) hash.update(await store.read(recordPath(index)));
  return hash.digest('hex');
}

export async function makersOf(store: Store, samples: number): Promise<Maker[]> {
  let makers: Maker[] = [];
  for (let index = 0; index < samples; index++)
    makers = distinct([...makers, (await store.record(index)).madeBy ?? UNRECORDED]);
  return makers;
}

/** Reads every file of a data set, and gives what is wrong with it. Unlike samples are no fault, but a warning. */
export async function verifyDataset(
  folder: string,
  {
    onProgress,
    onWarning = warnOnConsole,
  }: { onProgress?: (done: number) => void; onWarning?: (message: string) => void } = {},
): Promise<{ samples: number; faults: string[] }> {
  const store = new Store(folder);
  const { samples, recordsSha256, files = [], madeBy = [] } = await store.manifest();
  const mixture = mixtureWarning(folder, madeBy);
  if (mixture) onWarning(mixture);
  if (samples === undefined) return { samples: 0, faults: ['it is not complete'] };
  const faults: string[] = [];
  const check = async (listed: readonly StoredFile[]): Promise<void> => {
    for (const { path, sha256 } of listed) {
      const found = await (path.startsWith(`${INPUTS}/`) ? store.measureShared(path) : store.measure(path)).catch(
        () => undefined,
      );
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
  return { samples, faults: [...new Set(faults)] };
}
