import { cpus, release, totalmem } from 'node:os';
import { labelOf, type AdapterInfo } from '../compute/adapter-info.js';
import { NO_ADAPTER_ADVICE } from '../compute/gpu-adapters.js';
import { HIDDEN_ADVICE } from '../compute/gpu-cards.js';
import { GpuTrust, objectionTo, type Outcome } from '../compute/gpu-trust.js';
import { openDevice } from '../compute/open-device.js';
import { processorCount } from '../compute/platform.js';
import { messageOf } from '../core/errors.js';
import { writeWhole } from '../formats/common/files.js';
import { loadSharp } from '../formats/image/image-codec.js';
import { ASSETS_FOLDER } from '../formats/scene/preset-file.js';
import { Reporter, type CommonFlags } from './reporter.js';
import { measureWall } from './self-test.js';

const REPORT = { version: 1, file: 'depthcast-report.json' };

interface Finding {
  readonly ok: boolean;
  readonly detail: string;
}

async function attempt(check: () => Promise<string>, advice = ''): Promise<Finding> {
  try {
    return { ok: true, detail: await check() };
  } catch (error) {
    return { ok: false, detail: `${messageOf(error).split('\n')[0]}${advice}` };
  }
}

type AdapterFinding = Finding & { index: number; software: boolean; driver: string; selfTest?: Outcome };

/** A card gets the whole self-test, which `auto` then remembers. Software takes minutes, so only for a report. */
async function checkAdapter(
  trust: GpuTrust,
  adapter: AdapterInfo,
  isThorough: boolean,
): Promise<Finding & { selfTest?: Outcome }> {
  if (adapter.isHidden) return { ok: false, detail: `${adapter.name} cannot be chosen. ${HIDDEN_ADVICE}` };
  const job = isThorough || !adapter.isSoftware ? 'self-test' : 'wall';
  const outcome = await trust.test(adapter, job);
  const detail = [outcome.detail ?? labelOf(adapter), objectionTo(outcome)].filter(Boolean).join(' ');
  return { ok: outcome.fault === undefined, detail, ...(job === 'self-test' && { selfTest: outcome }) };
}

async function checkAdapters(
  isThorough: boolean,
  reporter: Reporter,
): Promise<{ build?: string; adapters: AdapterFinding[]; advice?: string }> {
  try {
    const trust = new GpuTrust();
    const { build, absence, adapters: found } = await trust.survey();
    const adapters = [];
    for (const [index, adapter] of found.entries()) {
      const { isSoftware: software, driver } = adapter;
      if (isThorough || !software) reporter.note(`Testing ${labelOf(adapter)}...`);
      adapters.push({ index, software, driver, ...(await checkAdapter(trust, adapter, isThorough)) });
    }
    if (adapters.length === 0)
      return { build, adapters, advice: absence ?? `No WebGPU adapter was found. ${NO_ADAPTER_ADVICE}` };
    const onlySoftware = adapters.every(({ software }) => software);
    return {
      build,
      adapters,
      advice: onlySoftware
        ? 'Software adapters are slower than the cpu backend. If there is a card, install its Vulkan driver.'
        : undefined,
    };
  } catch (error) {
    return { adapters: [], advice: messageOf(error) };
  }
}

export async function doctor(flags: CommonFlags & { report?: string | true }): Promise<void> {
  const reporter = new Reporter(flags);
  const check = async (backend: 'cpu' | 'auto'): Promise<string> =>
    measureWall(await openDevice({ backend, threads: flags.threads, onWarning: reporter.warn }));
  const machine = {
    node: process.version,
    platform: `${process.platform} ${process.arch}`,
    processors: processorCount(),
    assets: ASSETS_FOLDER,
    memoryGiB: Math.round(totalmem() / 2 ** 30),
  };
  const cpu = await attempt(() => check('cpu'), '. depthcast needs Node 20.19 or later');
  const images = await attempt(
    async () => `sharp ${(await loadSharp()).versions.sharp}`,
    '. Run: npm install --include=optional sharp',
  );
  const gpu = await checkAdapters(flags.report !== undefined, reporter);
  const auto = await attempt(() => check('auto'));
  const line = (name: string, { ok, detail }: Finding): string =>
    `${name.padEnd(11)}${ok ? 'ok    ' : 'FAILED'}  ${detail}`;
  const lines = [
    `Node ${machine.node} on ${machine.platform}, ${machine.processors} processors, ${machine.memoryGiB} GiB`,
    `Bundled scenes, recipes and presets: ${machine.assets}`,
    line('cpu', cpu),
    line('images', images),
    ...gpu.adapters.map((adapter) => line(`adapter ${adapter.index}`, adapter)),
    line('auto', auto),
    ...(gpu.advice ? [gpu.advice] : []),
  ];
  const report = flags.report === true ? REPORT.file : flags.report;
  if (report !== undefined) {
    // The report is for sending, so it leaves out the path, which may name the user.
    const { assets: _assets, ...rest } = machine;
    const contents = {
      version: REPORT.version,
      ...rest,
      system: release(),
      processor: cpus()[0]?.model,
      cpu,
      gpu,
      auto,
    };
    await writeWhole(report, `${JSON.stringify(contents, null, 2)}\n`);
    lines.push(`Wrote ${report}`);
  }
  reporter.result(lines.join('\n'), { ...machine, cpu, images, gpu, auto, report });
  if (!cpu.ok || !images.ok) process.exitCode = 1;
}
