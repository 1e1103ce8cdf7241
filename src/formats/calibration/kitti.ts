/** KITTI's `calib` files: those of the object and odometry sets, and the raw data's `calib_cam_to_cam.txt`. */
import { Pose } from '../../core/pose.js';
import { scale } from '../../core/vector.js';
import type { CalibrationRequest } from '../../scene/assets.js';
import { numbersIn } from '../common/xml.js';
import { intrinsicsFromMatrix } from './plausible.js';
import type { Rig } from './rig.js';

const PROJECTION = /^\s*P(?:_rect_0)?(\d):(.*)$/gim;
/** Most of the images have this size, which the object set's files leave out. */
const USUAL_SIZE = { width: 1242, height: 375 };

export const isKitti = (text: string): boolean => /^\s*P(_rect_0)?[02]:\s*-?\d/im.test(text);

export function decodeKitti(text: string, { size }: CalibrationRequest): Rig {
  const cameras = [...text.matchAll(PROJECTION)].map(([, number, values]) => {
    const projection = numbersIn(values, [12], `P${number}`);
    const stored = new RegExp(`^\\s*S_rect_0${number}:(.*)$`, 'im').exec(text)?.[1];
    const [width, height] = stored
      ? numbersIn(stored, [2], 'S_rect')
      : [size?.width ?? USUAL_SIZE.width, size?.height ?? USUAL_SIZE.height];
    const intrinsics = intrinsicsFromMatrix(projection, width, height);
    // The last column is the camera matrix times the first camera's place in this one's frame.
    const { fx, fy, cx, cy } = intrinsics;
    const z = projection[11];
    const position = scale([(projection[3] - cx * z) / fx, (projection[7] - cy * z) / fy, z], -1);
    return { name: `P${number}`, intrinsics, pose: Pose.from({ position }) };
  });
  const hasColor = cameras.some(({ name }) => name === 'P3');
  return {
    cameras: cameras.toSorted((a, b) => Number(b.name === 'P2') - Number(a.name === 'P2')),
    pair: hasColor ? ['P2', 'P3', 'P2'] : ['P0', 'P1'],
  };
}
