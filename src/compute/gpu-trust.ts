/**
 * Decides whether an adapter may be loaded into the user's process. Drivers are first met in another process, by
 * src/cli/gpu-probe.ts, where a crash or a hang costs nothing.
 */
import { z } from 'zod';
import { DeviceError, messageOf } from '../core/errors.js';
import { labelOf, type AdapterInfo } from './adapter-info.js';
import { chooseAdapter } from './gpu-adapters.js';
import { processorCount, recall, remember, runApart } from './platform.js';

export interface Survey {
  /** Changes with depthcast's release and its shaders. */
  readonly build: string;
  readonly adapters: readonly AdapterInfo[];
  /** Why WebGPU is not there at all. */
  readonly absence?: string;
}

const outcomeSchema = z.looseObject({
  /** Why the adapter must not be used. */
  fault: z.string().optional(),
  /** For one depth frame. */
  milliseconds: z.object({ cpu: z.number(), gpu: z.number() }).optional(),
});
export type Outcome = z.output<typeof outcomeSchema>;

/** Runs a job of the probe, and gives its answer. */
export type Probe = (args: readonly string[], seconds: number) => Promise<unknown>;

const SECONDS = { survey: 60, hardware: 180, software: 1800 };
/** A card may have been only busy or full, so a bad outcome is tried again after this many milliseconds. */
const DOUBT_LASTS = 24 * 3600 * 1000;

const probeApart: Probe = async (args, seconds) => JSON.parse(await runApart('dist/cli/gpu-probe.js', args, seconds));

/** Why `auto` should leave an adapter alone. */
export function objectionTo({ fault, milliseconds: times }: Outcome): string | undefined {
  if (fault !== undefined) return `failed its self-test: ${fault}`;
  if (!times || times.gpu <= times.cpu) return undefined;
  return `is slower than the cpu: ${times.gpu.toFixed(0)} ms a frame against ${times.cpu.toFixed(0)}`;
}

/** Each question is put to the probe once. */
export class GpuTrust {
  #survey?: Promise<Survey>;
  readonly #outcomes = new Map<AdapterInfo, Promise<Outcome>>();

  constructor(private readonly probe: Probe = probeApart) {}

  survey(): Promise<Survey> {
    return (this.#survey ??= (this.probe(['survey'], SECONDS.survey) as Promise<Survey>).catch((cause: unknown) => {
      throw new DeviceError(`the search for a GPU failed in the graphics driver: ${messageOf(cause)}`, { cause });
    }));
  }

  /** `wall` only measures a wall. `self-test` holds the adapter against the cpu, and its outcome is remembered. */
  async test(adapter: AdapterInfo, job: 'wall' | 'self-test'): Promise<Outcome> {
    const outcome = await this.probe(
      [job, adapter.api, adapter.name, adapter.pciAddress ?? ''],
      SECONDS[adapter.isSoftware ? 'software' : 'hardware'],
    )
      .then((answer) => outcomeSchema.parse(answer))
      .catch((error: unknown) => ({ fault: messageOf(error) }));
    if (job === 'self-test') await remember(await this.#keyOf(adapter), { ...outcome, at: Date.now() });
    return outcome;
  }

  /** The fastest card if it is right and beats the cpu, or else what speaks against it. Neither, if there is no card. */
  async automatic(): Promise<{ adapter?: AdapterInfo; objection?: string }> {
    const adapter = (await this.survey()).adapters.find(({ isSoftware }) => !isSoftware);
    const objection = adapter && objectionTo(await this.#outcomeOf(adapter));
    return objection ? { objection: `${labelOf(adapter)} ${objection}` } : { adapter };
  }

  /** One that the user asked for may be slow, but not wrong. Software takes minutes to test, and CI holds it instead. */
  async chosen(choice?: number | string): Promise<AdapterInfo> {
    const { adapters, absence } = await this.survey();
    if (absence !== undefined) throw new DeviceError(absence);
    const adapter = chooseAdapter(adapters, choice);
    const { fault } = adapter.isSoftware ? ({} as Outcome) : await this.#outcomeOf(adapter);
    if (fault === undefined) return adapter;
    throw new DeviceError(
      `${labelOf(adapter)} failed its self-test: ${fault}. Use the cpu backend, or test it again with depthcast doctor`,
    );
  }

  #outcomeOf(adapter: AdapterInfo): Promise<Outcome> {
    const outcome = this.#outcomes.get(adapter) ?? this.#recallOrTest(adapter);
    this.#outcomes.set(adapter, outcome);
    return outcome;
  }

  async #recallOrTest(adapter: AdapterInfo): Promise<Outcome> {
    const { data } = outcomeSchema.extend({ at: z.number() }).safeParse(await recall(await this.#keyOf(adapter)));
    const stands = data && (objectionTo(data) === undefined || Math.abs(Date.now() - data.at) < DOUBT_LASTS);
    return stands ? data : this.test(adapter, 'self-test');
  }

  /** Machines of a cluster may share one home folder, and differ in their processors. */
  async #keyOf(adapter: AdapterInfo): Promise<string> {
    const { api, driver } = adapter;
    return JSON.stringify([
      'gpu self-test',
      (await this.survey()).build,
      labelOf(adapter),
      api,
      driver,
      processorCount(),
    ]);
  }
}
