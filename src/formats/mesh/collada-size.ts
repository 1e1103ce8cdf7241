/** three.js's COLLADA loader trusts the counts in a file, and copies a node for each of its instances. */
import type { Document, Element } from '@xmldom/xmldom';
import { InputError } from '../../core/errors.js';
import { checkCount, LIMITS } from '../../core/limits.js';
import { TEXT_TRIANGLES, wordCount } from '../common/text.js';

/** A 4x4 matrix is the widest value that a file has. */
const WIDEST_STRIDE = 16;
/** Each is a three.js object of about a kilobyte. */
const MOST_NODES = 100_000;

function trianglesIn(primitive: Element): number {
  const [lists, [sizes]] = ['p', 'vcount'].map((tag) => [...primitive.getElementsByTagName(tag)]);
  const offsets = [...primitive.getElementsByTagName('input')].map(
    (input) => Number(input.getAttribute('offset')) || 0,
  );
  const corners =
    lists.reduce((sum, list) => sum + wordCount(list.textContent ?? ''), 0) /
    (offsets.reduce((a, b) => Math.max(a, b), 0) + 1);
  let [promised, polygons] = [0, 0];
  for (const [size] of (sizes?.textContent ?? '').matchAll(/\S+/g))
    [promised, polygons] = [promised + Math.abs(Number(size)), polygons + 1];
  if (!(promised <= corners && parseInt(primitive.getAttribute('count') ?? '0') <= corners))
    throw new InputError(`line ${primitive.lineNumber}: <${primitive.tagName}> promises more corners than it has`);
  return sizes ? promised - 2 * polygons : corners / 3;
}

function checkNodes(document: Document): void {
  const nodes = new Map(
    [...document.getElementsByTagName('node')].map((node) => [`#${node.getAttribute('id')}`, node]),
  );
  let count = 0;
  const visit = (element: Element | undefined, depth: number): void => {
    checkCount(++count, MOST_NODES, 'nodes, with their instances');
    checkCount(depth, LIMITS.nesting, 'levels of nodes');
    for (const child of (element?.childNodes ?? []) as Iterable<Element>) {
      if (child.tagName === 'node') visit(child, depth + 1);
      if (child.tagName === 'instance_node') visit(nodes.get(child.getAttribute('url') ?? ''), depth + 1);
    }
  };
  for (const tag of ['visual_scene', 'library_nodes'])
    for (const root of document.getElementsByTagName(tag)) visit(root, 0);
}

export function checkColladaSize(document: Document): void {
  for (const accessor of document.getElementsByTagName('accessor'))
    checkCount(parseInt(accessor.getAttribute('stride') ?? '1') || 0, WIDEST_STRIDE, "values in an accessor's stride");
  const primitives = ['triangles', 'polylist', 'polygons', 'lines', 'linestrips'].flatMap((tag) => [
    ...document.getElementsByTagName(tag),
  ]);
  checkCount(
    primitives.reduce((sum, primitive) => sum + trianglesIn(primitive), 0),
    ...TEXT_TRIANGLES,
  );
  checkNodes(document);
}
