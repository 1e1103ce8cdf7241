/** SDF places links freely and joins any two. A robot here is a tree, each link placed by its joint. */
import { InputError } from '../../core/errors.js';
import { Pose } from '../../core/pose.js';
import { unknownName } from '../../core/validate.js';
import { length, normalize, type Vec3 } from '../../core/vector.js';
import type { JointDescription } from '../../scene/robot-description.js';
import { elementAt, type XmlElement } from '../common/xml.js';
import { endOf, frameNamed, linkOf, nameIn, poseIn } from './frames.js';
import { nodesIn, type SdfNode } from './tree.js';
import { isYes, numberAt, textAt, vectorAt } from './values.js';

/** A screw turns without advancing. A gearbox only couples two other joints, and has no type here. */
const TYPES = new Map<string, JointDescription['type'] | undefined>([
  ['fixed', 'fixed'],
  ['revolute', 'revolute'],
  ['continuous', 'continuous'],
  ['prismatic', 'prismatic'],
  ['ball', 'spherical'],
  ['universal', 'revolute'],
  ['revolute2', 'revolute'],
  ['screw', 'revolute'],
  ['gearbox', undefined],
]);
/** SDF writes 1e16 for no limit. */
const UNLIMITED = 1e15;
const FIXED = {
  type: 'fixed',
  axis: [1, 0, 0],
  lower: -Infinity,
  upper: Infinity,
  maxEffort: Infinity,
  maxSpeed: Infinity,
  damping: 0,
} as const;

/** In the joint's frame. Up to SDF 1.4 an axis is in the model's. */
function directionOf(joint: SdfNode, axis: XmlElement | undefined): Vec3 {
  const { scope = joint, version, element, name } = joint;
  const written = vectorAt(axis, 'xyz') ?? [0, 0, 1];
  if (!(length(written) > 0 && length(written) < Infinity))
    throw new InputError(`${element.place}: the axis of "${name}" has no direction`);
  const named = elementAt(axis, 'xyz')?.attributes.get('expressed_in');
  const isInModel = version <= 4 || isYes(textAt(axis, 'use_parent_model_frame'));
  const frame = named ? frameNamed(scope, named, element) : isInModel ? scope : joint;
  return normalize(poseIn(joint, frame).transformDirection(written));
}

function motionOf(
  base: SdfNode,
  joint: SdfNode,
  type: JointDescription['type'],
  axis: XmlElement | undefined,
): Omit<JointDescription, 'name' | 'parent' | 'child' | 'origin'> {
  if (type === 'fixed' || type === 'spherical') return { ...FIXED, type };
  const [lower = -Infinity, upper = Infinity, effort = 0, speed = 0] = ['lower', 'upper', 'effort', 'velocity'].map(
    (tag) => {
      const value = numberAt(axis, `limit/${tag}`);
      return value !== undefined && Math.abs(value) < UNLIMITED ? value : undefined;
    },
  );
  const isLimited = type !== 'continuous' && lower <= upper;
  const mimic = elementAt(axis, 'mimic');
  const leader =
    joint.scope &&
    nodesIn(joint.scope).find(
      (one) => one.element.tag === 'joint' && nameIn(joint.scope ?? base, one) === mimic?.attributes.get('joint'),
    );
  const multiplier = numberAt(mimic, 'multiplier') ?? 1;
  return {
    type,
    axis: directionOf(joint, axis),
    lower: isLimited ? lower : -Infinity,
    upper: isLimited ? upper : Infinity,
    maxEffort: effort > 0 ? effort : Infinity,
    maxSpeed: speed > 0 ? speed : Infinity,
    damping: numberAt(axis, 'dynamics/damping') ?? 0,
    mimic: mimic && {
      joint: leader ? nameIn(base, leader) : (mimic.attributes.get('joint') ?? ''),
      multiplier,
      offset: (numberAt(mimic, 'offset') ?? 0) - multiplier * (numberAt(mimic, 'reference') ?? 0),
    },
  };
}

export interface Skeleton {
  /** Links that the file does not have: the root, and one between the two axes of a universal joint. */
  readonly added: readonly string[];
  readonly joints: readonly JointDescription[];
}

/** The joints of all that is in `base`, with its root in the frame of `frame`. */
export function skeletonOf(base: SdfNode, frame: SdfNode, warn: (message: string) => void): Skeleton {
  const nodes = nodesIn(base);
  const links = new Set(nodes.filter(({ element }) => element.tag === 'link'));
  const carriers = new Map<SdfNode, { joint: SdfNode; parent?: SdfNode }>();
  const hangsFrom = (link: SdfNode | undefined, other: SdfNode): boolean => {
    while (link && link !== other) link = carriers.get(link)?.parent;
    return link === other;
  };
  for (const joint of nodes.filter(({ element }) => element.tag === 'joint')) {
    const { place, attributes } = joint.element;
    const type = attributes.get('type') ?? '';
    if (!TYPES.has(type)) throw new InputError(`${place}: ${unknownName('joint type', type, [...TYPES.keys()])}`);
    const [parent, child] = (['parent', 'child'] as const).map((end) => linkOf(endOf(joint, end)));
    if (!TYPES.get(type)) continue;
    if (links.has(child) && !carriers.has(child) && !hangsFrom(parent, child))
      carriers.set(child, { joint, parent: links.has(parent) ? parent : undefined });
    else warn(`${place}: the joint "${joint.name}" is left out: it closes a loop, or its child is the world`);
  }
  const isStatic = isYes(textAt(base.include, 'static') ?? textAt(base.element, 'static'));
  const isAnchored = isStatic || !base.scope || [...carriers.values()].some(({ parent }) => !parent);
  const names = new Set([...links].map((link) => nameIn(base, link)));
  const root = isAnchored && !names.has('world') ? 'world' : '__model__';
  const [added, joints] = [[root], [] as JointDescription[]];
  for (const [link, { joint, parent }] of carriers) {
    const [name, child, written] = [
      nameIn(base, joint),
      nameIn(base, link),
      joint.element.attributes.get('type') ?? '',
    ];
    const type = TYPES.get(written) ?? 'fixed';
    const placed = { name, parent: parent ? nameIn(base, parent) : root, origin: poseIn(parent ?? frame, joint) };
    const first = { ...placed, ...motionOf(base, joint, type, elementAt(joint.element, 'axis')) };
    const end = { child, childOrigin: poseIn(joint, link) };
    if (written !== 'universal' && written !== 'revolute2') joints.push({ ...first, ...end });
    else {
      const cross = `${name}::cross`;
      added.push(cross);
      const second = motionOf(base, joint, type, elementAt(joint.element, 'axis2'));
      joints.push(
        { ...first, child: cross },
        { ...second, ...end, name: `${name}::axis2`, parent: cross, origin: Pose.identity },
      );
    }
  }
  for (const link of [...links].filter((one) => !carriers.has(one))) {
    const child = nameIn(base, link);
    joints.push({ ...FIXED, name: `${root}::${child}`, parent: root, child, origin: poseIn(frame, link) });
  }
  return { added, joints };
}
