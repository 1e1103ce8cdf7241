/**
 * npx tsx bench/lidar/compare.ts PRESET FOLDER [REFLECTANCE]
 *
 * Compares a lidar preset with a real scan. The folder has range_mm.npy or range_m.npy, by row and column, and may have
 * reflectivity.npy in percent and range2_mm.npy. REFLECTANCE stands in where the device's is not calibrated.
 */
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { createSimulator } from '../../src/index.js';
import type { ActorInput } from '../../src/scene/actor-schema.js';
import { edges, losses, mean, quantile, roughness, type Edge, type Sample, type Scan } from './measures.js';

const [preset, folder, assumed] = process.argv.slice(2);
const RANGES = [0.5, 1, 2, 4, 7, 10, 14, 20, 28, 40, 60, 100];
const REFLECTANCES = [0.01, 0.02, 0.04, 0.08, 0.16, 0.32, 0.64, 1.01];
const GAPS = [0.2, 0.7, 1.5, 5];
/** The smoothest patches stand for the device, since the others also hold the relief of their surfaces. */
const SMOOTHEST = 0.15;
const FEWEST = { patches: 30, beams: 100, edges: 30 };
const TYPES = { u1: Uint8Array, u2: Uint16Array, u4: Uint32Array, f4: Float32Array };

function read(name: string, unit: number): { columns: number; values: Float32Array } | undefined {
  if (!existsSync(join(folder, name))) return undefined;
  const bytes = readFileSync(join(folder, name));
  const start = 10 + bytes.readUInt16LE(8);
  const [, type, columns] =
    /'descr': '.(\w+)'.*'fortran_order': False.* (\d+)\)/.exec(bytes.toString('latin1', 10, start)) ?? [];
  const stored = new TYPES[type as keyof typeof TYPES](new Uint8Array(bytes.subarray(start)).buffer);
  return { columns: Number(columns), values: Float32Array.from(stored, (value) => value * unit) };
}

function readScan(): Scan {
  const range = read('range_mm.npy', 0.001) ?? read('range_m.npy', 1);
  const reflectance = assumed ? range?.values.map(() => Number(assumed)) : read('reflectivity.npy', 0.01)?.values;
  if (!range || !reflectance) throw new Error(`${folder} needs ranges, and reflectivity.npy or a REFLECTANCE`);
  return {
    columns: range.columns,
    range: range.values,
    reflectance,
    secondRange: read('range2_mm.npy', 0.001)?.values,
  };
}

const grey = (irReflectance: number): { extends: 'matte'; irReflectance: number } => ({
  extends: 'matte',
  irReflectance,
});

/** A scan from the centre of a sphere. */
async function simulate(radius: number, reflectance: number, others: readonly ActorInput[] = []): Promise<Scan> {
  const sphere = { name: 'sphere', shape: { type: 'sphere', radius }, material: grey(reflectance) } as const;
  const lidar = { name: 'lidar', type: 'lidar', preset, elevationsDeg: { min: -2, max: 2, count: 12 } } as const;
  const sensors = [{ ...lidar, ...(real.secondRange && { returns: 'dual' as const }) }];
  const sim = await createSimulator({ actors: [sphere, ...others], sensors }, { backend: 'cpu', threads: 1 });
  const frame = await sim.sensor('lidar').capture(['range', ...(real.secondRange ? (['secondRange'] as const) : [])]);
  await sim.dispose();
  const returned = (data: Float32Array): Float32Array => data.map((value) => (Number.isFinite(value) ? value : 0));
  return {
    columns: frame.range.shape[1],
    range: returned(frame.range.data),
    reflectance: frame.range.data.map(() => reflectance),
    secondRange: real.secondRange && returned(frame.secondRange.data),
  };
}

interface Cell {
  readonly range: number;
  readonly reflectance: number;
  readonly count: number;
  readonly real: number;
  readonly simulated: number;
}

const binsOf = (bounds: readonly number[]): number[][] => bounds.slice(1).map((high, at) => [bounds[at], high]);
const within = (value: number, [low, high]: readonly number[]): boolean => value >= low && value < high;
const valuesOf = (samples: readonly Sample[]): number[] => samples.map(({ value }) => value);

