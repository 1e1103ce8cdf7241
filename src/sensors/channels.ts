import type { ArrayOfDType, DType } from '../core/tensor.js';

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
} as const satisfies Record<string, { dtype: DType; components: number; unit: string }>;

export type Channel = keyof typeof CHANNELS;
export type ChannelData<C extends Channel> = ArrayOfDType[(typeof CHANNELS)[C]['dtype']];

export function imageShape(channel: Channel, { width, height }: { width: number; height: number }): number[] {
  const { components } = CHANNELS[channel];
  return components === 1 ? [height, width] : [height, width, components];
}
