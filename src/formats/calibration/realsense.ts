/** What `rs-enumerate-devices -c` prints. */
import { InputError } from '../../core/errors.js';
import { Intrinsics } from '../../core/intrinsics.js';
import { Pose } from '../../core/pose.js';
import { numbersIn } from '../common/xml.js';
import { distortionOf, type Rig, type RigCamera, type Warn } from './rig.js';

const INTRINSIC = /^\s*Intrinsic of "([^"]+)"/i;
const EXTRINSIC = /^\s*Extrinsic from "([^"]+)"\s+To\s+"([^"]+)"/i;

export const isRealSense = (text: string): boolean => /Intrinsic of "/i.test(text);

/** The SDK's rs2_distortion, by number. */
const MODELS = [
  'None',
  'Modified Brown Conrady',
  'Inverse Brown Conrady',
  'F-Theta',
  'Brown Conrady',
  'Kannala Brandt4',
];

/** `given` is a model's name in any of the SDK's spellings, or its number. */
export function realSenseDistortion(
  given: string,
  coefficients: readonly number[],
  warn: Warn,
): RigCamera['distortion'] {
  const name = /^\d$/.test(given) ? (MODELS[Number(given)] ?? given) : given.replace(/^.*distortion[._]/i, '');
  const model = name.replace(/^(inverse|modified)[ _]/i, '');
  if (model !== name && coefficients.some(Boolean))
    warn(`${name} is taken as OpenCV's model, which differs only in small tangential terms`);
  return /^none$/i.test(model) ? undefined : distortionOf(model, coefficients);
}

function cameraOf(name: string, block: string, warn: Warn): Omit<RigCamera, 'pose'> | undefined {
  const field = (key: string): string | undefined =>
    new RegExp(`^\\s*${key}:[ \\t]*(.+)`, 'im').exec(block)?.[1].trim();
  // Modes with no calibration are listed too, without numbers.
  if (!field('Fx')) return undefined;
  const [width, height, cx, cy, fx, fy] = ['Width', 'Height', 'PPX', 'PPY', 'Fx', 'Fy'].map(
    (key) => numbersIn(field(key) ?? '', [1], `${key} of "${name}"`)[0],
  );
  const coefficients = numbersIn(field('Coeffs') ?? '0 0 0 0 0', [5], `Coeffs of "${name}"`);
  return {
    name,
    intrinsics: new Intrinsics({ width, height, fx, fy, cx, cy }),
    distortion: realSenseDistortion(field('Distortion') ?? '', coefficients, warn),
  };
}

export function decodeRealSense(text: string, warn: Warn): Rig {
  const [first, ...others] = text.split(/^(?=\s*Device info)/im).filter(isRealSense);
  if (others.length > 0) warn('it lists several devices, and the first is used');
  const blocks = first.split(/^(?=[ \t]*(?:Intrinsic of|Extrinsic from|Motion Intrinsic))/im);
  const poses = new Map([['Depth', Pose.identity]]);
  for (const block of blocks) {
    const [, from, to] = EXTRINSIC.exec(block) ?? [];
    if (to !== 'Depth') continue;
    const [, rotation = '', translation = ''] = /Rotation Matrix:([^T]*)Translation Vector:(.*)/.exec(block) ?? [];
    const [r, t] = [
      numbersIn(rotation, [9], `the rotation of "${from}"`),
      numbersIn(translation, [3], `the translation of "${from}"`),
    ];
    poses.set(from, Pose.fromMatrix([0, 1, 2].map((row) => [...r.slice(row * 3, row * 3 + 3), t[row]])));
  }
  const cameras = blocks.flatMap((block): RigCamera[] => {
    const name = INTRINSIC.exec(block)?.[1];
    const camera = name === undefined ? undefined : cameraOf(name, block, warn);
    return camera ? [{ ...camera, pose: poses.get(camera.name) }] : [];
  });
  if (cameras.length === 0) throw new InputError('it lists no intrinsics');
  const has = (name: string): boolean => cameras.some((camera) => camera.name === name);
  const pair = [has('Infrared 1') ? 'Infrared 1' : 'Depth', 'Infrared 2', 'Color'].filter(has);
  return {
    cameras: cameras.toSorted((a, b) => Number(b.name === 'Color') - Number(a.name === 'Color')),
    depthCamera: ['Depth', 'Infrared 1'].find(has),
    pair: has('Infrared 2') ? pair : undefined,
  };
}
