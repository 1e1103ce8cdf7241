/**
 * COLLADA. As in RViz and Gazebo, its unit is applied and its up axis is not. three.js's loader drops strips, fans and
 * holes, fills concave quads in, and rounds to floats.
 */
import { affineOf, compose, IDENTITY, scaling, translation, type Affine } from '../../core/affine.js';
import { checkCount, LIMITS } from '../../core/limits.js';
import { memoize } from '../../core/memoize.js';
import { Pose } from '../../core/pose.js';
import { length, radians, scale } from '../../core/vector.js';
import type { Assets } from '../../scene/assets.js';
import type { Model, ModelPart } from '../../scene/mesh.js';
import { TEXT_TRIANGLES } from '../common/text.js';
import { descendantsOf, elementAt, elementsOf, textOf, type XmlElement } from '../common/xml.js';
import { affineFromRows, ColladaDocument, numbersOf } from './collada-document.js';
import { bindShapeOf, meshOfPrimitive, mostTrianglesIn, pointsOf, skinned, SURFACE_TAGS } from './collada-geometry.js';
import { colladaMaterial } from './collada-materials.js';

const MOST_NODES = 100_000;

/** A use of a geometry or a controller. */
interface Placed {
  readonly instance: XmlElement;
  readonly sceneFromNode: Affine;
  readonly isChosen: boolean;
}

const parentFromNode = memoize((node: XmlElement): Affine =>
  elementsOf(node).reduce((transform: Affine, step) => {
    if (!['matrix', 'translate', 'scale', 'rotate'].includes(step.tag)) return transform;
    const values = numbersOf(step);
    const vector = [values[0], values[1], values[2]] as const;
    if (values.length < (step.tag === 'matrix' ? 12 : 3) || !values.every(Number.isFinite)) return transform;
    if (step.tag === 'matrix') return compose(transform, affineFromRows(values));
    if (step.tag !== 'rotate') return compose(transform, (step.tag === 'scale' ? scaling : translation)(vector));
    const turn = radians(values[3] ?? 0) / length(vector);
    return Number.isFinite(turn)
      ? compose(transform, affineOf(Pose.fromRotationVector(scale(vector, turn))))
      : transform;
  }, IDENTITY),
);

const isNamed = (element: XmlElement | undefined, name: string | undefined): boolean =>
  name === undefined || element?.attributes.get('name') === name || element?.attributes.get('id') === name;

function walkScene(
  document: ColladaDocument,
  warn: (message: string) => void,
  submesh?: string,
): { placed: Placed[]; joints: Map<string, Affine> } {
  const [placed, joints] = [[] as Placed[], new Map<string, Affine>()];
  let count = 0;
  const visit = (node: XmlElement, sceneFromParent: Affine, depth: number, isInChosen: boolean): void => {
    checkCount(++count, MOST_NODES, 'nodes, with their instances');
    checkCount(depth, LIMITS.nesting, 'levels of nodes');
    const [sceneFromNode, isChosen] = [
      compose(sceneFromParent, parentFromNode(node)),
      isInChosen || isNamed(node, submesh),
    ];
    for (const key of ['sid', 'id', 'name']) {
      const name = `${key} ${node.attributes.get(key)}`;
      if (!joints.has(name)) joints.set(name, sceneFromNode);
    }
    for (const child of elementsOf(node)) {
      const url = child.attributes.get('url');
      const next = child.tag === 'instance_node' ? document.find('node', url) : child;
      if (!next) warn(`the node ${url} is left out: it is not in this file`);
      else if (next.tag === 'node') visit(next, sceneFromNode, depth + 1, isChosen);
      else if (child.tag === 'lookat' || child.tag === 'skew') warn(`<${child.tag}> is not used`);
      else if (child.tag === 'instance_geometry' || child.tag === 'instance_controller')
        checkCount(placed.push({ instance: child, sceneFromNode, isChosen }), LIMITS.modelParts, 'parts');
    }
  };
  const chosen = document.find(
    'visual_scene',
    elementAt(document.root, 'scene/instance_visual_scene')?.attributes.get('url'),
  );
  const scene = chosen ?? elementAt(document.root, 'library_visual_scenes/visual_scene');
  if (scene) visit(scene, IDENTITY, 0, false);
  return { placed, joints };
}

