/** worker.ts TARGET FROM TO FOLDER: tries those cases, and tells its parent of each before and after. */
import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { randomKey, uniformStream } from '../../dist/core/random.js';
import { mutate } from './mutate.js';
import { TARGETS } from './targets.js';

const [target, from, to, folder] = process.argv.slice(2);
const [samples, use] = TARGETS[target];
const names = Object.keys(samples);
const tell = (message) => new Promise((sent) => process.send(message, sent));

for (let number = Number(from); number < Number(to); number++) {
  // The first cases are the samples as they are, which must work.
  const [name, isClean] = [names[number % names.length], number < names.length];
  const [file, sample] = [join(folder, name), Buffer.from(samples[name])];
  mkdirSync(dirname(file), { recursive: true });
  writeFileSync(file, isClean ? sample : mutate(sample, uniformStream(randomKey(target, number))));
  await tell({ number, file });
  const error = await use(file, name).then(
    () => undefined,
    (thrown) => thrown,
  );
  const isClear =
    error?.name === 'InputError' && !isClean && !/unreachable|out of bounds|call stack/.test(error.message);
  await tell({
    outcome: !error ? 'result' : isClear ? 'refused' : String(error.stack).split('\n').slice(0, 3).join('\n'),
  });
}
process.disconnect();
