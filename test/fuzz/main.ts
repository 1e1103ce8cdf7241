/** npm run fuzz -- [--cases N] [--from N] [--seconds N] [TARGET...] */
import { parseArgs } from 'node:util';
import { fuzz } from './fuzz.js';
import { TARGETS } from './targets.js';

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { cases: { type: 'string' }, from: { type: 'string' }, seconds: { type: 'string' } },
});
for (const target of positionals.length > 0 ? positionals : Object.keys(TARGETS)) {
  const { result, refused, faults } = await fuzz(target, {
    from: Number(values.from ?? 0),
    cases: Number(values.cases ?? 2000),
    patience: 1000 * Number(values.seconds ?? 15),
    keepIn: 'out/fuzz',
  });
  console.log([`${target}: ${result} results, ${refused} refused, ${faults.length} faults`, ...faults].join('\n'));
  if (faults.length > 0) process.exitCode = 1;
}
