import { z } from 'zod';
import { filePath } from '../core/file-path.js';
import { poseSchema } from '../core/pose.js';
import { nonNegative, positive, readOnly, share } from '../core/validate.js';
import { materialSchema } from './material.js';
import { robotSchema } from './robot-model.js';
import { piecesOf, shapeSchema } from './shape.js';
import { trajectorySchema } from './trajectory.js';
import { velocitySchema } from './velocity.js';

const name = z.string().min(1).max(200);

const lookSchema = z.strictObject({
  label: name.optional().describe('The semantic class. Default: the name'),
  shape: shapeSchema.optional(),
  material: materialSchema.optional(),
});

const softSchema = z
  .strictObject({
    stiffness: positive.describe('The natural frequency of its springs, in hertz. Default: 30'),
    resolution: z.int().min(1).max(128).describe('Segments along the longest side of a primitive. Default: 16'),
    pinned: z.array(z.int().min(0)).apply(readOnly).describe('Vertices that stay where they are'),
  })
  .partial();

const fieldsSchema = z.strictObject({
  name,
  ...lookSchema.shape,
  choices: z.array(lookSchema).min(1).optional().describe('In place of shape: each environment shows one of these'),
  visible: z.boolean().optional(),
  layer: name.optional().describe('A group that a sensor can ignore'),
  body: z.enum(['static', 'kinematic', 'dynamic', 'soft']).default('static'),
  pose: poseSchema.optional(),
  velocity: velocitySchema.optional(),
  trajectory: trajectorySchema.optional(),
  mass: positive.optional().describe('Kilograms. Default: that of as much water'),
  friction: nonNegative.optional().describe('A contact has the lower of the two. Default: 1'),
  restitution: share.optional().describe('A contact has the higher of the two. Default: 0'),
  collider: z
    .union([z.enum(['hull', 'decomposition', 'mesh', 'box', 'none']), shapeSchema])
    .optional()
    .describe("Default: a primitive's own shape; a mesh's hull if it is dynamic, else its triangles"),
  soft: softSchema.optional(),
  ...robotSchema.shape,
  sensorsFrom: z
    .union([z.literal(true), filePath])
    .optional()
    .describe('Mounts the sensors that a URDF or Choreonoid file declares; true for its own urdf'),
});

export type ActorSpec = z.output<typeof fieldsSchema>;
export type LookSpec = z.output<typeof lookSchema>;
type Key = keyof ActorSpec;

/** The first key that does not go with the others, and why. */
function faultOf(actor: ActorSpec): readonly [Key, string] | undefined {
  const { body, urdf, shape, choices, trajectory } = actor;
  const endless = (choices ?? [actor])
    .flatMap((look) => (look.shape ? piecesOf(look.shape) : []))
    .some((piece) => piece.type === 'plane' && !piece.size);
  const rules: [applies: unknown, keys: Key[], fault: string][] = [
    [!urdf, Object.keys(robotSchema.shape) as Key[], 'is for a robot; add urdf'],
    [urdf, ['sdf', 'shape', 'choices', 'mass', 'soft'], 'does not go with urdf'],
    [urdf && typeof actor.collider === 'object', ['collider'], "a robot's collision shapes come from its file"],
    [!urdf && actor.sensorsFrom === true, ['sensorsFrom'], 'give a file, or add urdf'],
    [choices, ['shape'], 'give either shape or choices'],
    [trajectory, ['velocity'], 'give either velocity or trajectory'],
    [body === 'static', ['velocity', 'trajectory'], 'a static actor does not move; add body: kinematic'],
    [body !== 'kinematic', ['trajectory'], 'only a kinematic actor follows a trajectory'],
    [body !== 'dynamic', ['fixedBase', 'motors'], 'needs body: dynamic'],
    [body !== 'dynamic' && body !== 'soft', ['mass'], 'needs body: dynamic'],
    [body !== 'soft', ['soft'], 'needs body: soft'],
    [body === 'soft', ['urdf', 'choices', 'collider'], 'does not go with body: soft'],
    [body === 'soft' && !shape, ['body'], 'a soft actor needs a shape'],
    [body === 'dynamic' && !(shape ?? choices ?? urdf ?? actor.collider), ['body'], 'a dynamic actor needs a shape'],
    [(body === 'dynamic' || body === 'soft') && endless, ['body'], 'an endless plane cannot fall; give it a size'],
  ];
  for (const [applies, keys, fault] of rules) {
    const key = applies ? keys.find((candidate) => actor[candidate] !== undefined) : undefined;
    if (key) return [key, fault];
  }
  return undefined;
}

/** A robot's file is told by what it holds, so past the schema there is only `urdf`. */
function withSdfAsUrdf(actor: ActorSpec): ActorSpec {
  const { sdf, ...others } = actor;
  return sdf === undefined || actor.urdf !== undefined ? actor : { ...others, urdf: sdf };
}

export const actorSchema = fieldsSchema.overwrite(withSdfAsUrdf).superRefine((actor, context) => {
  const fault = faultOf(actor);
  if (fault) context.addIssue({ code: 'custom', path: [fault[0]], message: fault[1] });
});

export type ActorInput = z.input<typeof actorSchema>;
