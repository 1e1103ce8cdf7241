import { describe, expect, test } from 'vitest';
import { expectNear, simulate, wall } from '../support/scenes.js';
import { scratch } from '../support/tools.js';

async function declared(name, text, scene = {}) {
  const warnings = [];
  const actors = [{ name: 'bot', sensorsFrom: scratch().write(name, text) }, ...(scene.actors ?? [])];
  const sim = await simulate(
    { ...scene, actors },
    { backend: 'cpu', threads: 1, onWarning: (message) => warnings.push(message) },
  );
  return { sensors: sim.sensors, sensor: sim.sensors[0], warnings };
}
const gazebo = (type, inner, scene?) =>
  declared(
    'r.urdf',
    `<robot name="r"><link name="a"/><gazebo reference="a"><sensor name="s" type="${type}">${inner}</sensor></gazebo></robot>`,
    scene,
  );
const choreonoid = (...nodes) =>
  declared(
    'r.body',
    `format: ChoreonoidBody\nlinks:\n  - name: A\n    elements:\n${nodes.map((node) => `      - { ${node} }\n`).join('')}`,
  );
const IMAGE = '<image><width>64</width><height>48</height></image>';

describe("Gazebo's", () => {
  test.each([0.02, 0.6])(
    'camera noise is a share of full scale in the final image, at a radiance of %d',
    async (radiance) => {
      const actors = [wall(2, { baseColor: [0, 0, 0], specular: 0, emissive: [radiance, radiance, radiance] })];
      const { sensor } = await gazebo(
        'camera',
        `<camera>${IMAGE}<noise><type>gaussian</type><stddev>0.007</stddev></noise></camera>`,
        { actors },
      );
      const { data } = (await sensor.capture(['rgb'])).rgb;
      const mean = data.reduce((sum, level) => sum + level, 0) / data.length;
      expectNear(Math.sqrt(data.reduce((sum, level) => sum + (level - mean) ** 2, 0) / data.length) / 255, 0.007, 3e-4);
    },
  );

  test.each([
    ['gnomonical', 1.5, Math.tan],
    ['stereographic', 3, (angle) => Math.tan(angle / 2)],
    ['equidistant', 3, (angle) => angle],
    ['equisolid_angle', 3, (angle) => Math.sin(angle / 2)],
    ['orthographic', 2.5, Math.sin],
  ])('%s lens puts each ray where its mapping does', async (type, field, radius) => {
    const camera = `<camera><horizontal_fov>${field}</horizontal_fov><lens><type>${type}</type><cutoff_angle>3.1415</cutoff_angle></lens></camera>`;
    const { sensor, warnings } = await gazebo('wideanglecamera', camera);
    for (const angle of [0.1, 0.3, 0.5].map((share) => share * field))
      expectNear(
        sensor.project([Math.cos(angle), -Math.sin(angle), 0]),
        [159.5 + (160 * radius(angle)) / radius(field / 2), 119.5],
        0.3,
      );
    expect(warnings).toEqual([]);
  });

  test('custom lens that is not scaled has its own focal length', async () => {
    const lens =
      '<type>custom</type><custom_function><c1>1.05</c1><c2>4</c2><f>2</f><fun>tan</fun></custom_function><scale_to_hfov>false</scale_to_hfov>';
    const { sensor, warnings } = await gazebo('wideanglecamera', `<camera><lens>${lens}</lens></camera>`);
    expectNear(sensor.project([Math.cos(1), -Math.sin(1), 0])[0], 159.5 + 160 * 2.1 * Math.tan(0.25), 0.05);
    expect(warnings).toEqual([expect.stringContaining('cutoff_angle')]);
  });

  test('depth camera has its own clip, and a pose may be a quaternion', async () => {
    const camera = `<camera>${IMAGE}<depth_camera><clip><far>7</far></clip></depth_camera></camera>`;
    const { sensor } = await gazebo('rgbd_camera', `<pose rotation_format="quat_xyzw">0 0 0 0 0 1 1</pose>${camera}`);
    expectNear(
      [sensor.info.minDepth, sensor.info.maxDepth, ...sensor.getWorldPose().toRpyDeg()],
      [0.1, 7, 0, 0, 90],
      1e-9,
    );
  });

  test('rays reach their whole range on a dark surface, exactly', async () => {
    const ray =
      '<ray><scan><horizontal><min_angle>-0.05</min_angle><max_angle>0.05</max_angle></horizontal></scan><range><min>0.1</min><max>3.5</max></range></ray>';
    const { sensor } = await gazebo('ray', ray, { actors: [wall(3.49, 'black-rubber')] });
    const expected = Array.from({ length: 640 }, (_, at) => 3.49 / Math.cos(-0.05 + (0.1 * at) / 639));
    expectNear((await sensor.capture(['range'])).range.data, expected, 1e-5);
  });

  test('IMU has the noise of a sample, in the new layout or the old', async () => {
    const noise = '<stddev>0.02</stddev><bias_mean>0.1</bias_mean><precision>0.5</precision>';
    const fresh = await gazebo(
      'imu',
      `<update_rate>100</update_rate><imu><linear_acceleration><y><noise type="gaussian">${noise}</noise></y><z><noise type="none">${noise}</noise></z></linear_acceleration></imu>`,
    );
    expect(fresh.sensor.model.settings).toMatchObject({
      rate: 100,
      accelerometer: { noiseDensity: [0, 0.002, 0], bias: [0, 0.1, 0], resolution: [0, 0, 0] },
    });
    const old = await gazebo(
      'imu',
      `<update_rate>400</update_rate><imu><noise><type>gaussian</type><rate>${noise}</rate></noise></imu>`,
    );
    expect(old.sensor.info.imu.gyroscopeNoiseDensity).toEqual([0.001, 0.001, 0.001]);
  });
});

