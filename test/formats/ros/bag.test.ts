import fc from 'fast-check';
import { expect, test } from 'vitest';
import { render } from '../../../src/cli/render.js';
import { Names } from '../../../src/formats/ros/naming.js';
import { wall } from '../../support/scenes.js';
import { python, scratch, slow, withLearningTools } from '../../support/tools.js';

const READ = `
from pathlib import Path
from rosbags.highlevel import AnyReader
from rosbags.typesys import Stores, get_typestore
folder, humble, bag, arrivals, order = Path(sys.argv[1]), get_typestore(Stores.ROS2_HUMBLE), {}, {}, []
with AnyReader([folder]) as reader:
    connections = {one.topic: one for one in reader.connections}
    for connection, time, raw in reader.messages():
        bag.setdefault(connection.topic, []).append(humble.deserialize_cdr(raw, connection.msgtype))
        arrivals.setdefault(connection.topic, []).append(time / 1e9)
        order.append(time)
    assert reader.message_count == len(order) and order == sorted(order) and reader.start_time == order[0]
seconds = lambda message: message.header.stamp.sec + message.header.stamp.nanosec / 1e9
stamps = lambda topic: np.array([seconds(message) for message in bag[topic]])
xyz = lambda value: np.array([value.x, value.y, value.z])
def table(cloud):
    kinds = {2: 'u1', 4: '<u2', 6: '<u4', 7: '<f4', 8: '<f8'}
    names, formats, offsets = zip(*((field.name, kinds[field.datatype], field.offset) for field in cloud.fields))
    return cloud.data.view(dict(names=names, formats=formats, offsets=offsets, itemsize=cloud.point_step)).reshape(cloud.height, -1)
layout = lambda cloud: ' '.join(f'{field.name}:{field.datatype}@{field.offset}' for field in cloud.fields) + f' {cloud.point_step}'
def turned(q, points):
    return points + 2 * np.cross(xyz(q), np.cross(xyz(q), points) + q.w * points)
static = {link.child_frame_id: link for link in bag['/tf_static'][0].transforms}
def upwards(frame, points):
    while frame in static:
        link = static[frame]
        frame, points = link.header.frame_id, turned(link.transform.rotation, points) + xyz(link.transform.translation)
    return frame, points
`;

async function record(scene, flags) {
  const { write, path } = scratch();
  const common = { out: path('out'), format: 'png', backend: 'cpu', threads: 1, seed: 0, quiet: true, mcap: true };
  await render(write('scene.json', JSON.stringify(scene)), { ...common, frames: 1, ...flags });
  return path('out');
}
const check = async (scene, flags, code) =>
  expect(python(`${READ}${code}\nprint('"checked"')`, await record(scene, flags))).toBe('checked');

const room = { name: 'room', shape: { type: 'sphere', radius: 5 } };
const car = { name: 'car', body: 'kinematic', velocity: { linear: [2, 0, 0], angular: [0, 0, 0.5] } };
const lidar = (name, more = {}) => ({
  name,
  type: 'lidar',
  elevationsDeg: [10, -10, 0],
  azimuthDeg: { min: -180, max: 176, count: 90 },
  clockwise: true,
  rangeNoise: 0,
  ...more,
});
const eye = (more = {}) => ({ name: 'eye', type: 'camera', intrinsics: { width: 16, height: 12, fx: 10 }, ...more });

