import { InputError, messageOf } from '../../core/errors.js';
import { LIMITS } from '../../core/limits.js';
import { Pose } from '../../core/pose.js';
import { unknownName, validate } from '../../core/validate.js';
import type { ImageAssets } from '../../scene/image-assets.js';
import { DEFAULT_MATERIAL, ofOpacity, type Material } from '../../scene/material.js';
import { findTexture } from '../mesh/textures.js';
import { linearFromSrgb } from '../../core/image.js';
import { memoize } from '../../core/memoize.js';
import { clamp, degrees, length, normalize, type Vec3, type Vec4 } from '../../core/vector.js';
import {
  JOINT_TYPES,
  type Inertial,
  type JointDescription,
  type LinkDescription,
  type LinkShape,
  type RobotDescription,
  type RobotSource,
} from '../../scene/robot-description.js';
import { shapeSchema } from '../../scene/shape.js';
import { RosPackages } from './ros-packages.js';
import { readXacro } from './xacro.js';
import { elementAt, elementsOf, numbersIn, textOf, type XmlElement } from '../common/xml.js';

type Warn = (message: string) => void;

function attribute({ attributes, tag, place }: XmlElement, name: string): string {
  const value = attributes.get(name);
  if (value === undefined) throw new InputError(`${place}: <${tag}> needs ${name}`);
  return value;
}

function numbers(element: XmlElement | undefined, name: string, ...counts: number[]): number[] | undefined {
  // C's atof, which PyBullet reads with, stops at a stray point or an f.
  const text = element?.attributes.get(name)?.replace(/(?<=\.\d+)[.f](?=\s|$)/g, '');
  return element && text?.trim() ? numbersIn(text, counts, `${element.place}: ${name} of <${element.tag}>`) : undefined;
}

const number = (element: XmlElement | undefined, name: string): number | undefined => numbers(element, name, 1)?.[0];

/** PyBullet reads the first three of four, so files that were written for it have such slips. */
function triple(element: XmlElement | undefined, name: string, warn: Warn): Vec3 | undefined {
  const hasFour = element?.attributes.get(name)?.trim().split(/\s+/).length === 4;
  const values = numbers(element, name, hasFour ? 4 : 3);
  if (hasFour) warn(`${element?.place}: ${name} has four numbers, and the last is not used`);
  return values?.slice(0, 3) as Vec3 | undefined;
}

function child(parent: XmlElement, tag: string): XmlElement {
  const element = elementAt(parent, tag);
  if (!element) throw new InputError(`${parent.place}: <${parent.tag}> needs <${tag}>`);
  return element;
}

function placed<T>({ place }: XmlElement, work: () => T): T {
  try {
    return work();
  } catch (cause) {
    const message = messageOf(cause);
    throw /^.+:\d+: /.test(message) ? cause : new InputError(`${place}: ${message}`, { cause });
  }
}

function originOf(parent: XmlElement, warn: Warn): Pose {
  const origin = elementAt(parent, 'origin');
  const xyzw = numbers(origin, 'quat_xyzw', 4) as Vec4 | undefined;
  const rpyDeg = triple(origin, 'rpy', warn)?.map(degrees) as Vec3 | undefined;
  return placed(origin ?? parent, () => Pose.from({ position: triple(origin, 'xyz', warn), xyzw, rpyDeg }));
}

function shapeOf(geometry: XmlElement, packages: RosPackages): object | undefined {
  const [radius, tall] = [number(geometry, 'radius'), number(geometry, 'length')];
  switch (geometry.tag) {
    case 'box':
      return { type: 'box', size: triple(geometry, 'size', packages.warn) };
    case 'sphere':
      return { type: 'sphere', radius };
    case 'cylinder':
    case 'capsule':
      return { type: geometry.tag, radius, length: tall };
    case 'mesh': {
      const isUniform = !/\S[\s,]+\S/.test(geometry.attributes.get('scale') ?? '');
      return {
        type: 'mesh',
        file: packages.findMesh(attribute(geometry, 'filename')),
        scale: isUniform ? number(geometry, 'scale') : triple(geometry, 'scale', packages.warn),
      };
    }
    default:
      return undefined;
  }
}

const colorOf = (material: XmlElement | undefined): number[] | undefined =>
  numbers(elementAt(material, 'color'), 'rgba', 3, 4)?.map((value) => clamp(value, 0, 1));

