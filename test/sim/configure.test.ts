import { expect, test } from 'vitest';
import { camera, simulate, smallD435, wall } from '../support/scenes.js';

test.each([camera(), smallD435(), { name: 'eye', type: 'tof', intrinsics: { width: 64, height: 48, fx: 50 } }])(
  'configure takes a field of view in place of the focal length of a $type, and the other way round',
  async (sensor) => {
    const eye = (await simulate({ sensors: [sensor] })).sensor('eye');
    await eye.configure({ intrinsics: { fovDeg: 90 } });
    const { fx, fy, width } = eye.getIntrinsics();
    expect(fx).toBeCloseTo(width / 2, 6);
    expect(fy).toBe(fx);
    await eye.configure({ intrinsics: { fx: 77 } });
    expect(eye.getIntrinsics().fx).toBe(77);
  },
);

test("configure takes a list of beams in place of a lidar's rows and columns", async () => {
  const lidar = { name: 'eye', type: 'lidar', ideal: true, elevationsDeg: [0, 5], azimuthDeg: [0, 10, 20] };
  const eye = (await simulate({ actors: [wall(2)], sensors: [lidar] })).sensor('eye');
  await eye.configure({ beamsDeg: [[60, 0]] });
  expect([...(await eye.capture(['range'])).range.data]).toEqual([expect.closeTo(4, 4)]);
});
