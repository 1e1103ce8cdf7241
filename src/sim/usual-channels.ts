import type { Channel } from '../sensors/common/channels.js';
import type { Sensor } from './sensor.js';

/**
 * The channels that tasks and data sets take unless told otherwise. A colour camera whose image has neither the
 * sensor's ids nor its points, as a Kinect's, is left out: its images would match none of the others.
 */
export function usualChannels({ channels, info }: Pick<Sensor, 'channels' | 'info'>): string[] {
  const { color } = info.cameras;
  const isApart = color !== undefined && !color.channels.includes('instance');
  return channels.filter((channel) => !isApart || !color.channels.includes(channel as Channel));
}