/** A controller may wrap another. A morph is shown as its base. */
function geometryOf(document: ColladaDocument, instance: XmlElement): { geometry?: XmlElement; skin?: XmlElement } {
  let [url, skin]: [string | undefined, XmlElement | undefined] = [instance.attributes.get('url'), undefined];
  for (let depth = 0; instance.tag === 'instance_controller' && depth < 4; depth++) {
    const control = elementsOf(document.find('controller', url)).find(({ tag }) => tag === 'skin' || tag === 'morph');
    if (control?.tag === 'skin') skin ??= control;
    if (control) url = control.attributes.get('source');
  }
  return { geometry: document.find('geometry', url), skin };
}

export async function decodeCollada(bytes: Buffer, path: string, assets: Assets, submesh?: string): Promise<Model> {
  const warn = (message: string): void => assets.warn(`${path}: ${message}`);
  const document = new ColladaDocument(bytes, path);
  const { root } = document;
  const surfacesOf = (mesh: XmlElement): XmlElement[] =>
    elementsOf(mesh).filter(({ tag }) => SURFACE_TAGS.includes(tag));
  const sizeOf = memoize((mesh: XmlElement) => surfacesOf(mesh).reduce((sum, one) => sum + mostTrianglesIn(one), 0));
  let triangles = descendantsOf(root, 'mesh').reduce((sum, mesh) => sum + sizeOf(mesh), 0);
  checkCount(triangles, ...TEXT_TRIANGLES);
  if (['library_animations', 'library_kinematics_scenes'].some((tag) => elementsOf(elementAt(root, tag)).length > 0))
    warn('animations and kinematics are not used');
  const metres = Number(elementAt(root, 'asset/unit')?.attributes.get('meter')?.replace(',', '.')) || 1;
  const modelFromScene = scaling([metres, metres, metres]);

  const { placed, joints } = walkScene(document, warn, submesh);
  const materialOf = memoize((source: XmlElement) => colladaMaterial(document, source, path, assets));
  const restingPoints = memoize((mesh: XmlElement) => pointsOf(document, mesh));
  const built = memoize((_primitive: XmlElement) => new Map<string, ReturnType<typeof meshOfPrimitive>>());
  const parts: ModelPart[] = [];
  for (const { instance, sceneFromNode, isChosen } of placed) {
    const { geometry, skin } = geometryOf(document, instance);
    const mesh = elementAt(geometry, 'mesh');
    if (!isChosen && !isNamed(geometry, submesh)) continue;
    if (!mesh) warn(`the geometry ${instance.attributes.get('url')} is left out: it is no mesh in this file`);
    if (!mesh) continue;
    if (elementsOf(mesh).some(({ tag }) => tag.startsWith('line'))) warn('lines are left out');
    if (skin) checkCount((triangles += sizeOf(mesh)), ...TEXT_TRIANGLES);
    const bent =
      skin &&
      skinned(
        document,
        skin,
        restingPoints(mesh),
        (name) => joints.get(`sid ${name}`) ?? joints.get(`id ${name}`) ?? joints.get(`name ${name}`),
      );
    const sceneFromMesh = bent ? IDENTITY : skin ? compose(sceneFromNode, bindShapeOf(skin)) : sceneFromNode;
    const bindings = new Map(
      descendantsOf(instance, 'instance_material').map((one) => [one.attributes.get('symbol'), one]),
    );
    for (const primitive of surfacesOf(mesh)) {
      const symbol = primitive.attributes.get('material');
      const binding = bindings.get(symbol) ?? (bindings.size === 1 ? [...bindings.values()][0] : undefined);
      const source = document.find('material', binding?.attributes.get('target') ?? symbol);
      const { material, texcoords = [] } = (source && (await materialOf(source))) ?? {};
      const sets = (texcoords.length > 0 ? texcoords : [undefined]).map((texcoord) =>
        elementsOf(binding, 'bind_vertex_input')
          .find(({ attributes }) => attributes.get('semantic') === texcoord)
          ?.attributes.get('input_set'),
      );
      const key = JSON.stringify([sets, bent && parts.length]);
      const made =
        built(primitive).get(key) ?? meshOfPrimitive(document, mesh, primitive, bent ?? restingPoints(mesh), sets);
      built(primitive).set(key, made);
      const transform = compose(compose(modelFromScene, sceneFromMesh), made.transform);
      checkCount(parts.push({ mesh: made.mesh, material, transform }), LIMITS.modelParts, 'parts');
    }
  }
  return { parts, up: 'z', saysYUp: textOf(elementAt(root, 'asset/up_axis')) === 'Y_UP' };
}
