/** SDF's pose semantics: what a name stands for, where that is, and which link carries it. */
import { InputError } from '../../core/errors.js';
import { LIMITS } from '../../core/limits.js';
import { memoize } from '../../core/memoize.js';
import { Pose } from '../../core/pose.js';
import { unknownName } from '../../core/validate.js';
import { elementAt, elementsOf, type XmlElement } from '../common/xml.js';
import { isMerged, nodesIn, type SdfNode } from './tree.js';
import { rawPose, textAt } from './values.js';

/** Before SDF 1.7 a joint or a light could have a link's name, and the name then means the link. */
const membersOf: (scope: SdfNode) => Map<string, SdfNode> = memoize((scope: SdfNode) => {
  const all = scope.members.flatMap((member) => (isMerged(member) ? [...membersOf(member).values()] : [member]));
  const inOrder = [
    ...all.filter(({ element }) => element.tag !== 'link'),
    ...all.filter(({ element }) => element.tag === 'link'),
  ];
  return new Map(inOrder.map((member) => [member.name, member]));
});

function lookUp(scope: SdfNode, name: string): SdfNode | undefined {
  if (name === '__model__') return scope;
  const own = membersOf(scope).get(name);
  const [, first, rest] = /^(.+?)::(.+)$/.exec(name) ?? [];
  const inner = first === undefined ? undefined : membersOf(scope).get(first);
  return own ?? (inner && lookUp(inner, rest));
}

export const worldOf = (node: SdfNode): SdfNode => (node.scope ? worldOf(node.scope) : node);

/** What `name` stands for inside a model or world. `user` is the element that says it. */
export function frameNamed(scope: SdfNode, name: string, user: XmlElement): SdfNode {
  // Classic files also start a name with that of the model that they are in.
  const found =
    lookUp(scope, name) ??
    (name === 'world' ? worldOf(scope) : scope.version < 7 && scope.scope ? lookUp(scope.scope, name) : undefined);
  if (!found) throw new InputError(`${user.place}: ${unknownName('frame', name, [...membersOf(scope).keys()])}`);
  return found;
}

/** The frame that a joint's `<parent>` or `<child>` names. */
export function endOf({ element, scope, name }: SdfNode, end: 'parent' | 'child'): SdfNode {
  const written = textAt(element, end);
  if (!written || !scope) throw new InputError(`${element.place}: the joint "${name}" needs <${end}>`);
  return frameNamed(scope, written, element);
}

/** The frame that a node moves with, and that its pose is in unless it says otherwise. */
function carrierOf(node: SdfNode, scope: SdfNode): SdfNode {
  const { tag, attributes } = node.element;
  const attached = tag === 'frame' && attributes.get('attached_to');
  return tag === 'joint' ? endOf(node, 'child') : attached ? frameNamed(scope, attached, node.element) : scope;
}

const relativeTo = (pose: XmlElement | undefined): string | undefined =>
  pose?.attributes.get('relative_to') || pose?.attributes.get('frame') || undefined;

/** A world that Gazebo saved has the poses that its models then had in `<state>`. */
const savedPoses = memoize(
  (scope: SdfNode) =>
    new Map(
      elementsOf(elementAt(scope.element, 'state')).map((one) => [
        `${one.tag} ${one.attributes.get('name')}`,
        elementAt(one, 'pose'),
      ]),
    ),
);

const underWay = new Set<SdfNode>();

function once<T>(node: SdfNode, what: string, work: () => T): T {
  if (underWay.has(node)) throw new InputError(`${node.element.place}: ${what} of "${node.name}" forms a cycle`);
  if (underWay.size > 4 * LIMITS.nesting)
    throw new InputError(`${node.element.place}: ${what} is nested past the limit of ${4 * LIMITS.nesting}`);
  underWay.add(node);
  try {
    return work();
  } finally {
    underWay.delete(node);
  }
}

const scopeFromNode: (node: SdfNode) => Pose = memoize((node: SdfNode) =>
  once(node, 'relative_to', () => {
    const { element, include, scope } = node;
    if (!scope) return Pose.identity;
    const saved = savedPoses(scope).get(`${element.tag} ${node.name}`);
    if (saved) return rawPose(saved);
    const pose = elementAt(include, 'pose') ?? elementAt(element, 'pose');
    const name = relativeTo(pose);
    const placed = poseIn(scope, name && pose ? frameNamed(scope, name, pose) : carrierOf(node, scope)).multiply(
      rawPose(pose),
    );
    const anchor = textAt(include, 'placement_frame') ?? element.attributes.get('placement_frame');
    return anchor ? placed.multiply(poseIn(node, frameNamed(node, anchor, include ?? element)).inverse()) : placed;
  }),
);

const holds = (outer: SdfNode, node: SdfNode | undefined): boolean =>
  node !== undefined && (node === outer || holds(outer, node.scope));

/** Where `node` is in the frame of `base`, with every joint at 0. */
export function poseIn(base: SdfNode, node: SdfNode): Pose {
  if (node === base) return Pose.identity;
  if (node.scope && holds(base, node)) return poseIn(base, node.scope).multiply(scopeFromNode(node));
  return scopeFromNode(base)
    .inverse()
    .multiply(poseIn(base.scope ?? node, node));
}

/** Where a visual, collision, sensor or light of a link is in that link's frame. */
export function poseInLink(link: SdfNode, element: XmlElement): Pose {
  const pose = elementAt(element, 'pose');
  const name = relativeTo(pose);
  return name && pose && link.scope
    ? poseIn(link, frameNamed(link.scope, name, pose)).multiply(rawPose(pose))
    : rawPose(pose);
}

/** The link that a frame moves with; or the world, for one that is fixed in it. A model's is its canonical link. */
export function linkOf(node: SdfNode): SdfNode {
  const { element, scope } = node;
  if (element.tag === 'link' || !scope) return node;
  return once(node, 'attached_to', () => {
    if (element.tag !== 'model') return linkOf(carrierOf(node, scope));
    const canonical = element.attributes.get('canonical_link');
    const isLink = (member: SdfNode): boolean => member.element.tag === 'link';
    return canonical
      ? linkOf(frameNamed(node, canonical, element))
      : (node.members.find(isLink) ?? nodesIn(node).find(isLink) ?? worldOf(node));
  });
}

/** As seen from inside `base`, such as `arm::wrist`. */
export function nameIn(base: SdfNode, node: SdfNode): string {
  let name = node.name;
  for (let scope = node.scope; scope && scope !== base; scope = scope.scope)
    if (!isMerged(scope)) name = `${scope.name}::${name}`;
  return name;
}
