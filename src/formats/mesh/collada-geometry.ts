/** COLLADA's primitives as triangles, and its skins in the pose that their joints have. */
import { apply, compose, IDENTITY, type Affine } from '../../core/affine.js';
import { InputError } from '../../core/errors.js';
import { checkCount } from '../../core/limits.js';
import { colorFactorOf, TEXT_TRIANGLES, wordCount } from '../common/text.js';
import { elementAt, elementsOf, textOf, type XmlElement } from '../common/xml.js';
import {
  affineFromRows,
  inputOf,
  numbersOf,
  offsetOf,
  strideOf,
  type ColladaDocument,
  type Source,
} from './collada-document.js';
import { meshOfCorners, placeInFan, placeInStrip, triangulate, type Indexed } from './polygons.js';

export const SURFACE_TAGS = ['triangles', 'polylist', 'polygons', 'tristrips', 'trifans'];

/** No fewer than it has, and counted without reading a number. */
export function mostTrianglesIn(primitive: XmlElement): number {
  const lists = elementsOf(primitive).flatMap((child) =>
    child.tag === 'ph' ? elementsOf(child) : child.tag === 'p' ? [child] : [],
  );
  const corners = lists.reduce((sum, list) => sum + wordCount(textOf(list) ?? ''), 0) / strideOf(primitive);
  const polygons =
    primitive.tag === 'polylist' ? wordCount(textOf(elementAt(primitive, 'vcount')) ?? '') : lists.length;
  return primitive.tag === 'triangles'
    ? corners / 3
    : Math.max(corners - (primitive.tag === 'polygons' ? 0 : 2 * polygons), 0);
}

function joined(lists: readonly Float64Array[]): Float64Array {
  if (lists.length === 1) return lists[0];
  const all = new Float64Array(lists.reduce((sum, list) => sum + list.length, 0));
  lists.reduce((at, list) => (all.set(list, at), at + list.length), 0);
  return all;
}

/** The indices of the corners of its triangles, `strideOf(primitive)` for each. */
function cornersOf(primitive: XmlElement, points: Float64Array): ArrayLike<number> {
  const [stride, vertexOffset] = [strideOf(primitive), offsetOf(inputOf(primitive, 'VERTEX'))];
  const lists = elementsOf(primitive, 'p').map(numbersOf);
  const corners: number[] = [];
  const add = (list: Float64Array, place: number): void => {
    for (let at = 0; at < stride; at++) corners.push(list[place * stride + at]);
  };
  const addPolygon = (list: Float64Array, holes?: number[]): void => {
    const vertices = Array.from({ length: list.length / stride }, (_, corner) => list[corner * stride + vertexOffset]);
    for (const place of triangulate(points, vertices, holes)) add(list, place);
    checkCount(corners.length / stride / 3, ...TEXT_TRIANGLES);
  };
  if (primitive.tag === 'triangles') {
    const all = joined(lists);
    return all.subarray(0, all.length - (all.length % (3 * stride)));
  }
  if (primitive.tag === 'polylist') {
    const all = joined(lists);
    let at = 0;
    for (const size of numbersOf(elementAt(primitive, 'vcount'))) {
      if (!(size >= 0 && at + size * stride <= all.length))
        throw new InputError(`${primitive.place}: <polylist> promises more corners than it has`);
      addPolygon(all.subarray(at, (at += size * stride)));
    }
  } else if (primitive.tag === 'polygons') {
    for (const list of lists) addPolygon(list);
    for (const holed of elementsOf(primitive, 'ph')) {
      const outlines = [...elementsOf(holed, 'p'), ...elementsOf(holed, 'h')]
        .map(numbersOf)
        .filter((list) => list.length >= 3 * stride);
      let start = 0;
      addPolygon(
        joined(outlines),
        outlines.slice(0, -1).map((list) => (start += Math.floor(list.length / stride))),
      );
    }
  } else {
    const placeOf = primitive.tag === 'tristrips' ? placeInStrip : placeInFan;
    for (const list of lists)
      for (let triangle = 0; (triangle + 3) * stride <= list.length; triangle++)
        for (let corner = 0; corner < 3; corner++) add(list, placeOf(triangle, corner));
  }
  return corners;
}