/** Each cell of range and reflectance is simulated at its medians. `compare` gives the real figure and the simulated. */
async function cellsOf(
  samples: Sample[],
  fewest: number,
  compare: (real: Sample[], scan: Scan) => number[],
): Promise<Cell[]> {
  const cells: Cell[] = [];
  for (const ranges of binsOf(RANGES)) {
    for (const reflectances of binsOf(REFLECTANCES)) {
      const own = samples.filter((at) => within(at.range, ranges) && within(at.reflectance + 1e-6, reflectances));
      if (own.length < fewest) continue;
      const [range, reflectance] = (['range', 'reflectance'] as const).map((key) =>
        quantile(
          own.map((at) => at[key]),
          0.5,
        ),
      );
      const [real, simulated] = compare(own, await simulate(range, reflectance));
      cells.push({ range, reflectance, count: own.length, real, simulated });
    }
  }
  return cells;
}

function printCells(title: string, cells: readonly Cell[]): void {
  for (const [key, bounds] of [
    ['range', RANGES],
    ['reflectance', REFLECTANCES],
  ] as const) {
    console.log(`${title}, by ${key}: real, simulated, samples`);
    for (const bin of binsOf(bounds)) {
      const own = cells.filter((cell) => within(cell[key] + 1e-6, bin));
      const count = own.reduce((sum, cell) => sum + cell.count, 0);
      const over = (side: 'real' | 'simulated'): string =>
        (own.reduce((sum, cell) => sum + cell[side] * cell.count, 0) / count).toFixed(2);
      if (count > 0)
        console.log(
          `  ${bin.join('-').padEnd(12)}${over('real').padStart(8)}${over('simulated').padStart(8)}  ${count}`,
        );
    }
  }
}

/** The real patches' scatter becomes a standard deviation by the ratio that the simulated ones have to theirs. */
function compareNoise(patches: Sample[], scan: Scan): number[] {
  const ranges = Array.from(scan.range).filter(Boolean);
  const centre = mean(ranges);
  const millimetres = 1000 * Math.sqrt(mean(ranges.map((range) => (range - centre) ** 2)));
  const [ofReal, ofSimulated] = [patches, roughness(scan)].map((samples) => quantile(valuesOf(samples), SMOOTHEST));
  return [(millimetres * ofReal) / ofSimulated, millimetres];
}

/** Boards in a ring before a wall, with the real edges' gaps. */
async function simulateEdges(like: readonly Edge[]): Promise<Edge[]> {
  const boards = 59;
  const far = Math.max(
    quantile(
      like.map((edge) => edge.far),
      0.5,
    ),
    ...like.map(({ gap }) => gap + 1),
  );
  const actors = Array.from({ length: boards }, (_, board) => {
    const [distance, angle] = [
      far - like[Math.floor((board * like.length) / boards)].gap,
      (2 * Math.PI * board) / boards,
    ];
    return {
      name: `board ${board}`,
      shape: { type: 'box', size: [0.001, (Math.PI * distance) / boards, distance] },
      pose: {
        position: [distance * Math.cos(angle), distance * Math.sin(angle), 0],
        rpyDeg: [0, 0, (360 * board) / boards],
      },
      material: grey([0.15, 0.3, 0.6][board % 3]),
    } as const;
  });
  return edges(await simulate(far, 0.3, actors));
}

const real = readScan();
printCells('Noise in mm', await cellsOf(roughness(real), FEWEST.patches, compareNoise));
const compareLosses = (beams: Sample[], scan: Scan): number[] =>
  [beams, losses(scan)].map((samples) => 100 * mean(valuesOf(samples)));
printCells('Lost returns in percent', await cellsOf(losses(real), FEWEST.beams, compareLosses));
console.log('For each edge, by its gap: real and simulated mixed returns, then second returns, then real edges');
const realEdges = edges(real);
for (const bin of binsOf(GAPS)) {
  const own = realEdges.filter(({ gap }) => within(gap, bin));
  if (own.length < FEWEST.edges) continue;
  const both = [own, await simulateEdges(own)];
  const figures = (['mixed', 'seconds'] as const).flatMap((key) =>
    both.map((all) => mean(all.map((edge) => edge[key]))),
  );
  console.log(
    `  ${bin.join('-').padEnd(12)}${figures.map((figure) => figure.toFixed(2).padStart(8)).join('')}  ${own.length}`,
  );
}
