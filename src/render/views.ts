import { View } from '../compute/layout.js';
import type { Intrinsics } from '../core/intrinsics.js';
import { axesOf, type Pose } from '../core/pose.js';
import { subtract } from '../core/vector.js';
import type { PackedEnvironment } from './packed-scene.js';

/** One image to make. Poses are of optical frames. */
export interface Shot {
  readonly intrinsics: Intrinsics;
  readonly pose: Pose;
  readonly projectorPose?: Pose;
  /** Left out when the view only places a camera and sees no scene. */
  readonly environment?: PackedEnvironment;
  readonly layers?: number;
  readonly noiseKey?: number;
  readonly speckleKey?: number;
}

const NO_ENVIRONMENT: PackedEnvironment = { tree: 0, lighting: 0, origin: [0, 0, 0] };

export function packViews(shots: readonly Shot[]): Uint8Array {
  return View.pack(
    shots.map(({ intrinsics, pose, projectorPose = pose, environment = NO_ENVIRONMENT, ...shot }) => {
      const [right, down, forward] = axesOf(pose);
      const [projectorRight, projectorDown, projectorForward] = axesOf(projectorPose);
      return {
        right,
        down,
        forward,
        origin: subtract(pose.position, environment.origin),
        projectorRight,
        projectorDown,
        projectorForward,
        projectorOrigin: subtract(projectorPose.position, environment.origin),
        fx: intrinsics.fx,
        fy: intrinsics.fy,
        cx: intrinsics.cx,
        cy: intrinsics.cy,
        skew: intrinsics.skew,
        tree: environment.tree,
        lighting: environment.lighting,
        layers: shot.layers ?? ~0,
        noiseKey: shot.noiseKey ?? 0,
        speckleKey: shot.speckleKey ?? 0,
      };
    }),
  );
}