describe("Choreonoid's", () => {
  const ends = (angles) => [angles.length, angles[0], angles.at(-1)];

  test.each(['yaw_step: 0.5', 'yaw_samples: 181', 'yaw_step: 0.00872664626'])(
    'range sensor spans its least to its greatest angles, with %s',
    async (columns) => {
      const { sensor } = await choreonoid(
        `type: RangeSensor, min_yaw_angle: -30, max_yaw_angle: 60, ${columns}, min_pitch_angle: -7, max_pitch_angle: 3, pitch_samples: 6, frame_rate: 5, scan_rate: 20`,
      );
      const { azimuthsDeg, elevationsDeg } = sensor.info.scan;
      expect([...ends(azimuthsDeg), ...ends(elevationsDeg), sensor.timing.rate]).toEqual([181, -30, 60, 6, -7, 3, 20]);
    },
  );

  test('optical_frame_rotation turns the frame that optical_frame names', async () => {
    const { sensor } = await choreonoid(
      'type: Camera, width: 8, height: 6, optical_frame: robotics, optical_frame_rotation: [0, 1, 0, 30]',
    );
    expectNear(sensor.getWorldPose().toRpyDeg(), [0, 0, 30], 1e-9);
  });

  test("Mid-360 has its samples, in the Livox's pattern", async () => {
    const { sensor } = await choreonoid('type: LivoxMid360, optical_frame: robotics, samples: 2000, max_distance: 40');
    expect([sensor.model.layouts.range.shape, sensor.info.maxDepth]).toEqual([[4, 500], 40]);
  });

  test('IMU, and an accelerometer with a gyroscope, each become one IMU', async () => {
    const { sensors } = await choreonoid(
      'type: IMU, name: whole, rotation: [1, 0, 0, 180], max_acceleration: [5, 5, 5]',
      'type: AccelerationSensor, name: pair',
      'type: RateGyroSensor, name: gyro',
    );
    expect(sensors.map(({ name }) => name)).toEqual(['bot.whole', 'bot.pair']);
    const frames = await Promise.all(sensors.map((sensor) => sensor.capture(['linearAcceleration'])));
    expectNear(
      frames.flatMap(({ linearAcceleration }) => [...linearAcceleration.data]),
      [0, 0, -5, 0, 0, 9.81],
      1e-5,
    );
  });
});