class UrdfReader {
  readonly #materials = new Map<string, XmlElement>();
  readonly #loaded = memoize((material: XmlElement) => this.#material(material));

  constructor(
    private readonly robot: XmlElement,
    private readonly packages: RosPackages,
    private readonly warn: Warn,
    private readonly textureOf?: (reference: string) => ReturnType<typeof findTexture>,
  ) {
    // A material may be defined in one link and named in another.
    const inLinks = elementsOf(robot, 'link').flatMap((link) => elementsOf(link, 'visual'));
    for (const material of [robot, ...inLinks].flatMap((parent) => elementsOf(parent, 'material'))) {
      const name = material.attributes.get('name') ?? '';
      if (elementsOf(material).length > 0 && !this.#materials.has(name)) this.#materials.set(name, material);
    }
  }

  link(link: XmlElement): LinkDescription {
    const name = attribute(link, 'name');
    const gazebo = elementsOf(this.robot, 'gazebo').filter(({ attributes }) => attributes.get('reference') === name);
    const mu = gazebo.map((element) => Number(textOf(elementAt(element, 'mu1')) ?? NaN)).find((value) => value >= 0);
    let collisions: LinkShape[] | undefined;
    const readCollisions = (): LinkShape[] => elementsOf(link, 'collision').flatMap((element) => this.#shape(element));
    return {
      name,
      visuals: elementsOf(link, 'visual').flatMap((element) => this.#shape(element)),
      // Their packages need not be there unless they are used.
      get collisions() {
        return (collisions ??= readCollisions());
      },
      inertial: this.#inertial(elementAt(link, 'inertial')),
      friction: number(elementAt(link, 'contact/lateral_friction'), 'value') ?? mu,
    };
  }

  joint(joint: XmlElement): JointDescription {
    const [name, given] = [attribute(joint, 'name'), attribute(joint, 'type')];
    const type = JOINT_TYPES.find((known) => known === given.toLowerCase());
    if (!type) throw new InputError(`${joint.place}: ${unknownName('joint type', given, JOINT_TYPES)}`);
    const [limit, mimic] = [elementAt(joint, 'limit'), elementAt(joint, 'mimic')];
    const axis = triple(elementAt(joint, 'axis'), 'xyz', this.warn) ?? [1, 0, 0];
    const hasAxis = length(axis) > 0 && length(axis) < Infinity;
    if (!hasAxis && !['fixed', 'floating', 'spherical'].includes(type))
      throw new InputError(`${joint.place}: the axis of "${name}" has no direction`);
    const [lower = 0, upper = 0] = [number(limit, 'lower'), number(limit, 'upper')];
    // Exporters write 0 to 0, or 0 to -1, where they mean no limit.
    const isLimited =
      (type === 'revolute' || type === 'prismatic') && (lower < upper || (lower === upper && lower !== 0));
    return {
      name,
      type,
      parent: attribute(child(joint, 'parent'), 'link'),
      child: attribute(child(joint, 'child'), 'link'),
      origin: originOf(joint, this.warn),
      axis: hasAxis ? normalize(axis) : [1, 0, 0],
      lower: isLimited ? lower : -Infinity,
      upper: isLimited ? upper : Infinity,
      maxEffort: Math.max(number(limit, 'effort') ?? 0, 0) || Infinity,
      maxSpeed: Math.max(number(limit, 'velocity') ?? 0, 0) || Infinity,
      damping: number(elementAt(joint, 'dynamics'), 'damping') ?? 0,
      mimic:
        mimic && type !== 'fixed'
          ? {
              joint: attribute(mimic, 'joint'),
              multiplier: number(mimic, 'multiplier') ?? 1,
              offset: number(mimic, 'offset') ?? 0,
            }
          : undefined,
    };
  }

  #inertial(inertial: XmlElement | undefined): Inertial | undefined {
    if (!inertial) return undefined;
    const [xx, yy, zz, xy, xz, yz] = ['ixx', 'iyy', 'izz', 'ixy', 'ixz', 'iyz'].map(
      (name) => number(elementAt(inertial, 'inertia'), name) ?? 0,
    );
    const mass = number(elementAt(inertial, 'mass'), 'value') ?? 0;
    if (mass < 0 || !Number.isFinite(mass + xx + yy + zz + xy + xz + yz))
      throw new InputError(`${inertial.place}: mass and inertia must be finite, and mass not negative`);
    return { pose: originOf(inertial, this.warn), mass, inertia: [xx, yy, zz, xy, xz, yz] };
  }

  #shape(element: XmlElement): LinkShape[] {
    const geometry = elementsOf(elementAt(element, 'geometry')).at(0);
    const shape = geometry && placed(geometry, () => shapeOf(geometry, this.packages));
    const sizes = [
      ...(triple(geometry, 'size', this.warn) ?? []),
      number(geometry, 'radius'),
      geometry?.tag === 'cylinder' ? number(geometry, 'length') : 1,
    ];
    if (!geometry || !shape || sizes.includes(0)) {
      this.warn(
        `${element.place}: a <${element.tag}> is left out: ${!geometry || shape ? 'it has no size' : `<${geometry.tag}> is not supported`}`,
      );
      return [];
    }
    const own = elementAt(element, 'material');
    const material = own && (elementsOf(own).length > 0 ? own : this.#materials.get(own.attributes.get('name') ?? ''));
    const color = colorOf(material);
    // Many files give white to a mesh that has colours of its own, since PyBullet multiplies the two.
    const isPlaceholder =
      color?.every((value) => value === 1) && !/\.stl$/i.test(geometry.attributes.get('filename') ?? '');
    const loadMaterial = async (): Promise<Material | undefined> => {
      const loaded = material && (await this.#loaded(material));
      return loaded && isPlaceholder && !loaded.baseColorTexture ? { ...loaded, hidesVertexColors: false } : loaded;
    };
    return [{ shape: validate(shapeSchema, shape, geometry.place), pose: originOf(element, this.warn), loadMaterial }];
  }

  async #material(material: XmlElement): Promise<Material | undefined> {
    const reference = elementAt(material, 'texture')?.attributes.get('filename');
    const baseColorTexture = reference ? await this.textureOf?.(reference) : undefined;
    const plain = { ...DEFAULT_MATERIAL, hidesVertexColors: true };
    if (baseColorTexture) return { ...plain, baseColor: [1, 1, 1], baseColorTexture, alphaUse: 'blend' };
    const color = colorOf(material);
    if (!color) return undefined;
    const [red, green, blue] = color.map(linearFromSrgb);
    return { ...plain, baseColor: [red, green, blue], ...ofOpacity(color[3] ?? 1) };
  }
}

function checkNames(elements: readonly XmlElement[]): void {
  const seen = new Set<string>();
  for (const element of elements) {
    const name = attribute(element, 'name');
    if (seen.has(name)) throw new InputError(`${element.place}: there is already a ${element.tag} named "${name}"`);
    seen.add(name);
  }
}

export async function readRobotElement(
  { urdf, packages, xacroArgs }: RobotSource,
  warn?: Warn,
): Promise<{ robot: XmlElement; found: RosPackages }> {
  const found = new RosPackages(urdf, packages, warn);
  const robot = await readXacro(urdf, found, xacroArgs);
  if (robot.tag !== 'robot') throw new InputError(`${urdf} is not URDF: it starts with <${robot.tag}>, not <robot>`);
  if (elementsOf(robot, 'link').length > LIMITS.robotLinks)
    throw new InputError(`${urdf} is past the limit of ${LIMITS.robotLinks} links`);
  return { robot, found };
}

/** The joints alone, with links that have no shapes. */
export function skeletonOf(robot: XmlElement, found: RosPackages): RobotDescription {
  const reader = new UrdfReader(robot, found, () => undefined);
  const links = elementsOf(robot, 'link').map((link) => ({
    name: attribute(link, 'name'),
    visuals: [],
    collisions: [],
  }));
  return { links, joints: elementsOf(robot, 'joint').map((joint) => reader.joint(joint)) };
}

export async function readUrdf(source: RobotSource, assets: ImageAssets): Promise<RobotDescription> {
  const { robot, found } = await readRobotElement(source, assets.warn);
  const textureOf = (reference: string): ReturnType<typeof findTexture> => {
    let path = reference;
    try {
      path = found.resolve(reference);
    } catch {
      // Its package is missing, and the search beside the file may still find it.
    }
    return findTexture(path, source.urdf, assets);
  };
  const [links, joints] = [elementsOf(robot, 'link'), elementsOf(robot, 'joint')];
  checkNames(links);
  checkNames(joints);
  const reader = new UrdfReader(robot, found, assets.warn, textureOf);
  return { links: links.map((link) => reader.link(link)), joints: joints.map((joint) => reader.joint(joint)) };
}
