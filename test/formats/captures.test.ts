import { mkdirSync } from 'node:fs';
import { expect, test } from 'vitest';
import { findRecordings } from '../../src/formats/captures/find-recordings.js';
import { encodePng } from '../../src/formats/image/image-codec.js';
import { headerOf, messageOf } from '../../src/formats/ros/codec.js';
import { encodeMcap } from '../../src/formats/ros/mcap.js';
import { mkvOf, OUSTER_METADATA, ousterPackets, pcapngOf, pcapOf, vlp16Packets } from './recordings.js';
import { expectNear } from '../support/scenes.js';
import { scratch } from '../support/tools.js';

const read = async (path, options) => (await findRecordings(path, { warn: () => {}, ...options }))[0];
const png = (...levels) => encodePng({ width: levels.length, height: 1, data: Uint16Array.from(levels) });
const millimetres = ({ frames }) => frames.map(({ data }) => Array.from(data, (metres) => Math.round(1000 * metres)));

test.each([pcapOf, pcapngOf])("a VLP-16's packets become whole turns, with the top laser first", async (fileOf) => {
  const rangeAt = (elevation, azimuth) => (Math.abs(azimuth - 90) < 1 ? 0 : 5 + elevation / 10);
  const { model, frames } = await read(scratch().write('a.pcap', fileOf(vlp16Packets(80, rangeAt))));
  expect([model, frames.length, frames[1].width, frames[1].height]).toEqual(['VLP16', 2, 900, 16]);
  const rows = Array.from({ length: 16 }, (_, row) => frames[1].data.subarray(900 * row, 900 * (row + 1)));
  expectNear(
    rows.map((row) => row[7]),
    rows.map((_, row) => 6.5 - 0.2 * row),
    1e-5,
  );
  expect(rows[0].filter((range) => range === 0)).toHaveLength(5);
});

test("an Ouster's fragmented packets are joined, and a lost one is not a lost return", async () => {
  const { write } = scratch();
  const packets = ousterPackets(3, (frame, row, column) => 1000 * (frame + 1) + 100 * row + column);
  const file = write('scan.pcap', pcapOf(packets.slice(1)));
  await expect(read(file)).rejects.toThrow(/put its metadata beside it/);
  write('scan.json', JSON.stringify(OUSTER_METADATA));
  const recording = await read(file);
  expect([recording.model, millimetres(recording).map((frame) => frame[3 * 32 + 20])]).toEqual([
    'OS-1-32',
    [2320, 3320],
  ]);
});

test('a k4arecorder file gives depth and infrared, even if it is cut short', async () => {
  const whole = mkvOf(
    2,
    1,
    [0, 1, 2].map((frame) => [
      [900 + frame, 0],
      [300, frame],
    ]),
  );
  const recording = await read(scratch().write('a.mkv', whole.subarray(0, -20)));
  expect(millimetres(recording)).toEqual([
    [900, 0],
    [901, 0],
  ]);
  expect([...recording.frames[1].brightness]).toEqual([300, 1]);
});

test('a damaged lens file beside the frames is warned of', async () => {
  const { path, write } = scratch();
  write('depth0.png', await png(900, 901));
  write('intrinsics.json', '{ "fx": "n/a" }');
  const warnings = [];
  const { intrinsics } = await read(path(), { warn: (message) => warnings.push(message) });
  expect([intrinsics, warnings]).toEqual([
    undefined,
    [expect.stringMatching(/intrinsics.json.*its lens is not used$/)],
  ]);
});

test('a bag gives its depth images with their lens, or its scans', async () => {
  const header = headerOf(0n, 'device');
  const image = (...levels) => ({
    header,
    width: 2,
    height: 1,
    step: 4,
    encoding: '16UC1',
    data: new Uint8Array(Uint16Array.from(levels).buffer),
  });
  const lens = { header, width: 2, height: 1, k: [500, 0, 1, 0, 501, 0, 0, 0, 1] };
  const scan = { header, range_min: 0.1, range_max: 9, ranges: [1, Infinity, 0.01] };
  const file = scratch().write(
    'a.mcap',
    await encodeMcap([
      messageOf('/k4a/depth/image_raw', 'sensor_msgs/Image', 0n, image(1200, 0)),
      messageOf('/k4a/depth_to_rgb/image_raw', 'sensor_msgs/Image', 0n, image(1, 1)),
      messageOf('/k4a/ir/image_raw', 'sensor_msgs/Image', 0n, image(70, 80)),
      messageOf('/k4a/rgb/camera_info', 'sensor_msgs/CameraInfo', 0n, { ...lens, k: lens.k.with(0, 900) }),
      messageOf('/k4a/depth/camera_info', 'sensor_msgs/CameraInfo', 0n, lens),
      messageOf('/scan', 'sensor_msgs/LaserScan', 0n, scan),
    ]),
  );
  const camera = await read(file, { kind: 'camera' });
  expect([millimetres(camera), [...camera.frames[0].brightness], camera.intrinsics.fx]).toEqual([
    [[1200, 0]],
    [70, 80],
    500,
  ]);
  expect(millimetres(await read(file, { topic: 'scan' }))).toEqual([[1000, 0, 0]]);
  await expect(read(file)).rejects.toThrow(/several topics .*--topic/);
});

test.each([
  [
    ['9_depth.png', '10_depth.png'],
    ['9_ir.png', '10_ir.png', '9_color.png'],
  ],
  [
    ['depth/1.png', 'depth/2.png'],
    ['ir/1.png', 'ir/2.png', 'rgb/1.png'],
  ],
  [
    ['a/depth.png', 'b/depth.png'],
    ['a/ir.png', 'b/ir.png', 'a/depth_gt.png'],
  ],
  [
    ['frame1.PNG', 'frame2.PNG'],
    ['IR1.png', 'IR2.png'],
  ],
])('frames are found in order among other images: %s', async (depths, others) => {
  const { path, write } = scratch();
  for (const folder of ['depth', 'ir', 'rgb', 'a', 'b']) mkdirSync(path(folder));
  for (const [at, name] of depths.entries()) write(name, await png(5000 * (at + 1), 65_535));
  for (const name of others) write(name, await png(7, 7));
  const recording = await read(path(), { depthScale: 5000 });
  expect([millimetres(recording), recording.frames[1].brightness[0]]).toEqual([
    [
      [1000, 0],
      [2000, 0],
    ],
    7,
  ]);
});

test.each([
  ['intrinsics.txt', '585 0 0.5\r\n0 586 0\r\n0 0 1\r\n'],
  ['intrinsic.json', '{ "width": 2, "height": 1, "intrinsic_matrix": [585, 0, 0, 0, 586, 0, 0.5, 0, 1] }'],
  ['calib_ir.yaml', '%YAML:1.0\n---\ncameraMatrix: { data: [585, 0, 0.5, 0, 586, 0, 0, 0, 1] }\n'],
])('the lens is read from %s', async (name, text) => {
  const { path, write } = scratch();
  write('depth.png', await png(1000, 1000));
  write(name, text);
  expect((await read(path())).intrinsics).toMatchObject({ width: 2, height: 1, fx: 585, fy: 586, cx: 0.5 });
});

test('what cannot be read says what to do', async () => {
  const { path, write } = scratch();
  write('old.bag', '');
  await expect(read(path())).rejects.toThrow(/holds no capture: convert a ROS 1 bag/);
  await expect(read(write('d-1.png', await png(700, 2047)))).rejects.toThrow(/raw 11-bit disparity/);
});
