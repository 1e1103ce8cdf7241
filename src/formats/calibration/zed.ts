/** A ZED's factory `SN….conf`. */
import { InputError } from '../../core/errors.js';
import { Intrinsics } from '../../core/intrinsics.js';
import { Pose } from '../../core/pose.js';
import { numbersIn } from '../common/xml.js';
import { distortionOf, type Rig, type RigCamera } from './rig.js';

const SIZES: Readonly<Record<string, readonly [number, number] | undefined>> = {
  '2K': [2208, 1242],
  FHD1200: [1920, 1200],
  FHD: [1920, 1080],
  HD: [1280, 720],
  SVGA: [960, 600],
  VGA: [672, 376],
};

export const isZed = (text: string): boolean => /^[ \t]*\[LEFT_CAM_\w+\]/im.test(text);

export function decodeZed(text: string): Rig {
  const sections = text.split(/^[ \t]*\[/m).map((body) => {
    const name = body.split(']')[0].toUpperCase();
    const number = (key: string, otherwise?: number): number => {
      const given = new RegExp(`^[ \\t]*${key}[ \\t]*=(.*)`, 'im').exec(body)?.[1];
      if (given === undefined && otherwise !== undefined) return otherwise;
      return numbersIn((given ?? '').replace(',', '.'), [1], `${key} in [${name}]`)[0];
    };
    return { name, number };
  });
  const baseline = sections.find(({ name }) => name === 'STEREO')?.number('Baseline');
  const cameras = sections.flatMap(({ name, number }): RigCamera[] => {
    const [, side, mode] = /^(LEFT|RIGHT)_CAM_(\w+)$/.exec(name) ?? [];
    const [width, height] = SIZES[mode] ?? [];
    if (!width || !height) return [];
    const [fx, fy, cx, cy] = ['fx', 'fy', 'cx', 'cy'].map((key) => number(key));
    const distortion = distortionOf(
      '',
      ['k1', 'k2', 'p1', 'p2', 'k3'].map((key) => number(key, 0)),
    );
    const pose =
      side === 'LEFT' ? Pose.identity : baseline ? Pose.from({ position: [baseline / 1000, 0, 0] }) : undefined;
    return [
      { name: side.toLowerCase(), intrinsics: new Intrinsics({ width, height, fx, fy, cx, cy }), distortion, pose },
    ];
  });
  if (!cameras.some(({ name }) => name === 'left'))
    throw new InputError(`it has none of the modes ${Object.keys(SIZES).join(', ')}`);
  return {
    cameras: cameras.toSorted((a, b) => a.name.localeCompare(b.name)),
    pair: ['left', 'right', 'left'],
    usualSize: { width: 1280, height: 720 },
  };
}
