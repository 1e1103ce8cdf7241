import { CONSTANTS, View } from '../compute/layout.js';
import type { Struct, Values } from '../compute/struct.js';
import { kindOf, type Lens } from '../core/lens.js';
import { axesOf, type Pose } from '../core/pose.js';
import { subtract } from '../core/vector.js';
import type { PackedEnvironment } from './packed-scene.js';

/** How a view moves while it looks. Times are shares of the span that the poses divide evenly. */
export interface Sweep {
  readonly poses: readonly Pose[];
  readonly topTime: number;
  readonly rowTime: number;
  readonly exposureTime: number;
}

/** One image to make. Poses are of optical frames. */
export interface Shot extends Lens {
  readonly pose: Pose;
  /** Takes the place of `pose` when anything moves. */
  readonly sweep?: Sweep;
  /** In the optical frame. */
  readonly projectorPose?: Pose;
  /** Left out when the view only places a camera and sees no scene. */
  readonly environment?: PackedEnvironment;
  readonly layers?: number;
  /** What is nearer than this depth is looked through. */
  readonly nearClip?: number;
  readonly noiseKey?: number;
  readonly speckleKey?: number;
}

type ViewRecord = typeof View extends Struct<infer F> ? Values<F> : never;

const NO_ENVIRONMENT: PackedEnvironment = { tree: 0, lighting: 0, origin: [0, 0, 0] };

const LENSES = {
  pinhole: CONSTANTS.LENS_PINHOLE,
  brown: CONSTANTS.LENS_BROWN,
  fisheye: CONSTANTS.LENS_FISHEYE,
  equirectangular: CONSTANTS.LENS_EQUIRECTANGULAR,
  orthographic: CONSTANTS.LENS_ORTHOGRAPHIC,
};

function viewRecord(shot: Shot, pose: Pose, firstKey: number): ViewRecord {
  const { intrinsics, sweep, environment = NO_ENVIRONMENT } = shot;
  const projectorPose = shot.projectorPose ? pose.multiply(shot.projectorPose) : pose;
  const [right, down, forward] = axesOf(pose);
  const [projectorRight, projectorDown, projectorForward] = axesOf(projectorPose);
  const coefficients = shot.distortion?.coefficients ?? [];
  return {
    right,
    down,
    forward,
    origin: subtract(pose.position, environment.origin),
    projectorRight,
    projectorDown,
    projectorForward,
    projectorOrigin: subtract(projectorPose.position, environment.origin),
    distortion: coefficients,
    moreDistortion: coefficients.slice(4),
    lens: LENSES[kindOf(shot)],
    fx: intrinsics.fx,
    fy: intrinsics.fy,
    cx: intrinsics.cx,
    cy: intrinsics.cy,
    skew: intrinsics.skew,
    nearClip: shot.nearClip ?? 0,
    tree: environment.tree,
    lighting: environment.lighting,
    layers: shot.layers ?? 1,
    noiseKey: shot.noiseKey ?? 0,
    speckleKey: shot.speckleKey ?? 0,
    segments: sweep ? sweep.poses.length - 1 : 0,
    firstKey,
    topTime: sweep?.topTime ?? 0,
    rowTime: sweep?.rowTime ?? 0,
    exposureTime: sweep?.exposureTime ?? 0,
  };
}

/** A record for each shot, then the keys of those that move. */
export function packViews(shots: readonly Shot[]): Uint8Array {
  const keys: ViewRecord[] = [];
  const views = shots.map((shot, index) => {
    const view = viewRecord(shot, shot.pose, shots.length + keys.length - index);
    for (const pose of shot.sweep?.poses ?? []) keys.push(viewRecord(shot, pose, 0));
    return view;
  });
  return View.pack([...views, ...keys]);
}
