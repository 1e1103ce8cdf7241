/** Silhouettes that go on past the image's border, as BOP measures them: on a canvas three images wide and high. */
import type { Intrinsics } from '../core/intrinsics.js';
import { MOUNT_FROM_OPTICAL, type Pose } from '../core/pose.js';
import type { SceneSimulator } from '../sim/scene-simulator.js';
import { areaOf, boxOf, runsOf } from './masks.js';
import type { Box2d, Sighting } from './sample.js';
import { boundsOfPoints, cornersOf } from './solids.js';

const CANVAS = 'canvas (three images wide)';
const AROUND = [-1, 0, 1]
  .flatMap((down) => [-1, 0, 1].map((across) => [across, down]))
  .filter((tile) => tile.some(Boolean));

/** Those of the eight images around the camera's that the object's box reaches into. */
function tilesOf({ object, pose }: Sighting, intrinsics: Intrinsics): number[][] {
  const corners = cornersOf(object.bounds).map((corner) => pose.transformPoint(corner));
  if (corners.some(([, , z]) => z <= 0)) return AROUND;
  const { low, high } = boundsOfPoints(corners.flatMap((corner) => [...intrinsics.project(corner), 0]));
  const sides = [intrinsics.width, intrinsics.height];
  return AROUND.filter((tile) =>
    tile.every((at, axis) => high[axis] > at * sides[axis] - 1 && low[axis] < (at + 1) * sides[axis]),
  );
}

function union([a, b, width, height]: Box2d, [c, d, otherWidth, otherHeight]: Box2d): Box2d {
  const [left, top] = [Math.min(a, c), Math.min(b, d)];
  return [left, top, Math.max(a + width, c + otherWidth) - left, Math.max(b + height, d + otherHeight) - top];
}

/** Only the object may be visible. `pose` is that of a pinhole camera's optical frame. */
export async function uncroppedOf(
  sim: SceneSimulator,
  sighting: Sighting,
  intrinsics: Intrinsics,
  pose: Pose,
): Promise<Sighting['uncropped']> {
  const { width, height, cx, cy } = intrinsics;
  let [pixels, box] = [sighting.wholePixels, sighting.wholeBox];
  const tiles = tilesOf(sighting, intrinsics);
  if (tiles.length === 0) return { pixels, box };
  const mount = pose.multiply(MOUNT_FROM_OPTICAL.inverse());
  const camera = await sim.addSensor({ name: CANVAS, type: 'camera', intrinsics: { ...intrinsics }, pose: mount });
  for (const [across, down] of tiles) {
    const [left, top] = [across * width, down * height];
    camera.setIntrinsics({ cx: cx - left, cy: cy - top });
    const runs = runsOf((await camera.capture(['instance'])).instance.data, sighting.object.instanceId);
    const part = boxOf(runs, width);
    if (part) [pixels, box] = [pixels + areaOf(runs), union(box, [part[0] + left, part[1] + top, part[2], part[3]])];
  }
  await sim.removeSensor(CANVAS);
  return { pixels, box };
}
