/** An SDF model, or a whole world, as a robot; and the sensors in it. */
import { InputError } from '../../core/errors.js';
import { checkCount, LIMITS } from '../../core/limits.js';
import { memoize } from '../../core/memoize.js';
import { unknownName } from '../../core/validate.js';
import { clamp } from '../../core/vector.js';
import type { ImageAssets } from '../../scene/image-assets.js';
import type {
  DeclaredSensor,
  Inertial,
  LinkDescription,
  LinkShape,
  RobotDescription,
  RobotSource,
} from '../../scene/robot-description.js';
import { gazeboSensorParts } from '../calibration/gazebo.js';
import { elementAt, elementsOf, type XmlElement } from '../common/xml.js';
import { nameIn, poseIn, poseInLink } from './frames.js';
import { skeletonOf } from './joints.js';
import { sdfMaterial } from './materials.js';
import { shapesOf } from './shapes.js';
import { nodesIn, readSdfTree, type SdfNode, type SdfTree } from './tree.js';
import { unusedIn } from './unused.js';
import { numberAt } from './values.js';

/** Reads a file with its includes, and names in one warning what is not used. */
export async function openSdf(source: RobotSource, warn: (message: string) => void): Promise<SdfTree> {
  const tree = await readSdfTree(source, warn);
  const unused = unusedIn(tree);
  if (unused.length > 0) warn(`${tree.root.file}: not used: ${unused.join(', ')}`);
  return tree;
}

export const modelsOf = memoize(
  ({ members }: SdfNode) =>
    new Map(members.filter(({ element }) => element.tag === 'model').map((one) => [one.name, one])),
);
export const linksIn = (base: SdfNode): SdfNode[] => nodesIn(base).filter(({ element }) => element.tag === 'link');

/** `base` is what is taken, and `frame` is the actor's: the file's own, unless one model is picked from it. */
function chosenIn({ root }: SdfTree, name: string | undefined): { base: SdfNode; frame: SdfNode } {
  const models = modelsOf(root);
  if (name === undefined)
    return { base: root.element.tag === 'sdf' && models.size === 1 ? [...models.values()][0] : root, frame: root };
  const base = models.get(name);
  if (!base) throw new InputError(`${root.file}: ${unknownName('model', name, [...models.keys()])}`);
  return { base, frame: base };
}

/** A link that gives none gets that of its collision shapes. */
function inertialOf(link: SdfNode): Inertial | undefined {
  const inertial = elementAt(link.element, 'inertial');
  if (!inertial || inertial.attributes.get('auto') === 'true') return undefined;
  const [xx = 1, yy = 1, zz = 1, xy = 0, xz = 0, yz = 0] = ['ixx', 'iyy', 'izz', 'ixy', 'ixz', 'iyz'].map((tag) =>
    numberAt(inertial, `inertia/${tag}`),
  );
  const mass = numberAt(inertial, 'mass') ?? 1;
  if (mass < 0 || !Number.isFinite(mass + xx + yy + zz + xy + xz + yz))
    throw new InputError(`${inertial.place}: mass and inertia must be finite, and mass not negative`);
  return { pose: poseInLink(link, inertial), mass, inertia: [xx, yy, zz, xy, xz, yz] };
}

async function describeLink(
  link: SdfNode,
  name: string,
  { resources }: SdfTree,
  assets: ImageAssets,
): Promise<LinkDescription> {
  const context = { file: link.file, resources, assets };
  const shapesIn = async (elements: readonly XmlElement[]): Promise<LinkShape[]> => {
    const shapes: LinkShape[] = [];
    for (const element of elements) {
      const [material, transparency] = [
        elementAt(element, 'material'),
        clamp(numberAt(element, 'transparency') ?? 0, 0, 1),
      ];
      if (transparency === 1) continue;
      for (const shape of await shapesOf(elementAt(element, 'geometry'), context)) {
        const loadMaterial = shape.loadMaterial ?? (material && (() => sdfMaterial(material, context)));
        shapes.push({
          ...shape,
          pose: poseInLink(link, element).multiply(shape.pose),
          loadMaterial,
          replacesOwn: true,
          transparency,
        });
      }
    }
    return shapes;
  };
  const solids = elementsOf(link.element, 'collision');
  // Their files need not be there unless they are used.
  const collisions = await shapesIn(solids).catch((error: unknown) => ({ error }));
  return {
    name,
    visuals: await shapesIn(elementsOf(link.element, 'visual')),
    get collisions() {
      if ('error' in collisions) throw collisions.error;
      return collisions;
    },
    inertial: inertialOf(link),
    friction: solids.map((solid) => numberAt(solid, 'surface/friction/ode/mu') ?? NaN).find((value) => value >= 0),
  };
}

export async function describeSdf(
  tree: SdfTree,
  model: string | undefined,
  assets: ImageAssets,
): Promise<RobotDescription> {
  const { base, frame } = chosenIn(tree, model);
  const nodes = linksIn(base);
  checkCount(nodes.length, LIMITS.robotLinks, 'links in one model');
  const { added, joints } = skeletonOf(base, frame, assets.warn);
  const links = new Map<string, LinkDescription>(added.map((name) => [name, { name, visuals: [], collisions: [] }]));
  for (const link of nodes) {
    const name = nameIn(base, link);
    if (links.has(name)) throw new InputError(`${link.element.place}: there is already a link named "${name}"`);
    links.set(name, await describeLink(link, name, tree, assets));
  }
  // Gazebo takes a glTF file's axes as they are.
  return { links: [...links.values()], joints, usualMeshUp: 'z' };
}

/** A sensor is named for its link too where two share a name. */
export function sensorsInSdf(
  tree: SdfTree,
  model: string | undefined,
  warn: (message: string) => void,
): DeclaredSensor[] {
  const { base, frame } = chosenIn(tree, model);
  const sensors = linksIn(base).flatMap((link) =>
    elementsOf(link.element, 'sensor').flatMap((sensor) =>
      gazeboSensorParts(sensor, warn).map((part) => {
        const pose = poseInLink(link, sensor).multiply(part.pose);
        return { ...part, link: nameIn(base, link), pose, poseAtRest: poseIn(frame, link).multiply(pose) };
      }),
    ),
  );
  const counts = new Map<string, number>();
  for (const { name } of sensors) counts.set(name, (counts.get(name) ?? 0) + 1);
  return sensors.map((sensor) =>
    counts.get(sensor.name) === 1 ? sensor : { ...sensor, name: `${sensor.link.replaceAll('::', '.')}.${sensor.name}` },
  );
}