withLearningTools('a bag, as rosbags reads it,', () => {
  slow('has each sensor at its own rate, and sweeps that its ground truth deskews', () =>
    check(
      {
        actors: [room, car],
        sensors: [
          lidar('roof', { mount: 'car', pose: { position: [0.5, 0, 0.3], rpyDeg: [0, 0, 90] } }),
          eye({ mount: 'car', rate: 12, latency: 0.2 }),
          eye({ name: 'each-step' }),
          { name: 'imu', type: 'imu', mount: 'car', preset: 'bmi055' },
        ],
      },
      { frames: 15, compress: true, startTime: 100, channels: ['eye:rgb'] },
      `
assert np.allclose(stamps('/imu/data'), 100 + np.arange(100) / 200, atol=1e-8, rtol=0)
assert np.allclose(stamps('/each_step/rgb/image'), 100 + np.arange(15) / 30, atol=1e-8, rtol=0)
assert np.allclose(np.array(arrivals['/eye/rgb/image']) - 0.2, 100 + np.arange(6) / 12, atol=1e-8, rtol=0) and '/eye/depth/image' not in bag
assert np.allclose(stamps('/roof/points'), 100 + (np.arange(5) + 4 / 360) / 10, atol=1e-8, rtol=0)
assert bag['/clock'][1].clock.nanosec == 10**7 and len(bag['/tf_static']) == 1
assert connections['/tf_static'].ext.offered_qos_profiles[0].durability.name == 'TRANSIENT_LOCAL'
assert abs(np.std([message.angular_velocity.z for message in bag['/imu/data']]) / bag['/imu/data'][0].angular_velocity_covariance[8] ** 0.5 - 1) < 0.25
odometry = bag['/ground_truth/car/odometry'][40]
assert np.allclose([*xyz(odometry.pose.pose.position), *xyz(odometry.twist.twist.linear)], [0.8, 0, 0, 2 * np.cos(0.2), -2 * np.sin(0.2), 0])
tum, kitti = (np.loadtxt(folder / f'ground_truth/roof_{kind}.txt') for kind in ('tum', 'kitti'))
assert np.allclose(tum[:, 0], stamps('/roof/points'), rtol=0, atol=1e-8) and np.allclose(np.linalg.norm(kitti[:, 3::4], axis=1), np.linalg.norm(tum[:, 1:4] - tum[0, 1:4], axis=1))
assert np.allclose(tum[:, 2], 0.5 * np.sin(0.5 * (tum[:, 0] - 100)))
for cloud in bag['/roof/points']:
    rows = table(cloud)[0]
    assert rows['ring'].dtype == np.uint16 and rows['time'][0] < 1e-7 and (np.diff(rows['time']) >= 0).all() and 0.098 < rows['time'][-1] < 0.1
    assert (np.sign(rows['z'].round(2)) == rows['ring'] - 1.0).all() and 20 < rows['intensity'].min() < 255
    frame, (x, y, z) = (lambda frame, points: (frame, points.T))(*upwards(cloud.header.frame_id, np.stack([rows[axis] for axis in 'xyz'], 1)))
    t = seconds(cloud) - 100 + rows['time'].astype(float)
    assert frame == 'car' and np.abs(np.hypot(np.abs((x + 1j * y) * np.exp(0.5j * t) + 2 * t), z) - 5).max() < 2e-3`,
    ),
  );

  slow("has the drivers' own layouts and names", () =>
    check(
      {
        actors: [wall(2, 'matte', { shape: { type: 'plane', size: [3, 3] } })],
        sensors: [
          lidar('v'),
          lidar('o', { azimuthOffsetsDeg: [8, -8, 0] }),
          lidar('l'),
          {
            name: 'camera',
            type: 'stereo',
            preset: 'd435',
            mode: 'exact',
            intrinsics: { width: 160, height: 48, fx: 427 },
            color: { intrinsics: { width: 64, height: 36 } },
          },
          { name: 'imu', type: 'imu' },
        ],
      },
      { driver: ['velodyne', 'o=ouster', 'l=livox', 'realsense'], startTime: 1_700_000_000 },
      `
v, o, l = (bag[f'/{name}/points'][0] for name in 'vol')
assert layout(v) == 'x:7@0 y:7@4 z:7@8 intensity:7@12 ring:4@16 time:7@18 22'
assert layout(o) == 'x:7@0 y:7@4 z:7@8 intensity:7@16 t:6@20 reflectivity:4@24 ring:4@26 ambient:4@28 range:6@32 48'
assert layout(l) == 'x:7@0 y:7@4 z:7@8 intensity:7@12 tag:2@16 line:2@17 timestamp:8@18 26'
assert np.allclose(table(l)['timestamp'] / 1e9 - seconds(l), table(v)['time'], atol=1e-5)
grid = table(o)
assert grid.shape == (3, 90), grid.shape
assert not o.is_dense and (grid['ring'].T == [0, 1, 2]).all() and (grid['range'] > 0).sum() > 40
assert (np.sign(grid['z'][:, 44].round(2)) == [1, 0, -1]).all() and np.abs(grid['y'][:, 44]).max() < 1e-5 and grid['y'][1, 40] > 0 and grid['range'][1, 44] == 2000, grid[:, 40:47]
assert (np.diff(grid['t'][1].astype(int)) > 0).all() and abs(int(grid['t'][0, 44]) - int(grid['t'][1, 44]) - 2e8 / 90) < 100
depth = bag['/camera/depth/image_rect_raw'][0]
millimetres = depth.data.view('<u2')
assert depth.encoding == '16UC1' and (millimetres == 0).any() and abs(np.median(millimetres[millimetres > 0]) - 2000) < 250
for topic, frame in dict(depth='depth', color='color', aligned_depth_to_color='color', infra1='infra1', infra2='infra2').items():
    assert bag[f'/camera/{topic}/camera_info'][0].header.frame_id == f'camera_{frame}_optical_frame'
assert {'/camera/color/image_raw', '/camera/aligned_depth_to_color/image_raw', '/camera/infra2/image_rect_raw', '/camera/depth/color/points', '/camera/imu'} <= set(bag)
assert static['camera_color_frame'].header.frame_id == 'camera_link' and np.allclose(upwards('camera_infra2_optical_frame', np.array([0, 0, 1.0]))[1], [1, -0.05, 0], atol=1e-3)`,
    ),
  );

  slow('follows REP-117 and REP-118, and times a scan', () =>
    check(
      {
        actors: [wall(2, 'matte', { shape: { type: 'plane', size: [2, 2] } })],
        sensors: [
          eye(),
          lidar('2d scan', { elevationsDeg: [0], azimuthDeg: { min: -20, max: 60, count: 9 } }),
          { name: 'ping', type: 'distance', kind: 'sonar', minRange: 3 },
        ],
      },
      {},
      `
depth = bag['/eye/depth/image'][0].data.view('<f4')
assert np.isnan(depth[0]) and np.allclose(depth[~np.isnan(depth)], 2) and np.isfinite(depth).any()
[scan] = bag['/sensor_2d_scan/scan']
angles = scan.angle_min + scan.angle_increment * np.arange(9)
assert np.allclose(scan.ranges * np.cos(angles), np.where(angles > 0.5, np.inf, 2), atol=3e-3)
assert scan.angle_increment < 0 and np.isclose(scan.time_increment, 0.1 * 10 / 360) and bag['/ping/range'][0].range == -np.inf`,
    ),
  );

  slow("joins the sensors of a robot's rigid body by static transforms", async () => {
    const joint = (child, x) =>
      `<link name="${child}"/><joint name="${child}" type="fixed"><parent link="base"/><child link="${child}"/><origin xyz="${x} 0 0"/></joint>`;
    const urdf = scratch().write(
      'r.urdf',
      `<robot name="r"><link name="base"/>${joint('a', 1)}${joint('b', -2)}</robot>`,
    );
    await check(
      { actors: [{ ...car, urdf }], sensors: [eye({ mount: 'car/a' }), { name: 'imu', type: 'imu', mount: 'car/b' }] },
      { frames: 3, bagOnly: true },
      `
found = [upwards(frame, np.zeros(3)) for frame in ('eye', 'imu')]
assert [(frame, round(point[0], 6)) for frame, point in found] == [('car_base', 1), ('car_base', -2)]
assert len(bag['/eye/rgb/image']) == 3 and len(list(folder.glob('eye/rgb/*'))) == 1`,
    );
  });
});

test('a driver that suits no sensor is refused', async () => {
  await expect(record({ sensors: [eye()] }, { driver: ['ouster'] })).rejects.toThrow(
    'is for a lidar, and there is none',
  );
  await expect(record({ sensors: [eye()] }, { driver: ['oster'] })).rejects.toThrow('did you mean "ouster"');
});

test('any names become distinct names that ROS takes', () =>
  fc.assert(
    fc.property(fc.array(fc.oneof(fc.string({ unit: 'binary' }), fc.constantFrom('a b', 'a_b', 'world'))), (wanted) => {
      const names = new Names();
      const given = wanted.map((name) => names.claim(name));
      expect(new Set(['world', ...given]).size).toBe(wanted.length + 1);
      for (const name of given) expect(name).toMatch(/^[a-z]\w*$/i);
    }),
    { seed: 1 },
  ));
