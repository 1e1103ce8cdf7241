import { DeviceError, InputError, messageOf } from '../core/errors.js';
import { graphicsApis, loadWebGpu, OWN_WEBGPU } from './platform.js';

export interface Adapter {
  readonly name: string;
  readonly api: string;
  readonly isSoftware: boolean;
  readonly adapter: GPUAdapter;
  /** Dawn shuts down, under any device still in use, when this is collected. */
  readonly instance: GPU;
}

export const NO_ADAPTER_ADVICE =
  "Install your graphics card's driver (on Linux, its Vulkan driver), or use the cpu backend. To run WebGPU in " +
  'software on Debian or Ubuntu: apt-get install libegl1 libegl-mesa0 libgles2 libgl1-mesa-dri';

/** llvmpipe does not call itself a fallback adapter, so software is told by name. */
const SOFTWARE = /llvmpipe|lavapipe|softpipe|swiftshader|basic render/i;
const COMPATIBILITY = { featureLevel: 'compatibility' };

/** Dawn's only list of adapters is in its complaint about a name that matches none. */
async function listNames(create: (flags: string[]) => GPU, api: string): Promise<string[]> {
  try {
    await create([`backend=${api}`, 'adapter=<list>']).requestAdapter(COMPATIBILITY);
    return [];
  } catch (error) {
    return [...messageOf(error).matchAll(/name: '(.*)'/g)].map(([, name]) => name);
  }
}

/** A browser offers one. */
async function ownAdapters(instance: GPU): Promise<Adapter[]> {
  const adapter = await instance.requestAdapter({ ...COMPATIBILITY, powerPreference: 'high-performance' });
  if (!adapter) return [];
  const { vendor, architecture, description, isFallbackAdapter } = adapter.info;
  const name = description || `${vendor} ${architecture}`;
  return [{ name, api: 'browser', adapter, instance, isSoftware: isFallbackAdapter || SOFTWARE.test(name) }];
}

/** Every adapter, hardware first. An adapter gives one device, so each call makes new ones. */
export async function findAdapters(): Promise<Adapter[]> {
  if (OWN_WEBGPU) return ownAdapters(OWN_WEBGPU);
  const create = await loadWebGpu().catch((cause: unknown) => {
    if (cause instanceof DeviceError) throw cause;
    const reason = messageOf(cause).split('\n')[0];
    throw new DeviceError(
      `the optional package webgpu did not load (${reason}). Run npm install webgpu, or use the cpu backend`,
      { cause },
    );
  });
  const adapters: Adapter[] = [];
  for (const api of graphicsApis()) {
    // A later API would only show the same cards again.
    if (adapters.some(({ isSoftware }) => !isSoftware)) break;
    for (const name of await listNames(create, api)) {
      const instance = create([`backend=${api}`, `adapter=${name}`]);
      const adapter = await instance.requestAdapter(COMPATIBILITY).catch(() => null);
      if (adapter) adapters.push({ name, api, adapter, instance, isSoftware: SOFTWARE.test(name) });
    }
  }
  // Of two cards, the one built into the processor is usually the slower.
  const rank = ({ isSoftware, name }: Adapter): number =>
    isSoftware ? 2 : Number(/intel(?!.*\barc\b)|radeon\S* graphics/i.test(name));
  return adapters.sort((a, b) => rank(a) - rank(b));
}

export function chooseAdapter(adapters: readonly Adapter[], choice: number | string = 0): Adapter {
  const text = `${choice}`.toLowerCase();
  const byName = adapters.find(({ name, api }) => `${name} ${api}`.toLowerCase().includes(text));
  const chosen = /^\d{1,2}$/.test(text) ? adapters.at(Number(text)) : byName;
  if (chosen) return chosen;
  const known = adapters.map(({ name, api }, index) => `${index}: ${name} (${api})`).join('; ');
  throw new InputError(`no adapter matches "${choice}". There are ${known}`);
}
