import { z } from 'zod';
import { createMatcher, type CreateMatcherOptions } from '../api/create-matcher.js';
import { asStored, resenseChannels } from '../api/resense.js';
import { InputError } from '../core/errors.js';
import { Tensor, type TensorData } from '../core/tensor.js';
import { SPELLINGS } from '../resense/reading.js';
import { Later, method, type Call, type Method } from './method.js';
import { layOut, NeedsRoom } from './shared-memory.js';
import { shapedArray } from './wire.js';

function tensorOf<Data extends Uint8Array | Float32Array>(
  { data, shape }: z.output<typeof shapedArray>,
  type: new () => Data,
  what: string,
): Tensor<Data> {
  if (!(data instanceof type)) throw new InputError(`${what} must be a ${type.name}`);
  return new Tensor(data, shape);
}

/** Says so before the work is done, not after. */
function checkRoom({ out }: Call, shape: readonly number[]): void {
  const { size } = layOut([{ dtype: 'float32', shape }]);
  if (size > (out?.size ?? 0)) throw new NeedsRoom(size);
}

/** The matcher and `resense`, which need no simulator. */
export const STEREO_METHODS: Readonly<Record<string, Method>> = {
  'matcher.create': method({ options: z.looseObject({}) }, async ({ options }, call) => {
    const { seed: _seed, ...device } = call.defaults;
    return call.matchers.add(await createMatcher({ ...device, ...options } as CreateMatcherOptions));
  }),
  'matcher.match': method(
    { matcher: z.int(), left: shapedArray, right: shapedArray },
    ({ matcher, left, right }, call) => {
      checkRoom(call, left.shape);
      return new Later(
        call.matchers.get(matcher).match(tensorOf(left, Uint8Array, 'left'), tensorOf(right, Uint8Array, 'right')),
      );
    },
  ),
  'matcher.dispose': method({ matcher: z.int() }, ({ matcher }, call) => call.matchers.take(matcher).dispose()),
  resense: method(
    {
      depth: shapedArray,
      options: z.looseObject({}),
      keep: z.boolean().optional(),
      spelling: z.enum(['typescript', 'python']).default('typescript'),
    },
    async ({ depth, options, keep, spelling }, call) => {
      checkRoom(call, depth.shape);
      const settings = { ...call.defaults, ...options, onWarning: call.onWarning };
      const stored = asStored(new Tensor(depth.data as TensorData, depth.shape));
      return (await resenseChannels(stored, settings, { say: SPELLINGS[spelling], keep })).depth;
    },
  ),
};
