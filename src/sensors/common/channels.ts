import type { ArrayOfDType, DType, TensorData } from '../../core/tensor.js';

/** What each channel holds, whichever sensor makes it. */
export const CHANNELS = {
  rgb: { dtype: 'uint8', components: 3, unit: 'sRGB' },
  radiance: { dtype: 'float32', components: 3, unit: 'linear RGB' },
  depth: { dtype: 'float32', components: 1, unit: 'm' },
  depthTruth: { dtype: 'float32', components: 1, unit: 'm' },
  depthAligned: { dtype: 'float32', components: 1, unit: 'm' },
  range: { dtype: 'float32', components: 1, unit: 'm' },
  disparity: { dtype: 'float32', components: 1, unit: 'px' },
  normal: { dtype: 'float32', components: 3, unit: 'unit vector' },
  instance: { dtype: 'uint32', components: 1, unit: 'id' },
  semantic: { dtype: 'uint32', components: 1, unit: 'id' },
  points: { dtype: 'float32', components: 3, unit: 'm' },
  irLeft: { dtype: 'uint8', components: 1, unit: 'grey level' },
  irRight: { dtype: 'uint8', components: 1, unit: 'grey level' },
  ir: { dtype: 'uint16', components: 1, unit: 'grey level' },
  flow: { dtype: 'float32', components: 2, unit: 'px' },
  flowBackward: { dtype: 'float32', components: 2, unit: 'px' },
  intensity: { dtype: 'float32', components: 1, unit: 'white paper at 1 m' },
  secondRange: { dtype: 'float32', components: 1, unit: 'm' },
  secondIntensity: { dtype: 'float32', components: 1, unit: 'white paper at 1 m' },
  pointIntensity: { dtype: 'float32', components: 1, unit: 'white paper at 1 m' },
  reflectivity: { dtype: 'uint8', components: 1, unit: 'grey level' },
  secondReflectivity: { dtype: 'uint8', components: 1, unit: 'grey level' },
  pointReflectivity: { dtype: 'uint8', components: 1, unit: 'grey level' },
  signal: { dtype: 'uint16', components: 1, unit: 'photons' },
  secondSignal: { dtype: 'uint16', components: 1, unit: 'photons' },
  pointSignal: { dtype: 'uint16', components: 1, unit: 'photons' },
  ambient: { dtype: 'uint16', components: 1, unit: 'photons' },
  pointAmbient: { dtype: 'uint16', components: 1, unit: 'photons' },
  time: { dtype: 'float32', components: 1, unit: 's' },
  ring: { dtype: 'uint16', components: 1, unit: 'row' },
  count: { dtype: 'uint32', components: 1, unit: 'returns' },
  value: { dtype: 'float32', components: 1, unit: 'response' },
  linearAcceleration: { dtype: 'float32', components: 3, unit: 'm/s^2' },
  angularVelocity: { dtype: 'float32', components: 3, unit: 'rad/s' },
  accelerometerBias: { dtype: 'float32', components: 3, unit: 'm/s^2' },
  gyroscopeBias: { dtype: 'float32', components: 3, unit: 'rad/s' },
} as const satisfies Record<string, { dtype: DType; components: number; unit: string }>;

export type Channel = keyof typeof CHANNELS;
/** Also the channels of a user's own sensors. */
export type ChannelName = Channel | (string & {});
export type ChannelData<C extends string> = C extends Channel
  ? ArrayOfDType[(typeof CHANNELS)[C]['dtype']]
  : TensorData;

/** One environment's share of a channel. */
export interface ChannelLayout {
  readonly dtype: DType;
  readonly shape: readonly number[];
  /** The first side is room for a list, of which the `count` channel says how much is used. */
  readonly isList?: boolean;
}

export type Layouts = Readonly<Record<string, ChannelLayout>>;

/** `sides` are those of a channel with one component. */
export function layoutsOf(channels: readonly Channel[], sides: readonly number[], isList = false): Layouts {
  const layoutOf = (channel: Channel): ChannelLayout => {
    const { dtype, components } = CHANNELS[channel];
    return { dtype, shape: components === 1 ? sides : [...sides, components], isList };
  };
  return Object.fromEntries(channels.map((channel) => [channel, layoutOf(channel)]));
}
