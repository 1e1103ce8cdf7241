/** An SDF `<geometry>` as shapes in its own frame. The defaults are the specification's. */
import { Pose } from '../../core/pose.js';
import { validate } from '../../core/validate.js';
import { cross, length, scale, type Vec3 } from '../../core/vector.js';
import type { LinkShape } from '../../scene/robot-description.js';
import { shapeSchema } from '../../scene/shape.js';
import { tessellate } from '../../scene/tessellate.js';
import { elementAt, elementsOf, type XmlElement } from '../common/xml.js';
import { triangulate } from '../mesh/polygons.js';
import { heightMapShapes, isImageHeightMap } from './height-map.js';
import type { MaterialContext } from './materials.js';
import { isYes, numberAt, numbersOf, textAt, vectorAt } from './values.js';

const SEGMENTS = 64;
const SHAPE_TAGS = ['box', 'sphere', 'cylinder', 'capsule', 'cone', 'ellipsoid', 'plane', 'mesh', 'polyline', 'empty'];

export const isShapeRead = (element: XmlElement): boolean =>
  element.tag === 'heightmap' ? isImageHeightMap(element) : SHAPE_TAGS.includes(element.tag);

type Ring = readonly number[][];

/** A solid between two heights over an outline and its holes. `taper` is the size of its top. */
function prism(rings: readonly Ring[], low: number, high: number, taper = 1): object {
  const points = rings.flat();
  const count = points.length;
  const positions = [
    ...points.flatMap(([x, y]) => [x, y, low]),
    ...points.flatMap(([x, y]) => [x * taper, y * taper, high]),
  ];
  let start = 0;
  const starts = rings.map((ring) => (start += ring.length) - ring.length);
  const cap = triangulate(positions, [...points.keys()], starts.slice(1));
  const walls = rings.flatMap((ring, index) =>
    ring.flatMap((_, at) => {
      const [a, b] = [starts[index] + at, starts[index] + ((at + 1) % ring.length)];
      return [a, b, b + count, ...(taper ? [a, b + count, a + count] : [])];
    }),
  );
  return {
    type: 'mesh',
    positions,
    indices: [...cap.toReversed(), ...(taper ? cap.map((vertex) => vertex + count) : []), ...walls],
  };
}

const encloses = (ring: Ring, [x, y]: readonly number[]): boolean =>
  ring.reduce((inside, [ax, ay], at) => {
    const [bx, by] = ring[(at + 1) % ring.length];
    return inside !== (ay > y !== by > y && x < ax + ((y - ay) / (by - ay)) * (bx - ax));
  }, false);

/** A polyline inside another is a hole in it. */
function extruded(polylines: readonly XmlElement[]): object[] {
  const rings = polylines
    .map((polyline) => elementsOf(polyline, 'point').map((point) => numbersOf(point, 2) ?? [0, 0]))
    .filter((ring) => ring.length >= 3);
  const outlines = rings.filter((ring) => !rings.some((other) => other !== ring && encloses(other, ring[0])));
  const holesOf = (outline: Ring): Ring[] => rings.filter((ring) => ring !== outline && encloses(outline, ring[0]));
  return outlines.map((outline) => prism([outline, ...holesOf(outline)], 0, numberAt(polylines[0], 'height') ?? 1));
}

async function specsOf(
  element: XmlElement,
  geometry: XmlElement,
  { file, resources }: MaterialContext,
): Promise<object[]> {
  const { tag } = element;
  const [radius = tag === 'capsule' || tag === 'cone' ? 0.5 : 1, tall = 1] = [
    numberAt(element, 'radius'),
    numberAt(element, 'length'),
  ];
  switch (tag) {
    case 'box':
      return [{ type: tag, size: vectorAt(element, 'size') ?? [1, 1, 1] }];
    case 'plane':
      return [{ type: tag, size: numbersOf(elementAt(element, 'size'), 2) ?? [1, 1] }];
    case 'sphere':
      return [{ type: tag, radius }];
    case 'cylinder':
    case 'capsule':
      return [{ type: tag, radius, length: tall }];
    case 'cone': {
      const ring = Array.from({ length: SEGMENTS }, (_, at) =>
        [Math.cos, Math.sin].map((part) => radius * part((2 * Math.PI * at) / SEGMENTS)),
      );
      return [prism([ring], -tall / 2, tall / 2, 0)];
    }
    case 'ellipsoid': {
      const { positions, indices, normals, uvs } = await tessellate({ type: 'sphere', halfSize: [1, 1, 1] }, SEGMENTS);
      return [{ type: 'mesh', positions, indices, normals, uvs, scale: vectorAt(element, 'radii') }];
    }
    case 'polyline':
      return extruded(elementsOf(geometry, 'polyline'));
    case 'mesh': {
      const path = resources.need(textAt(element, 'uri') ?? '', file, element.place);
      return [{ type: tag, file: path, scale: vectorAt(element, 'scale'), submesh: textAt(element, 'submesh/name') }];
    }
    default:
      return [];
  }
}

/** The shortest turn from +z to `normal`. */
function facing(normal: Vec3): Pose {
  const axis = cross([0, 0, 1], normal);
  const angle = Math.atan2(length(axis), normal[2]);
  return Pose.fromRotationVector(length(axis) > 0 ? scale(axis, angle / length(axis)) : [angle, 0, 0]);
}

export async function shapesOf(geometry: XmlElement | undefined, context: MaterialContext): Promise<LinkShape[]> {
  const element = elementsOf(geometry).at(0);
  if (!geometry || !element || !isShapeRead(element)) return [];
  if (element.tag === 'heightmap') return heightMapShapes(element, context);
  const pose = element.tag === 'plane' ? facing(vectorAt(element, 'normal') ?? [0, 0, 1]) : Pose.identity;
  const isCentred = textAt(element, 'submesh/name') !== undefined && isYes(textAt(element, 'submesh/center'));
  return (await specsOf(element, geometry, context)).flatMap((spec) => {
    const { size = [], radius, length: tall } = spec as { size?: number[]; radius?: number; length?: number };
    if (![...size, radius, element.tag === 'capsule' ? 1 : tall].includes(0))
      return [{ shape: validate(shapeSchema, spec, element.place), pose, isCentred }];
    context.assets.warn(`${element.place}: a <${element.tag}> is left out: it has no size`);
    return [];
  });
}
