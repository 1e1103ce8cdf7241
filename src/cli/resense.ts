import { createSimulator } from '../api/create-simulator.js';
import { resenseScene } from '../api/resense.js';
import { InputError } from '../core/errors.js';
import { readDepth } from '../formats/image/float-image.js';
import { fillOf, percent, percentile } from '../pictures/panels.js';
import type { MaterialName } from '../scene/material.js';
import { Reporter, type CommonFlags } from './reporter.js';
import { channelWriter, parseSettings, tooNearWarning } from './shared.js';

interface ResenseFlags extends CommonFlags {
  readonly out: string;
  readonly preset: string;
  readonly fx: number;
  readonly fy?: number;
  readonly cx?: number;
  readonly cy?: number;
  readonly baseline?: number;
  readonly set?: readonly string[];
  readonly color?: string;
  readonly mask?: string;
  readonly materials?: readonly string[];
}

function parseMaterials(pairs: readonly string[]): Record<string, MaterialName> {
  return Object.fromEntries(
    pairs.map((pair) => {
      const [, value, name] = /^(\d+)[=:](.+)$/.exec(pair) ?? [];
      if (!name) throw new InputError(`--materials takes value=name, such as 1=glass, not "${pair}"`);
      return [value, name as MaterialName];
    }),
  );
}

export async function resenseFile(file: string, flags: ResenseFlags): Promise<void> {
  const reporter = new Reporter(flags);
  const write = channelWriter(flags.out, 'depth', reporter);
  const { fx, fy, cx, cy, preset, baseline, color, mask } = flags;
  const materials = flags.materials && parseMaterials(flags.materials);
  const clean = await readDepth(file);
  const known = clean.data.filter((depth) => depth > 0 && depth < Infinity);
  if (known.length === 0) throw new InputError(`${file} holds no depth above 0`);
  const options = {
    preset,
    intrinsics: { fx, fy, cx, cy },
    baseline,
    color,
    mask,
    materials,
    sensor: parseSettings(flags.set),
  };
  const simulator = await createSimulator(resenseScene(clean, options), reporter.engineOptions);
  try {
    reporter.note(`Sensing on ${simulator.description}`);
    const [sensor] = simulator.sensors;
    const tooNear = tooNearWarning('the sensor', sensor.info, clean.data);
    if (tooNear) reporter.warn(tooNear);
    const median = percentile(known, 0.5);
    if (median > sensor.info.maxDepth)
      reporter.warn(`the median depth is ${median.toFixed(0)} m, out of range; floats are read as metres`);
    const { depth } = await sensor.capture(['depth']);
    await write(depth);
    const [{ width, height }, fill] = [clean, fillOf(depth.data)];
    const fields = { out: flags.out, width, height, fill, backend: simulator.backend };
    reporter.result(`Wrote ${width}x${height} depths, ${percent(fill)} valid, to ${flags.out}`, fields);
  } finally {
    await simulator.dispose();
  }
}
