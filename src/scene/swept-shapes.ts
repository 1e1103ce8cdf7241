/** Shapes that an outline sweeps out: about an axis, as a bottle, or along one, as a bracket. */
import { z } from 'zod';
import { Recent } from '../core/recent.js';
import { bounded, readOnly } from '../core/validate.js';
import { radians } from '../core/vector.js';
import { withSmoothNormals, type Mesh } from './mesh.js';
import { meshFromGeometry } from './three-geometry.js';

type Point = readonly [number, number];

const MOST_CORNERS = 1000;
/** Faces then lie within 0.25% of the radius from the true surface. */
const SEGMENTS_AROUND = 48;
/** A rounded corner turns by at most this many radians from one face to the next. */
const ROUNDING_STEP = 0.4;
/** A profile that turns by more than this many radians has a sharp edge there. */
const CREASE = 0.6;

const isSame = (a: Point, b: Point): boolean => a[0] === b[0] && a[1] === b[1];
const distinct = (points: readonly Point[]): Point[] =>
  points.filter((point, at) => !at || !isSame(point, points[at - 1]));
const between = (a: Point, b: Point, share: number): Point => [
  a[0] + (b[0] - a[0]) * share,
  a[1] + (b[1] - a[1]) * share,
];
const distance = (a: Point, b: Point): number => Math.hypot(b[0] - a[0], b[1] - a[1]);
const heading = (a: Point, b: Point): number => Math.atan2(b[1] - a[1], b[0] - a[0]);
const turnOf = (from: number, to: number): number => Math.abs(Math.atan2(Math.sin(to - from), Math.cos(to - from)));

/** Positive if it runs anticlockwise. */
const areaOf = (points: readonly Point[]): number =>
  points.reduce((sum, [x, y], at) => {
    const [lastX, lastY] = points.at(at - 1) as Point;
    return sum + (lastX * y - x * lastY) / 2;
  }, 0);

const rounding = bounded.min(0).optional().describe('How far from each corner it starts to curve');

export const latheSchema = z.strictObject({
  type: z.literal('lathe'),
  profile: z
    .array(z.tuple([bounded.min(0), bounded]).apply(readOnly))
    .min(2)
    .max(MOST_CORNERS)
    .refine((points) => distinct(points).length > 1 && points.some(([radius]) => radius > 0), 'sweeps out no surface')
    .apply(readOnly)
    .describe('The radius and z of each corner'),
  rounding,
  sweepDeg: z.number().gt(0).max(360).optional().describe('About z, with +x in the middle. Default: 360'),
});

export const extrusionSchema = z.strictObject({
  type: z.literal('extrusion'),
  outline: z
    .array(z.tuple([bounded, bounded]).apply(readOnly))
    .min(3)
    .max(MOST_CORNERS)
    .refine((points) => areaOf(points) !== 0, 'encloses no area')
    .apply(readOnly)
    .describe('The x and y of each corner'),
  length: bounded.positive().describe('Along z'),
  rounding,
});

type Lathe = z.output<typeof latheSchema>;
type Extrusion = z.output<typeof extrusionSchema>;

/** With a parabola in place of each corner. If it ends where it starts, that point is a corner too. */
function rounded(points: readonly Point[], reach = 0): Point[] {
  if (!reach) return [...points];
  const isClosed = isSame(points[0], points[points.length - 1]);
  const path = isClosed ? [...points, points[1]] : points;
  const curves = path.slice(1, -1).flatMap((corner, at) => {
    const [before, after] = [path[at], path[at + 2]];
    const [start, end] = [before, after].map((other) =>
      between(corner, other, Math.min(reach / distance(corner, other), 0.49)),
    );
    const steps = Math.ceil(turnOf(heading(before, corner), heading(corner, after)) / ROUNDING_STEP) + 1;
    return Array.from({ length: steps + 1 }, (_, step) =>
      between(between(start, corner, step / steps), between(corner, end, step / steps), step / steps),
    );
  });
  return distinct(isClosed ? [...curves, curves[0]] : [points[0], ...curves, points[points.length - 1]]);
}

