/** A robot at fixed joint values as one rigid model, which a data set can drop, scale and annotate like any mesh. */
import { affineOf } from '../../core/affine.js';
import { Pose } from '../../core/pose.js';
import type { Assets } from '../../scene/assets.js';
import { withinLimits } from '../../scene/joints.js';
import type { Model, ModelPart } from '../../scene/mesh.js';
import { loadRobot, type RobotModel } from '../../scene/robot-model.js';
import { isMesh, movedPart, type ModelChoice, type Part } from '../../scene/shape.js';
import { tessellate } from '../../scene/tessellate.js';
import { AT_REST } from '../../scene/velocity.js';

/** Faces then lie within 0.15% of the radius from a round primitive's surface. */
const SEGMENTS = 64;

/** In the robot's frame. A joint that is not given is at the nearest to 0 within its limits. */
export function posedParts(
  { kinematics, links }: RobotModel,
  joints: Readonly<Record<string, number>>,
  name: string,
  warn: Assets['warn'],
): Part[] {
  const zeros = kinematics.joints.map(() => 0);
  const given = kinematics.limited(zeros);
  for (const [joint, value] of Object.entries(joints)) given[kinematics.indexOf(joint)] = value;
  const states = kinematics.solve(
    { pose: Pose.identity, velocity: AT_REST },
    withinLimits(kinematics, given, name, warn),
    zeros,
  );
  return links.flatMap(({ frame, parts }) => parts.map((part) => movedPart(part, affineOf(states[frame].pose))));
}

export async function readPosedRobot(
  urdf: string,
  { joints = {}, packages }: ModelChoice,
  assets: Assets,
): Promise<Model & { sources: unknown }> {
  const posed = posedParts(await loadRobot({ urdf, packages }, assets), joints, urdf, assets.warn);
  const parts: ModelPart[] = [];
  for (const { geometry, material, actorFromPart } of posed) {
    const mesh = isMesh(geometry)
      ? geometry
      : await tessellate(geometry, geometry.type === 'box' || geometry.type === 'plane' ? 1 : SEGMENTS);
    parts.push({ mesh, material, transform: actorFromPart });
  }
  // While its links' models are held, another pose of the robot shares their meshes.
  return { parts, up: 'z', sources: posed };
}
