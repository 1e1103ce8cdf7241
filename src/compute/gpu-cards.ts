/**
 * Tells cards of one name apart. Dawn takes the first adapter with the name that it is asked for, and has no other way
 * to choose. Mesa's device-select layer sits above any maker's Vulkan driver, and can hide all cards but one from it.
 */
import type { AdapterInfo } from './adapter-info.js';

type Variables = Readonly<Record<string, string | undefined>>;

export const HIDDEN_ADVICE =
  'WebGPU chooses a card by its name, which an earlier card has too. On Linux, install mesa-vulkan-drivers 25 or later, ' +
  'whose layer tells them apart, and unset DRI_PRIME and MESA_VK_DEVICE_SELECT. Or give each container one card';

/** Meets the drivers in a new process with these variables, and gives what was printed on standard error. */
export type AskLayer = (variables: Variables) => string;

export const variablesFor = (pciAddress: string): Variables => ({
  DRI_PRIME: `pci-${pciAddress.replaceAll(/[:.]/g, '_')}`,
  MESA_VK_DEVICE_SELECT_FORCE_DEFAULT_DEVICE: '1',
});

/** A user who has chosen a card through the layer keeps that choice. */
export const needsAddresses = (adapters: readonly AdapterInfo[], variables: Variables): boolean =>
  adapters.some(({ api, isHidden }) => api === 'vulkan' && isHidden) &&
  !variables.DRI_PRIME &&
  !variables.MESA_VK_DEVICE_SELECT;

/** Each card's name, by its address. Empty unless the layer shows that it finds a card by its address. */
function cardsOf(ask: AskLayer): Map<string, string> {
  const listing = ask({ MESA_VK_DEVICE_SELECT: 'list' });
  // A driver with no address gives the host bridge's, and one that is installed twice lists its cards twice.
  const cards = [...listing.matchAll(/^ *GPU (\d+): \w+:\w+ "(.*)" [\w ]+ (\w{4}:\w{2}:\w{2}\.\d)$/gm)]
    .map(([, index, name, address]) => ({ index, name, address }))
    .filter(({ address }) => address !== '0000:00:00.0');
  const last = cards.at(-1);
  // The layer of Mesa 22.3 takes a card that does not have the address, and says nothing.
  const said = last ? ask({ ...variablesFor(last.address), MESA_VK_DEVICE_SELECT_DEBUG: '1' }) : '';
  const isRight = last && /dri_prime_tag_default selected (\d+)/.exec(said)?.[1] === last.index;
  return new Map(isRight ? cards.map(({ name, address }) => [address, name]) : []);
}

/** Cards of one name go in the order of their addresses, so that every process gives them the same numbers. */
export function withAddresses(adapters: readonly AdapterInfo[], ask: AskLayer): AdapterInfo[] {
  const names = cardsOf(ask);
  const addresses = [...names.keys()].sort();
  return adapters.map((adapter) => {
    const at = adapter.api === 'vulkan' ? addresses.findIndex((address) => names.get(address) === adapter.name) : -1;
    return at < 0 ? adapter : { ...adapter, pciAddress: addresses.splice(at, 1)[0], isHidden: false };
  });
}
