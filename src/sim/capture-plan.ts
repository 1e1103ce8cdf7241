import { InputError } from '../core/errors.js';
import { unknownName } from '../core/validate.js';
import type { Entity } from '../scene/entity.js';
import type { WorldSnapshot } from '../scene/world.js';
import type { CaptureRequest, SensorModel, SensorState } from '../sensors/common/model.js';
import type { SensorSpec } from '../sensors/registry.js';
import type { Engine } from './engine.js';
import { stateIn, timeIn, type Mounting } from './sensor-state.js';
import type { FrameOptions, Sensor } from './sensor.js';

export interface CapturePlan extends Omit<CaptureRequest, 'states' | 'channels' | 'pool'> {
  readonly model: SensorModel;
  readonly channels: readonly string[];
  readonly envs: readonly number[];
  /** Whether tensors have a leading axis for the environments. */
  readonly batched: boolean;
  stateIn(env: number): SensorState;
}

export /** A frame of the sensor's own series, in the middle of a step. */
interface Scheduled {
  readonly number: number;
  readonly stepEnd: number;
}

interface PlannedSensor extends Pick<Sensor, 'name' | 'channels' | 'timing'> {
  readonly spec: SensorSpec;
  readonly model: SensorModel;
  readonly mount?: Entity;
  readonly mountings: readonly Mounting[];
}

/** Checks a request, and says how to carry it out. */
export function planCapture(
  engine: Engine,
  sensor: PlannedSensor,
  channels: readonly string[],
  { pointsFrame = 'sensor', envs }: FrameOptions,
  scheduled?: Scheduled,
): CapturePlan {
  if (!Array.isArray(channels)) throw new InputError(`name the channels to capture, such as ['depth']`);
  const unknown = channels.findIndex((channel: string) => !Object.hasOwn(sensor.model.layouts, channel));
  if (unknown >= 0)
    throw new InputError(`sensor "${sensor.name}": ${unknownName('channel', `${channels[unknown]}`, sensor.channels)}`);
  if (pointsFrame !== 'sensor' && pointsFrame !== 'world') throw new InputError('pointsFrame must be sensor or world');
  let future: WorldSnapshot | undefined;
  const capture = {
    name: sensor.name,
    mount: sensor.mount,
    layers: engine.scene.layers.ignoring(sensor.spec.ignore),
    frame: scheduled ? ['frame', scheduled.number] : [engine.stepCount],
    foresee: (seconds: number) => (future ??= engine.foresee(seconds, scheduled?.stepEnd ?? 0)),
  };
  const chosen = engine.select(envs);
  return {
    model: sensor.model,
    channels,
    envs: chosen,
    batched: typeof envs === 'object' || (engine.settings.batched && envs === undefined),
    pointsInWorld: pointsFrame === 'world',
    timestamp: timeIn(engine, chosen[0]),
    interval: scheduled ? 1 / sensor.timing.rate : engine.settings.timeStep,
    stateIn: (env) => stateIn(engine, env, sensor.mountings[env], capture),
  };
}
