import { expect, onTestFinished, test } from 'vitest';
import { readData } from '../../src/compute/device.js';
import { openDevice } from '../../src/compute/open-device.js';
import { Workspace } from '../../src/compute/workspace.js';
import { Intrinsics } from '../../src/core/intrinsics.js';
import { Pose } from '../../src/core/pose.js';
import { uniform } from '../../src/core/random.js';
import { registerDepth } from '../../src/stereo/registration.js';
import { fill, shareDiffering } from '../support/scenes.js';
import { onEachBackend } from '../support/tools.js';

/** Every pixel of one image against every pixel of the other. */
function bruteForce(depths, { intrinsics, pose }, color) {
  const aligned = new Array(color.width * color.height).fill(0);
  depths.forEach((depth, pixel) => {
    const point = pose.transformPoint(
      intrinsics.unproject(pixel % intrinsics.width, Math.floor(pixel / intrinsics.width), depth),
    );
    if (depth === 0 || point[2] <= 0) return;
    const [u, v] = color.project(point);
    const [across, down] = ['fx', 'fy'].map((focal) => (0.5 * (color[focal] / intrinsics[focal]) * depth) / point[2]);
    for (let at = 0; at < aligned.length; at++) {
      const isCovered = Math.abs((at % color.width) - u) < across && Math.abs(Math.floor(at / color.width) - v) < down;
      if (isCovered && (aligned[at] === 0 || point[2] < aligned[at])) aligned[at] = point[2];
    }
  });
  return aligned;
}

onEachBackend('aligning depth', (options) => {
  test('keeps the nearest square over each pixel, whatever the sizes and the turn between the cameras', async () => {
    const device = await openDevice(options);
    onTestFinished(() => device.dispose());
    const workspace = new Workspace(device);
    const intrinsics = new Intrinsics({ width: 70, height: 21, fx: 50, fy: 45, skew: 1 });
    for (const [seed, zoom] of [0.6, 1.4, 3.1].entries()) {
      const color = new Intrinsics({ width: 59, height: 37, fx: 50 * zoom, fy: 52 * zoom, cx: 27.3, skew: -2 });
      const depthCameras = [0, 40].map((roll) => ({
        intrinsics,
        pose: Pose.from({ position: [0.05, -0.02, 0.03], rpyDeg: [3, -2, roll] }),
      }));
      const depth = Float32Array.from({ length: 2 * 70 * 21 }, (_, at) =>
        uniform(seed, 2 * at) < 0.2 ? 0 : 0.3 + uniform(seed, 2 * at + 1),
      );
      const aligned = registerDepth(workspace, workspace.upload('depth', depth), {
        depthCameras,
        color,
        dilation: false,
      });
      const expected = depthCameras.flatMap((one, at) =>
        bruteForce(depth.subarray(at * 1470, (at + 1) * 1470), one, color),
      );
      expect(fill(expected)).toBeGreaterThan(0.1);
      expect(shareDiffering(await readData(device, aligned, 'float32', expected.length), expected, 1e-5)).toBeLessThan(
        0.001,
      );
    }
  });
});
