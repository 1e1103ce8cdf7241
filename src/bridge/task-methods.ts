import { z } from 'zod';
import { InputError } from '../core/errors.js';
import { Tensor } from '../core/tensor.js';
import { TaskEnvironment, type ResetOptions } from '../tasks/environment.js';
import { leavesOf, type Observation } from '../tasks/observation.js';
import type { EnvironmentOptions } from '../tasks/options.js';
import { method, passed, type Call, type Method } from './method.js';
import { Outgoing, shapedArray } from './wire.js';

const environment = z.int();

const describe = (observation: Observation): object =>
  observation instanceof Tensor
    ? { dtype: observation.dtype, shape: observation.shape }
    : Object.fromEntries(Object.entries(observation).map(([key, branch]) => [key, describe(branch)]));

/** A reset or a step cannot be done twice, so its reply must be sure to fit, with a final observation too. */
function withRoom(handle: number, { environments, memory, out }: Call): TaskEnvironment {
  const env = environments.get(handle);
  const layouts = leavesOf(env.example).map(([, { dtype, shape }]) => ({ dtype, shape: [env.envCount, ...shape] }));
  memory?.reserve([...layouts, ...layouts], out);
  return env;
}

export const TASK_METHODS: Readonly<Record<string, Method>> = {
  'environment.create': method(
    { task: z.string(), options: z.looseObject({}).optional() },
    async ({ task, options }, call) => {
      const settings = { ...call.defaults, ...options, onWarning: call.onWarning } as EnvironmentOptions;
      const made = await TaskEnvironment.open(task, settings, { background: true });
      const { envCount, actionSize, maxSteps, stepSeconds } = made;
      return {
        environment: call.environments.add(made),
        envCount,
        actionSize,
        maxSteps,
        stepSeconds,
        observation: describe(made.example),
      };
    },
  ),
  'environment.dispose': method({ environment }, (params, call) =>
    call.environments.take(params.environment).dispose(),
  ),
  'environment.reset': method({ environment, options: passed<ResetOptions>() }, (params, call) =>
    withRoom(params.environment, call).reset(params.options),
  ),
  'environment.step': method({ environment, actions: shapedArray }, (params, call) => {
    const [{ data, shape }, env] = [params.actions, withRoom(params.environment, call)];
    if (shape.join() !== `${env.envCount},${env.actionSize}`)
      throw new InputError(
        `actions must have the shape [${env.envCount}, ${env.actionSize}], not [${shape.join(', ')}]`,
      );
    return env.step(Array.from({ length: shape[0] }, (_, row) => data.subarray(row * shape[1], (row + 1) * shape[1])));
  }),
  'environment.expertActions': method({ environment }, async (params, call) => {
    const actions = await call.environments.get(params.environment).expertActions();
    return new Outgoing('float32', Float32Array.from(actions.flat()), [actions.length, actions[0].length]);
  }),
  'environment.render': method({ environment }, (params, call) => call.environments.get(params.environment).render()),
};
