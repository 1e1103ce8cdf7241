/** Finds and opens WebGPU adapters in this process. gpu-trust.ts decides first whether that is safe. */
import { DeviceError, InputError, messageOf } from '../core/errors.js';
import { graphicsApis, loadWebGpu, OWN_WEBGPU } from './platform.js';

/** What can be said of an adapter to another process. */
export interface AdapterInfo {
  readonly name: string;
  readonly api: string;
  readonly isSoftware: boolean;
  /** Its vendor, architecture and driver, as WebGPU gives them. */
  readonly driver: string;
  /** Dawn takes the first adapter whose name holds the one asked for, and for this one that is another. */
  readonly isHidden?: boolean;
}

export interface Adapter extends AdapterInfo {
  readonly adapter: GPUAdapter;
  /** Dawn shuts down, under any device still in use, when this is collected. */
  readonly instance: GPU;
}

export const NO_ADAPTER_ADVICE =
  "Install your graphics card's driver (on Linux, its Vulkan driver), or use the cpu backend. To run WebGPU in " +
  'software on Debian or Ubuntu: apt-get install libegl1 libegl-mesa0 libgles2 libgl1-mesa-dri';

export const HIDDEN_ADVICE =
  'WebGPU chooses a card by its name, which an earlier card has too. Let this process see only the card that it ' +
  "should use: give its container one card, or with Mesa's Vulkan layers set DRI_PRIME, as in pci-0000_02_00_0!";

/** llvmpipe does not call itself a fallback adapter, so software is also told by name. */
const SOFTWARE = /llvmpipe|lavapipe|softpipe|swiftshader|basic render/i;
/** Dawn then lists separate cards before those that are built into the processor. */
const WANTED = { featureLevel: 'compatibility', powerPreference: 'high-performance' } as const;

export type CreateGpu = (flags: string[]) => GPU;

function loadDawn(): Promise<CreateGpu> {
  return loadWebGpu().catch((cause: unknown) => {
    if (cause instanceof DeviceError) throw cause;
    const reason = messageOf(cause).split('\n')[0];
    const advice = /GLIBC|ld-linux/.test(reason)
      ? 'It needs glibc 2.34 and the libstdc++ of GCC 12'
      : 'Run npm install webgpu';
    throw new DeviceError(`the optional package webgpu did not load (${reason}). ${advice}, or use the cpu backend`, {
      cause,
    });
  });
}

/** Dawn's only list of adapters is in its complaint about a name that matches none. */
async function listNames(create: CreateGpu, api: string): Promise<string[]> {
  try {
    await create([`backend=${api}`, 'adapter=<list>']).requestAdapter(WANTED);
    return [];
  } catch (error) {
    return [...messageOf(error).matchAll(/name: '(.*)'/g)].map(([, name]) => name);
  }
}

async function request(instance: GPU, api: string, listedName?: string): Promise<Adapter | undefined> {
  const adapter = await instance.requestAdapter(WANTED).catch(() => null);
  if (!adapter) return undefined;
  const { vendor, architecture, description, isFallbackAdapter } = adapter.info;
  const name = listedName ?? (description || `${vendor} ${architecture}`);
  const driver = [vendor, architecture, description].filter(Boolean).join(', ');
  return { name, api, driver, adapter, instance, isSoftware: isFallbackAdapter || SOFTWARE.test(name) };
}

const requestNamed = (create: CreateGpu, api: string, name: string): Promise<Adapter | undefined> =>
  request(create([`backend=${api}`, `adapter=${name}`]), api, name);

/** Hardware first, in WebGPU's order of preference for speed. */
export async function adaptersOf(create: CreateGpu, apis: readonly string[]): Promise<Adapter[]> {
  const adapters: Adapter[] = [];
  for (const api of apis) {
    // A later API would only show the same cards again.
    if (adapters.some(({ isSoftware }) => !isSoftware)) break;
    const names = await listNames(create, api);
    for (const [index, name] of names.entries()) {
      const found = await requestNamed(create, api, name);
      if (found) adapters.push({ ...found, isHidden: names.findIndex((other) => other.includes(name)) < index });
    }
  }
  return adapters.sort((a, b) => Number(a.isSoftware) - Number(b.isSoftware));
}

/** Every adapter; a browser offers one. An adapter gives one device, so each call makes new ones. */
export async function findAdapters(): Promise<Adapter[]> {
  if (!OWN_WEBGPU) return adaptersOf(await loadDawn(), graphicsApis());
  const own = await request(OWN_WEBGPU, 'browser');
  return own ? [own] : [];
}

/** Loads only the drivers of this adapter's API. */
export async function openAdapter({ name, api }: Pick<AdapterInfo, 'name' | 'api'>): Promise<Adapter> {
  const found = await requestNamed(await loadDawn(), api, name);
  if (!found) throw new DeviceError(`the adapter ${name} is no longer there`);
  return found;
}

export function chooseAdapter<A extends AdapterInfo>(adapters: readonly A[], choice: number | string = 0): A {
  if (adapters.length === 0) throw new DeviceError(`no WebGPU adapter was found. ${NO_ADAPTER_ADVICE}`);
  const text = `${choice}`.toLowerCase();
  const byName = adapters.find(({ name, api }) => `${name} ${api}`.toLowerCase().includes(text));
  const chosen = /^\d{1,2}$/.test(text) ? adapters.at(Number(text)) : byName;
  if (chosen?.isHidden) throw new DeviceError(`adapter ${choice}, ${chosen.name}, cannot be chosen. ${HIDDEN_ADVICE}`);
  if (chosen) return chosen;
  const known = adapters.map(({ name, api }, index) => `${index}: ${name} (${api})`).join('; ');
  throw new InputError(`no adapter matches "${choice}". There are ${known}`);
}