function latheMesh({ profile, rounding: reach, sweepDeg = 360 }: Lathe): Mesh {
  const points = rounded(distinct(profile), reach);
  // Closed along the axis, it must run anticlockwise for its faces to look outwards.
  if (areaOf([[0, points[0][1]], ...points, [0, points[points.length - 1][1]]]) < 0) points.reverse();
  const edges = points.slice(1).map((end, at) => ({ start: points[at], end, heading: heading(points[at], end) }));
  const isClosed = isSame(points[0], points[points.length - 1]);
  const heights = points.map(([, height]) => height);
  const [bottom, top] = [Math.min(...heights), Math.max(...heights)];
  const columns = Math.ceil((SEGMENTS_AROUND * sweepDeg) / 360);
  const [positions, normals, uvs, indices]: number[][] = [[], [], [], []];
  const addRing = ([radius, height]: Point, own: (typeof edges)[number], next = own): void => {
    // The shorter of two faces bends more, which leaves a long one flat.
    const faces = turnOf(own.heading, next.heading) < CREASE ? [own, next] : [own];
    const out = faces.reduce((sum, { start, end }) => sum + end[1] - start[1], 0);
    const up = faces.reduce((sum, { start, end }) => sum + start[0] - end[0], 0);
    const size = Math.hypot(out, up);
    for (let column = 0; column <= columns; column++) {
      const angle = radians(sweepDeg) * (column / columns - 0.5);
      // Rounding closes the seam, whose two sides differ by the error of a sine.
      const [x, y] = [Math.cos(angle), Math.sin(angle)].map((value) => Math.round(value * 2 ** 30) / 2 ** 30);
      positions.push(radius * x, radius * y, height);
      normals.push((out * x) / size, (out * y) / size, up / size);
      uvs.push(column / columns, (top - height) / (top - bottom || 1));
    }
  };
  edges.forEach((edge, at) => {
    const first = positions.length / 3;
    addRing(edge.start, edge, isClosed ? edges.at(at - 1) : edges[at - 1]);
    addRing(edge.end, edge, edges[isClosed ? (at + 1) % edges.length : at + 1]);
    for (let low = first, high = first + columns + 1; low < first + columns; low++, high++) {
      if (edge.start[0] > 0) indices.push(low, low + 1, high + 1);
      if (edge.end[0] > 0) indices.push(low, high + 1, high);
    }
  });
  return {
    positions: Float32Array.from(positions),
    normals: Float32Array.from(normals),
    uvs: Float32Array.from(uvs),
    indices: Uint32Array.from(indices),
  };
}

async function extrusionMesh({ outline, length, rounding: reach = 0 }: Extrusion): Promise<Mesh> {
  const three = await import('three');
  const corners = rounded(distinct([...outline, outline[0]]), reach);
  const sides = [0, 1].map(
    (axis) => Math.max(...outline.map((point) => point[axis])) - Math.min(...outline.map((point) => point[axis])),
  );
  // three.js works to fixed tolerances, so it is given the shape at a size that suits them.
  const unit = Math.max(...sides) / 100;
  const bevel = Math.min(reach / 2, length / 3, Math.min(...sides) / 4) / unit;
  const depth = length / unit - 2 * bevel;
  const geometry = new three.ExtrudeGeometry(
    new three.Shape(corners.map(([x, y]) => new three.Vector2(x / unit, y / unit))),
    {
      depth,
      bevelEnabled: bevel > 0,
      bevelThickness: bevel,
      bevelSize: bevel,
      bevelOffset: -bevel,
      bevelSegments: 4,
    },
  );
  const { positions, indices } = meshFromGeometry(geometry.translate(0, 0, -depth / 2).scale(unit, unit, unit));
  const uvs = new Float32Array(2 * indices.length).map((_, at) => {
    const share = positions[3 * (at >> 1) + (at & 1)] / sides[at & 1];
    return 0.5 + (at & 1 ? -share : share);
  });
  if (!reach) return { positions, indices, uvs };
  const smooth = withSmoothNormals({ positions, indices, uvs });
  // The two ends come first, and stay flat.
  for (let vertex = 0; vertex < geometry.groups[0].count; vertex++)
    smooth.normals?.set([0, 0, Math.sign(positions[3 * vertex + 2])], 3 * vertex);
  return smooth;
}

/** Equal shapes share one mesh, and so one tree on the device. */
const meshes = new Recent<Mesh>(
  16 * 2 ** 20,
  ({ positions, indices }) => 3 * positions.byteLength + indices.byteLength,
);

export function sweptMesh(spec: Lathe | Extrusion): Promise<Mesh> {
  const isLathe = spec.type === 'lathe';
  const key = [spec.type, spec.rounding, ...(isLathe ? [spec.sweepDeg, spec.profile] : [spec.length, spec.outline])];
  return meshes.get(key.join(), () => (isLathe ? latheMesh(spec) : extrusionMesh(spec)));
}
