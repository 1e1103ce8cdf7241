/** A Gazebo `<camera>`, with SDFormat's defaults. */
import { InputError } from '../../core/errors.js';
import { unknownName } from '../../core/validate.js';
import { degrees } from '../../core/vector.js';
import type { DeclaredSensor } from '../../scene/robot-description.js';
import { elementAt, type XmlElement } from '../common/xml.js';
import { isTrue, noiseOf, numberAt, textAt } from './gazebo-values.js';
import { distortionOf, type Settings, type Warn } from './rig.js';

const FUNCTIONS = {
  tan: { at: Math.tan, inverse: Math.atan, limit: 1.35 },
  sin: { at: Math.sin, inverse: (value: number) => Math.asin(Math.min(value, 1)), limit: Math.PI / 2 },
  id: { at: (angle: number) => angle, inverse: (value: number) => value, limit: Infinity },
};
type Mapping = readonly [c1: number, c2: number, fun: string];

/** A ray at θ from the axis lands c1 f fun(θ / c2) half-widths from the middle. */
const LENSES: Readonly<Record<string, Mapping>> = {
  gnomonical: [1, 1, 'tan'],
  stereographic: [2, 2, 'tan'],
  equidistant: [1, 1, 'id'],
  equisolid_angle: [2, 2, 'sin'],
  orthographic: [1, 1, 'sin'],
};
const FITTED_ANGLES = 64;

/** OpenCV's four fisheye coefficients, by least squares on `radius` up to an angle, and the worst that is left. */
function fitFisheye(radius: (angle: number) => number, widest: number): { coefficients: number[]; error: number } {
  const shares = Array.from({ length: FITTED_ANGLES }, (_, at) => (at + 1) / FITTED_ANGLES);
  const rows = shares.map((share) => [
    ...[3, 5, 7, 9].map((power) => share ** power),
    radius(share * widest) - share * widest,
  ]);
  const system = [0, 1, 2, 3].map((i) =>
    [0, 1, 2, 3, 4].map((j) => rows.reduce((sum, row) => sum + row[i] * row[j], 0)),
  );
  for (const [pivot, own] of system.entries())
    for (const other of system.filter((row) => row !== own)) {
      const factor = other[pivot] / own[pivot];
      own.forEach((value, column) => (other[column] -= factor * value));
    }
  const solved = system.map((row, at) => row[4] / row[at]);
  const errors = rows.map((row) => Math.abs(solved.reduce((sum, value, at) => sum + value * row[at], -row[4])));
  return { coefficients: solved.map((value, at) => value / widest ** (3 + 2 * at)), error: Math.max(...errors) };
}

function wideLens(lens: XmlElement | undefined, width: number, height: number, field: number, warn: Warn): Settings {
  const type = textAt(lens, 'type') ?? 'stereographic';
  const custom = (key: string): number | undefined =>
    type === 'custom' ? numberAt(lens, `custom_function/${key}`) : undefined;
  if (type !== 'custom' && !Object.hasOwn(LENSES, type))
    throw new InputError(`${lens?.place}: ${unknownName('lens type', type, [...Object.keys(LENSES), 'custom'])}`);
  const [c1, c2, name] =
    type === 'custom'
      ? [custom('c1') ?? 1, custom('c2') ?? 1, textAt(lens, 'custom_function/fun') ?? 'tan']
      : LENSES[type];
  if (!Object.hasOwn(FUNCTIONS, name))
    throw new InputError(`${lens?.place}: ${unknownName('function', name, Object.keys(FUNCTIONS))}`);
  if (custom('c3')) warn("the lens's c3 is not simulated");
  const fun = FUNCTIONS[name as keyof typeof FUNCTIONS];
  const scale = isTrue(textAt(lens, 'scale_to_hfov') ?? 'true') ? 1 / fun.at(field / 2 / c2) : c1 * (custom('f') ?? 1);
  const intrinsics = { width, height, fx: ((width / 2) * scale) / c2 };
  if (!(intrinsics.fx > 0 && intrinsics.fx < Infinity))
    throw new InputError(`${lens?.place}: a ${type} lens cannot span ${degrees(field).toFixed(0)} degrees`);
  const corner = c2 * fun.inverse(Math.hypot(1, height / width) / scale);
  const cutoff = numberAt(lens, 'cutoff_angle') ?? 1.5707;
  if (cutoff < Math.min(corner, Math.PI) - 0.01)
    warn(`what lies past the cutoff_angle of ${degrees(cutoff).toFixed(0)} degrees is shown, not black`);
  if (name === 'tan' && c2 === 1) return { intrinsics };
  if (name === 'id') return { intrinsics, distortion: { model: 'fisheye' } };
  const { coefficients, error } = fitFisheye(
    (angle) => c2 * fun.at(angle / c2),
    Math.min(corner, c2 * fun.limit, Math.PI),
  );
  if (error * intrinsics.fx > 0.5)
    warn(`its ${type} lens is followed only to ${(error * intrinsics.fx).toFixed(1)} pixels`);
  return { intrinsics, distortion: { model: 'fisheye', coefficients } };
}

function plainLens(camera: XmlElement | undefined, width: number, height: number, field: number, warn: Warn): Settings {
  const [fx, fy, cx, cy, skew] = ['fx', 'fy', 'cx', 'cy', 's'].map((name) =>
    numberAt(camera, `lens/intrinsics/${name}`),
  );
  const coefficients = ['k1', 'k2', 'p1', 'p2', 'k3'].map((name) => numberAt(camera, `distortion/${name}`) ?? 0);
  const centre = (textAt(camera, 'distortion/center') ?? '0.5').split(/\s+/);
  if (coefficients.some(Boolean) && centre.some((share) => Math.abs(Number(share) - 0.5) > 0.01))
    warn("its distortion is about the principal point, and the distortion's own center is not used");
  return {
    intrinsics: { width, height, ...(fx ? { fx, fy, cx, cy, skew } : { fovDeg: degrees(field) }) },
    distortion: distortionOf('plumb_bob', coefficients),
  };
}

export function cameraOf(camera: XmlElement | undefined, type: string, warn: Warn): DeclaredSensor['settings'] {
  const [width = 320, height = 240] = ['image/width', 'image/height'].map((path) => numberAt(camera, path));
  const field = Math.min(numberAt(camera, 'horizontal_fov') ?? 1.047, 2 * Math.PI);
  const [near = 0.1, far = 100] = ['near', 'far'].map((key) => numberAt(camera, `clip/${key}`));
  const noise = noiseOf(elementAt(camera, 'noise'));
  if (noise('mean')) warn("its noise's mean is not simulated");
  // Gazebo Classic's `depth` has noise in its colour alone. The later types have it in metres of depth.
  const depthNoise = /^(depth_camera|rgbd)/.test(type) ? noise('stddev') : 0;
  return {
    type: 'camera',
    ...(type === 'wideanglecamera'
      ? wideLens(elementAt(camera, 'lens'), width, height, field, warn)
      : plainLens(camera, width, height, field, warn)),
    nearClip: near,
    minDepth: numberAt(camera, 'depth_camera/clip/near') ?? near,
    maxDepth: numberAt(camera, 'depth_camera/clip/far') ?? far,
    imageNoise: noise('stddev') || undefined,
    stages: depthNoise ? [{ type: 'gaussian', sigma: depthNoise }] : undefined,
  };
}
