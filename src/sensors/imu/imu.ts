import type { z } from 'zod';
import { randomKey } from '../../core/random.js';
import { subtract } from '../../core/vector.js';
import { layoutsOf } from '../common/channels.js';
import type { Inertial, ModelContext, SensorModel, SensorState } from '../common/model.js';
import { loadImuSettings, type imuSchema, type TriadSettings } from './settings.js';
import { onAxis, readTriad } from './triad.js';

/** Three accelerometers and three gyroscopes, along the sensor's own axes. */
export async function createImu(spec: z.output<typeof imuSchema>, context: ModelContext): Promise<SensorModel> {
  const settings = await loadImuSettings(spec, context.assets);
  const [accelerometer, gyroscope]: TriadSettings[] = spec.ideal
    ? [{}, {}]
    : [settings.accelerometer, settings.gyroscope];
  const densities = ({ noiseDensity }: TriadSettings): number[] => [0, 1, 2].map((axis) => onAxis(noiseDensity, axis));

  function sample({ deviceKey, frameKey, inertial }: SensorState, time: number): Record<string, number[]> {
    const { pose, acceleration, angularVelocity, gravity, rate } = inertial as Inertial;
    const sensorFromWorld = pose.inverse();
    const [force, spin] = [subtract(acceleration, settings.gravity ?? gravity), angularVelocity].map((truth, part) =>
      readTriad(part === 0 ? accelerometer : gyroscope, sensorFromWorld.transformDirection(truth), {
        unitKey: randomKey(deviceKey, part),
        sampleKey: randomKey(frameKey, part),
        time,
        rate,
      }),
    );
    return {
      linearAcceleration: force.reading,
      angularVelocity: spin.reading,
      accelerometerBias: force.bias,
      gyroscopeBias: spin.bias,
    };
  }

  return {
    settings,
    info: {
      cameras: {},
      minDepth: 0,
      maxDepth: 0,
      imu: { accelerometerNoiseDensity: densities(accelerometer), gyroscopeNoiseDensity: densities(gyroscope) },
    },
    layouts: layoutsOf(['linearAcceleration', 'angularVelocity', 'accelerometerBias', 'gyroscopeBias'], []),
    bytesPerEnv: 12,
    rate: settings.rate,

    capture({ states, channels, timestamp }) {
      const samples = states.map((state) => sample(state, timestamp));
      const valuesOf = async (channel: string): Promise<Float32Array> =>
        Float32Array.from(samples.flatMap((one) => one[channel]));
      return Object.fromEntries([...channels].map((channel) => [channel, valuesOf(channel)]));
    },
  };
}
