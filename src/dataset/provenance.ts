/** What rendered a sample. Samples that differ in this may differ in their noise, their pixels or their labels. */
import { createRequire } from 'node:module';
import { z } from 'zod';

/** Rises with each release that gives other files for the same recipe and seed. Samples that do not say are of 1. */
const REVISION = 2;
const { version } = createRequire(import.meta.url)('../../package.json') as { version: string };

export const makerSchema = z.object({ backend: z.string(), release: z.string(), revision: z.int() });
export type Maker = z.output<typeof makerSchema>;

export const UNRECORDED: Maker = { backend: 'unknown', release: '0.1.0', revision: 1 };
export const makerOn = (backend: string): Maker => ({ backend, release: version, revision: REVISION });

/** Whether revision 1 began a data set, which then keeps the classes and sizes that its recipe had there. */
export const isFirstRelease = ({ madeBy }: { madeBy?: readonly Maker[] }): boolean =>
  madeBy?.some(({ revision }) => revision === 1) ?? true;

export const nameOf = ({ backend, release, revision }: Maker): string =>
  `${backend === UNRECORDED.backend ? 'an unrecorded backend' : `the ${backend} backend`} of release ${release} (revision ${revision})`;

/** Each once, in one order. */
export function distinct(makers: readonly Maker[]): Maker[] {
  return [...new Map(makers.map((maker) => [nameOf(maker), maker]))]
    .sort(([a], [b]) => (a < b ? -1 : 1))
    .map(([, maker]) => maker);
}

export function mixtureWarning(folder: string, makers: readonly Maker[]): string | undefined {
  const all = distinct(makers);
  const kinds = (key: keyof Maker): number => new Set(all.map((maker) => maker[key])).size;
  if (kinds('backend') < 2 && kinds('revision') < 2) return undefined;
  const effect =
    kinds('revision') > 1
      ? 'These render and label differently (see docs/upgrading.md); for one kind of sample, generate into a new folder'
      : 'Their pixels and noise differ a little; --backend keeps a run to one';
  return `${folder} mixes samples from ${all.map(nameOf).join(' and from ')}. ${effect}. Each sample's file in records names what made it`;
}
