/** Names all that an SDF file has and depthcast does not use. */
import { gazeboSensorParts } from '../calibration/gazebo.js';
import { elementsOf, type XmlElement } from '../common/xml.js';
import { isShapeRead } from './shapes.js';
import { nodesIn, type SdfTree } from './tree.js';

const MEMBERS = 'model include link joint frame light pose';
const MAPS = 'albedo_map normal_map emissive_map';

/** For each element, the children that are read. Those of an element that is not listed here are not looked at. */
const USED = new Map(
  Object.entries({
    sdf: MEMBERS,
    world: `${MEMBERS} scene state gravity`,
    scene: 'ambient',
    model: `${MEMBERS} static`,
    include: 'uri name pose static placement_frame',
    link: 'pose inertial visual collision sensor light',
    visual: 'pose geometry material transparency',
    collision: 'pose geometry surface',
    surface: 'friction',
    material: 'script ambient diffuse emissive pbr',
    pbr: 'metal specular',
    metal: `${MAPS} metalness metalness_map roughness roughness_map`,
    specular: `${MAPS} glossiness`,
    joint: 'pose parent child axis axis2',
  }).map(([tag, children]) => [tag, children.split(' ')]),
);

export function unusedIn({ root }: SdfTree): string[] {
  const [unused, seen] = [new Set<string>(), new Set<XmlElement>()];
  const visit = (element: XmlElement): void => {
    if (seen.has(element)) return;
    seen.add(element);
    const { tag, attributes } = element;
    const type = attributes.get('type');
    if (tag === 'actor') unused.add('<actor>');
    if (tag === 'joint' && (type === 'gearbox' || type === 'screw')) unused.add(`the coupling of ${type} joints`);
    if (tag === 'sensor' && gazeboSensorParts(element, () => undefined).length === 0) unused.add(`${type} sensors`);
    for (const child of elementsOf(element)) {
      if (tag === 'geometry' && !isShapeRead(child))
        unused.add(child.tag === 'heightmap' ? 'height maps of DEM files' : `<${child.tag}>`);
      else if (USED.get(tag)?.includes(child.tag)) visit(child);
      else if (USED.has(tag)) unused.add(`<${child.tag}>`);
    }
  };
  for (const { element } of [root, ...nodesIn(root)]) visit(element);
  return [...unused].sort();
}
