import { z } from 'zod';
import { InputError, withContext } from '../core/errors.js';
import { filePath } from '../core/file-path.js';
import { makePose } from '../core/pose.js';
import { nonNegative, positive, readOnly, unknownName } from '../core/validate.js';
import { scale } from '../core/vector.js';
import type { Assets } from './assets.js';
import { Kinematics } from './kinematics.js';
import { guessMeshUp, loadLinkParts } from './link-parts.js';
import type { Inertial, LinkDescription, LinkShape, RobotSource } from './robot-description.js';
import type { Part } from './shape.js';

const linkNames = z.array(z.string()).apply(readOnly);

/** The keys of an actor that is a robot. */
export const robotSchema = z
  .strictObject({
    urdf: filePath.describe('A URDF or xacro file'),
    sdf: filePath.describe("In place of urdf: an SDF file, or a Gazebo model's folder"),
    model: z.string().min(1).describe('Which model of an SDF world'),
    packages: z.record(z.string(), filePath).describe('The folder of each package or Gazebo model that the file names'),
    xacroArgs: z.record(z.string(), z.union([z.string(), z.number(), z.boolean()])),
    joints: z.record(z.string(), z.number()).describe('Radians or metres. Default: the nearest to 0 within limits'),
    scale: positive,
    geometry: z.enum(['visual', 'collision']).describe('Which shapes sensors see'),
    links: z.strictObject({ only: linkNames, except: linkNames }).partial().describe('Which links are drawn'),
    meshUp: z
      .enum(['y', 'z'])
      .describe('The up axis of its glTF meshes. Default: the one that fits its collision shapes'),
    fixedBase: z.boolean().describe('For body: dynamic. Default: whether the root link is named world'),
    motors: z
      .strictObject({ stiffness: nonNegative, damping: nonNegative, gravityCompensation: z.boolean() })
      .partial(),
  })
  .partial();

export type RobotSpec = z.output<typeof robotSchema> & RobotSource;

export interface Link {
  readonly name: string;
  /** Its place among the frames of the kinematics. */
  readonly frame: number;
  readonly parts: readonly Part[];
  readonly inertial?: Inertial;
  readonly friction?: number;
  /** Read only when there is physics, since a posed robot's collision meshes need not even exist. */
  loadCollision(): Promise<Part[]>;
}

export interface RobotModel {
  readonly kinematics: Kinematics;
  readonly links: readonly Link[];
  readonly fixedBase: boolean;
  readonly motors: Required<NonNullable<RobotSpec['motors']>>;
}

const DEFAULT_MOTORS = { stiffness: 1000, damping: 100 };

/** At the same density. */
function scaleInertial({ pose, mass, inertia }: Inertial, size: number): Inertial {
  return {
    pose: makePose(scale(pose.position, size), pose.wxyz),
    mass: mass * size ** 3,
    inertia: inertia.map((value) => value * size ** 5) as unknown as Inertial['inertia'],
  };
}

function drawnLinks(links: readonly LinkDescription[], { only, except = [] }: RobotSpec['links'] = {}): Set<string> {
  const names = links.map(({ name }) => name);
  const unknown = [...(only ?? []), ...except].find((name) => !names.includes(name));
  if (unknown !== undefined) throw new InputError(`links: ${unknownName('link', unknown, names)}`);
  return new Set((only ?? names).filter((name) => !except.includes(name)));
}

export async function loadRobot(spec: RobotSpec, assets: Assets): Promise<RobotModel> {
  const description = await assets.robot(spec);
  const kinematics = await withContext(spec.urdf, () => new Kinematics(description, spec.scale));
  const drawn = drawnLinks(description.links, spec.links);
  const shown = {
    ...description,
    links: spec.geometry === 'collision' ? [] : description.links.filter(({ name }) => drawn.has(name)),
  };
  const up = spec.meshUp ?? (await guessMeshUp(spec.urdf, shown, assets));
  const links: Link[] = [];
  for (const link of description.links) {
    const { name, visuals, inertial, friction } = link;
    const load = (shapes: readonly LinkShape[]): Promise<Part[]> =>
      withContext(`link "${name}"`, () => loadLinkParts(shapes, spec.scale ?? 1, up, assets));
    links.push({
      name,
      frame: kinematics.frames.findIndex((frame) => frame.link === name),
      parts: drawn.has(name) ? await load(spec.geometry === 'collision' ? link.collisions : visuals) : [],
      inertial: inertial && scaleInertial(inertial, spec.scale ?? 1),
      friction,
      loadCollision: () => load(link.collisions),
    });
  }
  const { fixedBase = kinematics.frames[0].link === 'world' } = spec;
  const { stiffness = DEFAULT_MOTORS.stiffness, damping = DEFAULT_MOTORS.damping } = spec.motors ?? {};
  const gravityCompensation = spec.motors?.gravityCompensation ?? (fixedBase && stiffness > 0);
  return { kinematics, links, fixedBase, motors: { stiffness, damping, gravityCompensation } };
}
