/** Finds a pose for an object, clear of all others. */
import { affineOf, transformBounds, type Bounds } from '../core/affine.js';
import { axesOf, makePose, Pose } from '../core/pose.js';
import { normal, randomKey, uniform } from '../core/random.js';
import { add, mix, radians, subtract, type Vec3 } from '../core/vector.js';
import type { Member, Region, ViewSpec } from './recipe-schema.js';
import { sidesOf } from './solids.js';

const TRIES = 100;
/** Boxes that only touch do not overlap. */
const SLACK = 1e-6;
const DROP_HEIGHT = 0.02;
/** The cosine of the tilt up to which an actor counts as upright. */
const UPRIGHT = 0.999;

export interface Placed {
  readonly pose: Pose;
  /** In its own frame. */
  readonly bounds: Bounds;
  /** The same for each shape of a compound. Any other actor is one piece. */
  readonly pieces: readonly Bounds[];
}

export const worldBounds = ({ pose, bounds }: Omit<Placed, 'pieces'>): Bounds =>
  transformBounds(affineOf(pose), bounds);
export const falls = (member: Member): boolean => Boolean(member.drop ?? member.in);

const vector = (of: (axis: number) => number): Vec3 => [of(0), of(1), of(2)];
const centreOf = ({ low, high }: Bounds): Vec3 => mix(low, high, 0.5);
const pointIn = ({ min, max }: Region, key: number): Vec3 =>
  vector((axis) => min[axis] + (max[axis] - min[axis]) * uniform(key, axis));

function overlap(a: Bounds, b: Bounds, gap: number): boolean {
  const margins = [gap - SLACK, gap - SLACK, -SLACK];
  return margins.every((margin, axis) => a.low[axis] < b.high[axis] + margin && b.low[axis] < a.high[axis] + margin);
}

function turnOf(member: Member, key: number): Pose {
  if (falls(member) && member.yawDeg === undefined)
    return makePose([0, 0, 0], [normal(key, 0), normal(key, 1), normal(key, 2), normal(key, 3)]);
  return Pose.from({ rpyDeg: [0, 0, member.yawDeg ?? 360 * uniform(key, 0)] });
}

/**
 * The height at which a compound bears what is put at `point`, in its own frame: a bin's floor, and not its rim.
 * Undefined over a gap, or within `reach` of a higher piece.
 */
function supportAt({ pose, pieces }: Placed, point: Vec3, reach: number): number | undefined {
  const [x, y] = pose.transformPoint(point);
  const boxes = pieces.map((bounds) => worldBounds({ pose, bounds }));
  // The boxes of an upright actor are tight in its own frame, however it is turned about z.
  const isUpright = axesOf(pose)[2][2] > UPRIGHT;
  const plans = isUpright ? pieces : boxes;
  const spot: Vec3 = isUpright ? point : [x, y, 0];
  const topWithin = (margin: number): number =>
    plans.reduce(
      (top, { low, high }, at) =>
        [0, 1].every((axis) => spot[axis] >= low[axis] - margin && spot[axis] <= high[axis] + margin)
          ? Math.max(top, boxes[at].high[2])
          : top,
      -Infinity,
    );
  const top = topWithin(0);
  return top > -Infinity && topWithin(reach) <= top + SLACK ? top : undefined;
}

/** Where the middle of the object's underside goes, if this try finds a place. `sides` are its own, as it is turned. */
function footOf(
  member: Member,
  sides: Vec3,
  target: Placed | undefined,
  key: number,
  isPicky: boolean,
): Vec3 | undefined {
  if (!target) return pointIn((member.scatter ?? member.drop) as Region, key);
  const box = worldBounds(target);
  if (member.beside !== undefined) {
    const [axis, sign] = [Math.floor(2 * uniform(key, 3)), uniform(key, 4) < 0.5 ? -1 : 1];
    const along = pointIn({ min: box.low, max: box.high }, key);
    const away = centreOf(box)[axis] + sign * ((sidesOf(box)[axis] + sides[axis]) / 2 + member.gap);
    return vector((one) => (one === 2 ? box.low[2] : one === axis ? away : along[one]));
  }
  // In the target's own frame, so that nothing hangs over the edge of one that is turned.
  const reach = Math.hypot(sides[0], sides[1]) / 2;
  const room = vector((axis) => Math.max(sidesOf(target.bounds)[axis] / 2 - reach, 0));
  const middle = centreOf(target.bounds);
  const point = pointIn({ min: subtract(middle, room), max: add(middle, room) }, key);
  const [x, y] = target.pose.transformPoint(point);
  const top = target.pieces.length > 1 ? supportAt(target, point, isPicky ? reach : 0) : box.high[2];
  return top === undefined ? undefined : [x, y, top + (falls(member) ? DROP_HEIGHT : 0)];
}

/** Undefined if there is no room. What will fall is raised until it is clear. */
export function findPose(
  member: Member,
  bounds: Bounds,
  target: Placed | undefined,
  others: readonly Bounds[],
  key: number,
): Pose | undefined {
  for (let attempt = 0; attempt < TRIES; attempt++) {
    const turn = turnOf(member, randomKey(key, 'turn', attempt));
    const turned = worldBounds({ pose: turn, bounds });
    const [x, y] = centreOf(turned);
    // What is too large to clear a bin's walls whichever way it turns is tried against their boxes alone.
    const foot = footOf(member, sidesOf(turned), target, randomKey(key, attempt), attempt < TRIES / 2);
    if (!foot) continue;
    let position = subtract(foot, [x, y, turned.low[2]]);
    for (;;) {
      const box = { low: add(turned.low, position), high: add(turned.high, position) };
      const obstacle = others.find((other) => overlap(box, other, member.gap));
      if (!obstacle) return makePose(position, turn.wxyz);
      if (!falls(member)) break;
      position = add(position, [0, 0, obstacle.high[2] - box.low[2] + SLACK]);
    }
  }
  return undefined;
}

/** A pose in a box, or on a shell, where every direction is as likely as any other. */
export function viewpointOf({ shell, box, lookAt }: ViewSpec, key: number): Pose {
  if (!shell) return Pose.from({ position: pointIn(box as Region, key), lookAt });
  const [low, high] = [0, 1].map((end): Vec3 => [
    shell.radius[end],
    radians(shell.azimuthDeg[end]),
    Math.sin(radians(shell.elevationDeg[end])),
  ]);
  const [radius, azimuth, up] = pointIn({ min: low, max: high }, key);
  const across = radius * Math.sqrt(1 - up * up);
  const position = add(shell.center, [across * Math.cos(azimuth), across * Math.sin(azimuth), radius * up]);
  return Pose.from({ position, lookAt: lookAt ?? shell.center });
}
