/** test/peers/cards does the same with the real Dawn and Mesa. */
import { afterEach, expect, test, vi } from 'vitest';
import { chooseAdapter, requestAt } from '../../src/compute/gpu-adapters.js';
import { needsAddresses, withAddresses } from '../../src/compute/gpu-cards.js';
import { GpuTrust } from '../../src/compute/gpu-trust.js';
import { scratch } from '../support/tools.js';

const card = (name, isHidden) => ({ name, api: 'vulkan', driver: '1.0', isSoftware: false, isHidden });
const TWINS = [card('Card (A "1")', false), card('Card (A "1")', true), card('Software', false)];
const listing = (...addresses) =>
  [
    'selectable devices:',
    ...addresses.map((address, index) => `  GPU ${index}: 10de:2684 "Card (A "1")" discrete GPU ${address}`),
    '  GPU 2: 10005:0 "Software" CPU 0000:00:00.0',
  ].join('\n');
/** As Mesa's layer prints. */
const layer =
  (addresses, taken = addresses.length - 1) =>
  ({ MESA_VK_DEVICE_SELECT }) =>
    MESA_VK_DEVICE_SELECT ? listing(...addresses) : `device_select_find_dri_prime_tag_default selected ${taken}`;
const TWO = ['0000:c1:00.0', '0000:02:00.0'];

afterEach(() => vi.unstubAllEnvs());

test('cards of one name are numbered by their addresses, and each is tested for itself', async () => {
  const adapters = withAddresses(TWINS, layer(TWO));
  expect([0, 1, 2, '02:00.0'].map((choice) => chooseAdapter(adapters, choice).pciAddress)).toEqual([
    '0000:02:00.0',
    '0000:c1:00.0',
    undefined,
    '0000:02:00.0',
  ]);
  vi.stubEnv('XDG_CACHE_HOME', scratch().path());
  const trust = new GpuTrust(async ([job, , , address]) => {
    if (job === 'survey') return { build: '1', adapters };
    return address === '0000:c1:00.0' ? { fault: 'wrong' } : {};
  });
  expect(await trust.chosen(0)).toBe(adapters[0]);
  await expect(trust.chosen(1)).rejects.toThrow('at 0000:c1:00.0 failed its self-test');
});

test.each([
  ['no layer', () => ''],
  ['a layer that takes the wrong card', layer(TWO, 0)],
  ['one card under two drivers', layer(['0000:02:00.0', '0000:02:00.0'])],
  ['drivers that give no address', layer(['0000:00:00.0', '0000:00:00.0'])],
])('with %s, the second is refused', (_, ask) => {
  expect(() => chooseAdapter(withAddresses(TWINS, ask), 1)).toThrow(/cannot be chosen.*mesa-vulkan-drivers/);
});

test("a user's own choice through the layer stands", () => {
  expect([{}, { DRI_PRIME: '1' }].map((variables) => needsAddresses(TWINS, variables))).toEqual([true, false]);
});

test('a card is opened only when the layer hides the others, and the environment is left as it was', async () => {
  vi.stubEnv('DRI_PRIME', undefined);
  const key = { name: 'Card', api: 'vulkan', pciAddress: '0000:c1:00.0' };
  const dawn = (hasLayer) => (flags) => ({
    async requestAdapter() {
      const cards = hasLayer ? [process.env.DRI_PRIME] : ['first', 'second'];
      if (flags[1] !== 'adapter=Card')
        throw new Error(cards.map(() => " * backend: 'vulkan', name: 'Card'").join('\n'));
      return { info: { description: cards[0] } };
    },
  });
  expect(await requestAt(dawn(true), key)).toMatchObject({ ...key, driver: 'pci-0000_c1_00_0' });
  await expect(requestAt(dawn(false), key)).rejects.toThrow('Card at 0000:c1:00.0 cannot be chosen');
  expect(process.env).not.toHaveProperty('DRI_PRIME');
});
