import { findRecordings } from '../../dist/formats/captures/find-recordings.js';
import { headerOf, messageOf } from '../../dist/formats/ros/codec.js';
import { encodeMcap } from '../../dist/formats/ros/mcap.js';
import { mkvOf, OUSTER_METADATA, ousterPackets, pcapngOf, pcapOf, vlp16Packets } from '../formats/recordings.js';
import { beside } from './use-input.js';

const scan = { header: headerOf(0n, 'laser'), range_max: 9, ranges: [1, 2, 3], intensities: [] };
const { header } = scan;
const image = { header, width: 2, height: 1, step: 4, encoding: '16UC1', data: Uint8Array.of(0, 4, 0, 5) };
const turn = Array.from({ length: 24 }, (_, at) => [2 * Math.cos(at / 4), 2 * Math.sin(at / 4), 0, 0]);
const cloud = {
  header,
  width: 24,
  height: 1,
  point_step: 16,
  fields: ['x', 'y', 'z', 'ring'].map((name, at) => ({ name, offset: 4 * at, datatype: 7, count: 1 })),
  data: new Uint8Array(Float32Array.from(turn.flat()).buffer),
};
const bagOf = async (...messages) =>
  Buffer.from(
    await encodeMcap(messages.map(([topic, type, fields]) => messageOf(topic, `sensor_msgs/${type}`, 0n, fields))),
  );

const RECORDINGS = {
  'velodyne.pcap': pcapOf(vlp16Packets(2, () => 2)),
  'ouster.pcapng': pcapngOf(ousterPackets(1, () => 2000)),
  'kinect.mkv': mkvOf(2, 1, [
    [
      [900, 910],
      [50, 60],
    ],
  ]),
  'scan.mcap': await bagOf(['/scan', 'LaserScan', scan]),
  'cloud.mcap': await bagOf(['/points', 'PointCloud2', cloud]),
  'images.mcap': await bagOf(
    ['/eye/depth', 'Image', image],
    ['/eye/ir', 'Image', image],
    ['/eye/camera_info', 'CameraInfo', { header, width: 2, height: 1, k: [5, 0, 1, 0, 5, 0, 0, 0, 1] }],
  ),
};

export const CAPTURE_TARGETS = {
  captures: [
    RECORDINGS,
    (file) => {
      beside(file, 'ouster.json', JSON.stringify(OUSTER_METADATA));
      return findRecordings(file, { warn: () => {} });
    },
  ],
};