/** x, y and z of each vertex of a `<mesh>`. */
export function pointsOf(document: ColladaDocument, mesh: XmlElement): Float64Array {
  const { values, stride } = document.sourceOf(inputOf(elementAt(mesh, 'vertices'), 'POSITION')) ?? {
    values: new Float64Array(),
    stride: 3,
  };
  if (stride === 3) return values;
  return new Float64Array(Math.floor(values.length / stride) * 3).map((_, at) =>
    at % 3 < stride ? values[Math.floor(at / 3) * stride + (at % 3)] : 0,
  );
}

/** `uvSets` are the numbers of the sets of texture coordinates that are wanted; undefined stands for the first. */
export function meshOfPrimitive(
  document: ColladaDocument,
  mesh: XmlElement,
  primitive: XmlElement,
  points: Float64Array,
  uvSets: readonly (string | undefined)[],
): ReturnType<typeof meshOfCorners> {
  const [corners, stride] = [cornersOf(primitive, points), strideOf(primitive)];
  const itemsAt = (offset: number): Float64Array =>
    new Float64Array(corners.length / stride).map((_, corner) => corners[corner * stride + offset]);
  const vertices = itemsAt(offsetOf(inputOf(primitive, 'VERTEX')));
  const attribute = (semantic: string, set?: string): Indexed | undefined => {
    const inSet = elementsOf(primitive, 'input').find(
      ({ attributes }) => attributes.get('semantic') === semantic && attributes.get('set') === set,
    );
    const own = inSet ?? inputOf(primitive, semantic);
    const source = document.sourceOf(own ?? inputOf(elementAt(mesh, 'vertices'), semantic));
    return source && { ...source, items: own ? itemsAt(offsetOf(own)) : vertices };
  };
  const colors = attribute('COLOR');
  return meshOfCorners({
    positions: { values: points, stride: 3, items: vertices },
    normals: attribute('NORMAL'),
    uvs: uvSets.map((set) => attribute('TEXCOORD', set)),
    colors: colors && { ...colors, factor: colorFactorOf(colors.values) },
  });
}

/** `points` where a `<skin>` puts them in the scene; undefined if the scene lacks a joint. */
export function skinned(
  document: ColladaDocument,
  skin: XmlElement,
  points: Float64Array,
  sceneFromJoint: (name: string) => Affine | undefined,
): Float64Array | undefined {
  const [joints, weights] = [elementAt(skin, 'joints'), elementAt(skin, 'vertex_weights')];
  const names =
    textOf(
      elementsOf(document.sourceElementOf(inputOf(joints, 'JOINT'))).find(({ tag }) => tag.endsWith('_array')),
    )?.split(/\s+/) ?? [];
  const [binds, shares]: (Source | undefined)[] = [inputOf(joints, 'INV_BIND_MATRIX'), inputOf(weights, 'WEIGHT')].map(
    (input) => document.sourceOf(input),
  );
  const frames = names.map(sceneFromJoint);
  if (!binds || !shares || binds.values.length < 16 * names.length || !frames.every((frame) => frame !== undefined))
    return undefined;
  const bindShape = bindShapeOf(skin);
  const moves = frames.map((frame, joint) =>
    compose(compose(frame, affineFromRows(binds.values, 16 * joint)), bindShape),
  );
  const [counts, pairs, stride] = [
    numbersOf(elementAt(weights, 'vcount')),
    numbersOf(elementAt(weights, 'v')),
    strideOf(weights),
  ];
  const [jointAt, weightAt] = ['JOINT', 'WEIGHT'].map((semantic) => offsetOf(inputOf(weights, semantic)));
  const moved = new Float64Array(points.length);
  for (let vertex = 0, at = 0; 3 * vertex + 2 < points.length; vertex++) {
    const point = [points[3 * vertex], points[3 * vertex + 1], points[3 * vertex + 2]] as const;
    const sum = [0, 0, 0];
    let total = 0;
    for (let left = counts[vertex]; left > 0 && at < pairs.length; left--, at += stride) {
      const weight = shares.values[pairs[at + weightAt]] ?? 0;
      apply(moves[pairs[at + jointAt]] ?? bindShape, point).forEach((value, axis) => (sum[axis] += weight * value));
      total += weight;
    }
    moved.set(total > 0 ? sum.map((value) => value / total) : apply(bindShape, point), 3 * vertex);
  }
  return moved;
}

export function bindShapeOf(skin: XmlElement): Affine {
  const values = numbersOf(elementAt(skin, 'bind_shape_matrix'));
  return values.length >= 16 ? affineFromRows(values) : IDENTITY;
}
