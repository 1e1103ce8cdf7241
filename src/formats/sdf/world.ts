/** An SDF world as the actors and lights of a scene. */
import { InputError } from '../../core/errors.js';
import { plainPose, type Pose } from '../../core/pose.js';
import { validate } from '../../core/validate.js';
import { clamp, degrees } from '../../core/vector.js';
import { actorSchema } from '../../scene/actor-schema.js';
import type { WorldContents } from '../../scene/assets.js';
import { lightsSchema } from '../../scene/light.js';
import { elementsOf, type XmlElement } from '../common/xml.js';
import { poseIn, poseInLink } from './frames.js';
import { linksIn, modelsOf, sensorsInSdf } from './model.js';
import { nodesIn, type SdfTree } from './tree.js';
import { colorAt, isYes, numberAt, textAt, vectorAt } from './values.js';

/** Gazebo's lamps fade by a polynomial and ours by the inverse square. They are as bright at this many metres. */
const MATCHED_DISTANCE = 3;
const USUAL_AMBIENT = [0.4, 0.4, 0.4];

function lightOf(element: XmlElement, pose: Pose): object[] {
  const type = element.attributes.get('type') ?? 'point';
  if (/^(false|0)$/i.test(textAt(element, 'light_on') ?? '')) return [];
  const direction = pose.transformDirection(vectorAt(element, 'direction') ?? [0, 0, -1]);
  // In Gazebo a light of 1 makes a white surface that faces it white, which takes an irradiance of pi.
  const intensity = Math.PI * (numberAt(element, 'intensity') ?? 1);
  const lamp = {
    type,
    color: (colorAt(element, 'diffuse') ?? [1, 1, 1]).slice(0, 3),
    shadows: isYes(textAt(element, 'cast_shadows')),
  };
  if (type === 'directional') return [{ ...lamp, direction, intensity }];
  const [range = 10, constant = 1, linear = 1, quadratic = 0] = ['range', 'constant', 'linear', 'quadratic'].map(
    (tag) => numberAt(element, `attenuation/${tag}`),
  );
  const reach = Math.min(MATCHED_DISTANCE, range / 2);
  const point = {
    ...lamp,
    position: pose.position,
    intensity: (intensity * reach ** 2) / (constant + linear * reach + quadratic * reach ** 2 || 1),
  };
  if (type !== 'spot') return [point];
  const [inner, outer] = ['inner_angle', 'outer_angle'].map((tag) =>
    clamp(degrees(numberAt(element, `spot/${tag}`) ?? 0) / 2, 0, 180),
  );
  return outer > 0 ? [{ ...point, direction, innerConeDeg: Math.min(inner, outer), outerConeDeg: outer }] : [];
}

/** Each model is a static actor, whose class is the name that its own file gives it. */
export function worldOf(tree: SdfTree, warn: (message: string) => void): WorldContents {
  const { root } = tree;
  if (root.element.tag !== 'world')
    throw new InputError(`${root.file} is a model and no world; give it to an actor as sdf`);
  const actors = [...modelsOf(root)].map(([name, model]) => {
    const actor = {
      name,
      label: model.element.attributes.get('name'),
      urdf: root.file,
      model: name,
      pose: plainPose(poseIn(root, model)),
      // Rooms and terrain are not convex.
      collider: 'mesh',
      ...(sensorsInSdf(tree, name, warn).length > 0 && { sensorsFrom: true }),
    };
    return validate(actorSchema, actor, model.element.place);
  });
  const lamps = [
    ...nodesIn(root).flatMap((node) => (node.element.tag === 'light' ? lightOf(node.element, poseIn(root, node)) : [])),
    ...linksIn(root).flatMap((link) =>
      elementsOf(link.element, 'light').flatMap((light) =>
        lightOf(light, poseIn(root, link).multiply(poseInLink(link, light))),
      ),
    ),
  ];
  const ambient = colorAt(root.element, 'scene/ambient');
  const lights = [{ type: 'environment', color: (ambient ?? USUAL_AMBIENT).slice(0, 3) }, ...lamps];
  return {
    actors,
    lights: lamps.length > 0 || ambient ? validate(lightsSchema, lights, `${root.file}: lights`) : undefined,
    gravity: vectorAt(root.element, 'gravity'),
  };
}
