import { findRecordings } from '../../dist/formats/captures/find-recordings.js';
import { headerOf, messageOf } from '../../dist/formats/ros/codec.js';
import { encodeMcap } from '../../dist/formats/ros/mcap.js';
import { mkvOf, OUSTER_METADATA, ousterPackets, pcapngOf, pcapOf, vlp16Packets } from '../formats/recordings.js';
import { beside } from './use-input.js';

const scan = { header: headerOf(0n, 'laser'), range_max: 9, ranges: [1, 2, 3], intensities: [] };

const RECORDINGS = {
  'velodyne.pcap': pcapOf(vlp16Packets(2, () => 2)),
  'ouster.pcapng': pcapngOf(ousterPackets(1, () => 2000)),
  'kinect.mkv': mkvOf(2, 1, [
    [
      [900, 910],
      [50, 60],
    ],
  ]),
  'scan.mcap': Buffer.from(await encodeMcap([messageOf('/scan', 'sensor_msgs/LaserScan', 0n, scan)])),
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
