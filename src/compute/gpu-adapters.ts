/** Finds and opens WebGPU adapters in this process. gpu-trust.ts decides first whether that is safe. */
import { DeviceError, InputError, messageOf } from '../core/errors.js';
import { labelOf, type AdapterInfo, type AdapterKey } from './adapter-info.js';
import { HIDDEN_ADVICE, variablesFor } from './gpu-cards.js';
import { graphicsApis, loadWebGpu, OWN_WEBGPU, withVariables } from './platform.js';

export interface Adapter extends AdapterInfo {
  readonly adapter: GPUAdapter;
  /** Dawn shuts down, under any device still in use, when this is collected. */
  readonly instance: GPU;
}

export const NO_ADAPTER_ADVICE =
  "Install your graphics card's driver (on Linux, its Vulkan driver), or use the cpu backend. To run WebGPU in " +
  'software on Debian or Ubuntu: apt-get install libegl1 libegl-mesa0 libgles2 libgl1-mesa-dri';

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

/** Two shards must never share a card unawares, so this makes sure that Dawn sees no other. */
export async function requestAt(create: CreateGpu, key: Required<AdapterKey>): Promise<Adapter | undefined> {
  const { name, api, pciAddress } = key;
  // Dawn meets the drivers before `requestAdapter` returns its promise.
  const seen = await withVariables(variablesFor(pciAddress), () => listNames(create, api));
  if (seen.length > 1) throw new DeviceError(`${labelOf(key)} cannot be chosen. ${HIDDEN_ADVICE}`);
  const found = await withVariables(variablesFor(pciAddress), () => requestNamed(create, api, name));
  return found && { ...found, pciAddress };
}

/** Loads only the drivers of this adapter's API. */
export async function openAdapter(key: AdapterKey): Promise<Adapter> {
  const { name, api, pciAddress } = key;
  const create = await loadDawn();
  const found = await (pciAddress ? requestAt(create, { name, api, pciAddress }) : requestNamed(create, api, name));
  if (!found) throw new DeviceError(`the adapter ${labelOf(key)} is no longer there`);
  return found;
}

export function chooseAdapter<A extends AdapterInfo>(adapters: readonly A[], choice: number | string = 0): A {
  if (adapters.length === 0) throw new DeviceError(`no WebGPU adapter was found. ${NO_ADAPTER_ADVICE}`);
  const text = `${choice}`.toLowerCase();
  const byName = adapters.find((adapter) => `${labelOf(adapter)} ${adapter.api}`.toLowerCase().includes(text));
  const chosen = /^\d{1,2}$/.test(text) ? adapters.at(Number(text)) : byName;
  if (chosen?.isHidden) throw new DeviceError(`adapter ${choice}, ${chosen.name}, cannot be chosen. ${HIDDEN_ADVICE}`);
  if (chosen) return chosen;
  const known = adapters.map((adapter, index) => `${index}: ${labelOf(adapter)} (${adapter.api})`).join('; ');
  throw new InputError(`no adapter matches "${choice}". There are ${known}`);
}
