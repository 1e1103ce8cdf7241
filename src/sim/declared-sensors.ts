import { validate } from '../core/validate.js';
import type { ActorSpec } from '../scene/actor-schema.js';
import type { Assets } from '../scene/assets.js';
import type { Entity } from '../scene/entity.js';
import { sensorSchema, type SensorSpec } from '../sensors/registry.js';

const declaredSpecs = new WeakSet<SensorSpec>();

/** Whether a robot's file gave this sensor, and not the scene. */
export const isDeclared = (spec: SensorSpec): boolean => declaredSpecs.has(spec);

/** Each is named `ACTOR.SENSOR`, and is on its link if the actor has that link, else where it is with the joints at 0. */
export async function sensorsDeclaredBy(actor: ActorSpec, { links }: Entity, assets: Assets): Promise<SensorSpec[]> {
  const { sensorsFrom, scale = 1 } = actor;
  const file = sensorsFrom === true ? actor.urdf : sensorsFrom;
  if (file === undefined) return [];
  const declared = await assets.declaredSensors({ ...actor, urdf: file });
  if (declared.length === 0) assets.warn(`${file} declares no sensor that can be simulated`);
  return declared.map(({ name, link, pose, poseAtRest, settings }) => {
    const carrier = links.find((candidate) => candidate.name === `${actor.name}/${link}`);
    const { position, wxyz } = carrier ? pose : poseAtRest;
    const entry = {
      ...settings,
      name: `${actor.name}.${name}`.replace(/[\p{Cc}/\\:*?"<>|]/gu, '_'),
      mount: (carrier ?? actor).name,
      pose: { position: position.map((value) => value * scale), wxyz },
      // A sensor lies inside the shape that stands for its housing.
      ignore: carrier && [carrier.name],
    };
    const spec = validate(sensorSchema(), entry, `${file}: sensor "${name}"`);
    declaredSpecs.add(spec);
    return spec;
  });
}
