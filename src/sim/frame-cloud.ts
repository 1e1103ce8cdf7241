import { gather, indicesWhere, type CloudFields } from '../cloud/fields.js';
import type { Channel } from '../sensors/common/channels.js';
import type { Frame, Sensor } from './sensor.js';

const BESIDE_POINTS: readonly Channel[] = ['rgb', 'instance', 'semantic', 'pointIntensity', 'time', 'ring'];

/** `points`, and the channels that have a value for each of them. */
export function cloudChannelsOf({ channels, info }: Sensor): Channel[] {
  const beside = Object.values(info.cameras).find((camera) => camera.channels.includes('points'))?.channels ?? channels;
  return ['points', ...BESIDE_POINTS.filter((channel) => beside.includes(channel))];
}

/** The points of one environment's frame, without a camera's holes. */
export function cloudOfFrame(frame: Pick<Frame, 'points'> & Partial<Frame>): CloudFields {
  const { data: p, shape } = frame.points;
  const beside = <Data>(tensor?: { data: Data; shape: readonly number[] }): Data | undefined =>
    shape.slice(0, -1).every((side, axis) => side === tensor?.shape[axis]) ? tensor?.data : undefined;
  const cloud = {
    positions: p,
    colors: beside(frame.rgb),
    intensity: beside(frame.pointIntensity),
    time: beside(frame.time),
    ring: beside(frame.ring),
    instance: beside(frame.instance),
    semantic: beside(frame.semantic),
  };
  return shape.length === 2
    ? cloud
    : gather(
        cloud,
        indicesWhere(p.length / 3, (point) => Boolean(p[point * 3] || p[point * 3 + 1] || p[point * 3 + 2])),
      );
}
