/** An SDF file with its includes: a tree of the things that have names and poses. */
import { basename, resolve } from 'node:path';
import { InputError } from '../../core/errors.js';
import { LIMITS } from '../../core/limits.js';
import type { RobotSource } from '../../scene/robot-description.js';
import { elementAt, elementsOf, parseXml, readXml, type XmlElement } from '../common/xml.js';
import { RosPackages } from '../robot/ros-packages.js';
import { readXacro } from '../robot/xacro.js';
import { modelNameIn, sdfFileOf, SdfResources } from './resources.js';
import { isYes, textAt } from './values.js';

const NODE_TAGS = ['model', 'link', 'joint', 'frame', 'light'];

/** Nearly every world includes these two, which Gazebo downloads. */
const STAND_INS = new Map([
  [
    'sun',
    '<light name="sun" type="directional"><cast_shadows>1</cast_shadows><diffuse>0.8 0.8 0.8</diffuse><direction>-0.5 0.1 -0.9</direction></light>',
  ],
  [
    'ground_plane',
    `<model name="ground_plane"><static>1</static><link name="link">${['visual', 'collision']
      .map((tag) => `<${tag}><geometry><plane><size>100 100</size></plane></geometry></${tag}>`)
      .join('')}</link></model>`,
  ],
]);

interface Origin {
  readonly file: string;
  /** The 7 of SDF 1.7. */
  readonly version: number;
}

export interface SdfNode extends Origin {
  readonly element: XmlElement;
  readonly name: string;
  /** The world or model that it is in. */
  readonly scope?: SdfNode;
  /** The `<include>` that brought it, whose values replace its own. */
  readonly include?: XmlElement;
  readonly members: SdfNode[];
}

export interface SdfTree {
  /** A world. A file of one model gets one around it, with that file's `<sdf>` for its element. */
  readonly root: SdfNode;
  readonly resources: SdfResources;
}

/** Its members count as those of the model that includes it. */
export const isMerged = ({ include }: SdfNode): boolean => isYes(include?.attributes.get('merge'));

export const nodesIn = (scope: SdfNode): SdfNode[] => scope.members.flatMap((member) => [member, ...nodesIn(member)]);

function versionOf(sdf: XmlElement, file: string): number {
  if (sdf.tag !== 'sdf') throw new InputError(`${file} is not SDF: it starts with <${sdf.tag}>, not <sdf>`);
  return Number(sdf.attributes.get('version')?.split('.')[1]) || 6;
}

class TreeReader {
  readonly #files = new Map<string, XmlElement>();
  readonly #found = new Map<string, string | undefined>();
  #count = 0;

  constructor(private readonly resources: SdfResources) {}

  /** `chain` has the files that are being included, the outermost first. */
  async fill(scope: SdfNode, chain: readonly string[], depth: number): Promise<SdfNode> {
    const names = new Set<string>();
    for (const child of elementsOf(scope.element)) {
      const include = child.tag === 'include' ? child : undefined;
      if (!include && !NODE_TAGS.includes(child.tag)) continue;
      if (++this.#count > LIMITS.xacroNodes)
        throw new InputError(`${child.place}: it is past the limit of ${LIMITS.xacroNodes} models, links and frames`);
      if (depth > LIMITS.nesting)
        throw new InputError(`${child.place}: models are nested past the limit of ${LIMITS.nesting}`);
      const { element, file, version } = include
        ? await this.#included(include, scope, chain)
        : { ...scope, element: child };
      let name = textAt(include, 'name') ?? element.attributes.get('name') ?? element.tag;
      // Classic Gazebo numbers the copies of a model that is included twice under one name.
      for (let [copy, stem] = [0, name]; element.tag === 'model' && names.has(name); copy++)
        name = `${stem}_${copy ? this.#count + copy : 0}`;
      if (element.tag === 'model') names.add(name);
      const node = { element, file, version, name, scope, include, members: [] };
      scope.members.push(node);
      if (element.tag === 'model') await this.fill(node, include ? [...chain, file] : chain, depth + 1);
    }
    return scope;
  }

  async #included(
    include: XmlElement,
    scope: SdfNode,
    chain: readonly string[],
  ): Promise<Origin & { element: XmlElement }> {
    const uri = textAt(include, 'uri');
    if (!uri) throw new InputError(`${include.place}: <include> needs <uri>`);
    const key = `${uri} ${scope.file}`;
    if (!this.#found.has(key)) {
      const path = this.resources.find(uri, scope.file);
      this.#found.set(key, path && (await sdfFileOf(path)));
    }
    const standIn = STAND_INS.get(modelNameIn(uri)?.toLowerCase().replace(' ', '_') ?? '');
    if (!this.#found.get(key) && standIn) return { ...scope, element: parseXml(standIn, uri) };
    const file = this.#found.get(key) ?? this.resources.need(uri, scope.file, include.place);
    if (chain.includes(file)) {
      const cycle = [...chain.slice(chain.indexOf(file)), file].map(
        (one) => `${basename(resolve(one, '..'))}/${basename(one)}`,
      );
      throw new InputError(`${include.place}: the includes form a cycle: ${cycle.join(' includes ')}`);
    }
    const sdf = this.#files.get(file) ?? (await readXml(file));
    this.#files.set(file, sdf);
    const version = versionOf(sdf, file);
    const element = elementAt(sdf, 'model') ?? elementAt(sdf, 'light') ?? elementAt(sdf, 'actor');
    if (!element) throw new InputError(`${include.place}: ${file} has no model to include`);
    return { element, file, version };
  }
}

export async function readSdfTree(
  { urdf, packages, xacroArgs }: RobotSource,
  warn: (message: string) => void,
): Promise<SdfTree> {
  const file = resolve(await sdfFileOf(urdf));
  const sdf = await readXacro(file, new RosPackages(file, packages, warn), xacroArgs);
  const [version, resources] = [versionOf(sdf, file), new SdfResources(file, packages, warn)];
  const [world, ...others] = elementsOf(sdf, 'world');
  if (others.length > 0) warn(`${file}: only the first of its ${others.length + 1} worlds is used`);
  if (!world && !elementAt(sdf, 'model')) throw new InputError(`${file} has no <model> and no <world>`);
  const root = await new TreeReader(resources).fill(
    { element: world ?? sdf, file, version, name: 'world', members: [] },
    [file],
    0,
  );
  return { root, resources };
}
