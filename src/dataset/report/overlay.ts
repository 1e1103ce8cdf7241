/** A sample's labels as SVG, to lay over its thumbnail. */
import { apply, affineFromColumns, compose, invert, type Affine } from '../../core/affine.js';
import { Intrinsics } from '../../core/intrinsics.js';
import { kindOf, pixelOf } from '../../core/lens.js';
import { add, mix, subtract, type Vec3, type Vec4 } from '../../core/vector.js';
import { percent } from '../../pictures/panels.js';
import { cornersOf } from '../solids.js';
import { markup, type Markup } from './html.js';
import { labelledCameraOf, type LabelledObject, type LabelledSensor, type Labels } from './labels.js';
import type { Layout } from './thumbnail.js';

type Place = Layout['tiles'][number];
/** From the sensor's frame to the tile's pixels, which begin at 0. */
type Project = (point: Vec3) => readonly [number, number] | undefined;

/** A lens that is no pinhole bends a line, which is then drawn in this many pieces. */
const PIECES = 6;
/** Text is this share of the thumbnail's width high. */
const TEXT = 0.017;

const affineOf = (rows: readonly Vec4[]): Affine =>
  affineFromColumns([0, 1, 2, 3].flatMap((column) => rows.map((row) => row[column])));

/** A line breaks where the lens does not see it, and where it leaves a panorama at one side to come in at the other. */
function pathOf(lines: readonly (readonly [Vec3, Vec3])[], project: Project, pieces: number, longest: number): string {
  let path = '';
  for (const [from, to] of lines) {
    const pixels = Array.from({ length: pieces + 1 }, (_, at) => project(mix(from, to, at / pieces)));
    pixels.forEach((pixel, at) => {
      const last = pixels[at - 1];
      if (pixel)
        path += `${last && Math.abs(pixel[0] - last[0]) < longest ? 'L' : 'M'}${pixel.map((value) => value.toFixed(1)).join(' ')}`;
    });
  }
  return path;
}

/** The axes start in the middle of the box, since a model's origin may be anywhere. */
function poseOf({ box }: LabelledObject, draw: (lines: (readonly [Vec3, Vec3])[]) => string): Markup {
  const corners = cornersOf({ low: box.min, high: box.max });
  const edges = corners.flatMap((corner, at) =>
    [1, 2, 4].filter((bit) => !(at & bit)).map((bit) => [corner, corners[at | bit]] as const),
  );
  const [middle, reach] = [mix(box.min, box.max, 0.5), Math.max(...subtract(box.max, box.min)) / 2];
  const tips: Vec3[] = [
    [reach, 0, 0],
    [0, reach, 0],
    [0, 0, reach],
  ];
  return markup`<path class="box3d" d="${draw(edges)}"/>${tips.map(
    (tip, axis) => markup`<path class="axis ${'xyz'[axis]}" d="${draw([[middle, add(middle, tip)]])}"/>`,
  )}`;
}

interface Drawn {
  readonly object: LabelledObject;
  readonly note: string;
  readonly marks: Markup;
}

function inCamera(place: Place, view: LabelledSensor, objects: readonly LabelledObject[]): Drawn[] {
  const camera = labelledCameraOf(view);
  if (!camera) return [];
  const lens = { ...camera, intrinsics: new Intrinsics(camera.intrinsics) };
  const [across, down] = [place.width / lens.intrinsics.width, place.height / lens.intrinsics.height];
  const kind = kindOf(lens);
  return view.objects.flatMap(({ instanceId, opticalFromObject, visibleBox, visibleFraction }) => {
    const object = objects.find((one) => one.instanceId === instanceId);
    if (!object || !visibleBox) return [];
    const transform = affineOf(opticalFromObject);
    const project: Project = (point) => {
      const pixel = pixelOf(lens, apply(transform, point));
      return pixel && [(pixel[0] + 0.5) * across, (pixel[1] + 0.5) * down];
    };
    const pose = poseOf(object, (lines) =>
      pathOf(lines, project, kind === 'pinhole' ? 1 : PIECES, kind === 'equirectangular' ? place.width / 2 : Infinity),
    );
    const [x, y, width, height] = visibleBox.map((value, at) => value * (at % 2 ? down : across));
    const marks = markup`<rect class="box" x="${x}" y="${y}" width="${width}" height="${height}"/>${pose}<text class="name" x="${x}" y="${y}" dy="${y < 0.1 * place.height ? '1em' : '-.25em'}">${object.label}</text>`;
    return { object, note: `, ${percent(visibleFraction)} visible`, marks };
  });
}

function inPlan(
  { x, y, scale }: NonNullable<Place['plan']>,
  view: LabelledSensor,
  objects: readonly LabelledObject[],
): Drawn[] {
  const sensorFromWorld = invert(affineOf(view.worldFromSensor));
  return objects.map((object) => {
    const transform = compose(sensorFromWorld, affineOf(object.worldFromObject));
    const project = (point: Vec3): [number, number] => {
      const [forward, left] = apply(transform, point);
      return [x + scale * forward, y - scale * left];
    };
    return { object, note: '', marks: poseOf(object, (lines) => pathOf(lines, project, 1, Infinity)) };
  });
}

function tileOf(place: Place, labels: Labels, colorOf: (label: string) => string, hasMany: boolean): Markup {
  const { left, top, width, height, plan, sensor, title } = place;
  const [view, masks] = [labels.sensors[sensor], new Map(place.masks)];
  const drawn =
    !view || !place.masks ? [] : plan ? inPlan(plan, view, labels.objects) : inCamera(place, view, labels.objects);
  const objects = drawn.map(({ object: { instanceId, name, label }, note, marks }) => {
    const mask = masks.get(instanceId);
    return markup`<g color="${colorOf(label)}"><title>${label}: ${name}${note}</title>${mask && markup`<path class="mask" d="${mask}"/>`}${marks}</g>`;
  });
  return markup`<svg class="${plan ? 'plan' : 'view'}" x="${left}" y="${top}" width="${width}" height="${height}">${objects}${
    plan && markup`<circle class="sensor" cx="${plan.x}" cy="${plan.y}" r="2.5"/>`
  }<text x="2" y="${height}" dy="-.4em">${hasMany && `${sensor}: `}${title}</text></svg>`;
}

export function overlayOf(
  { width, height, tiles }: Layout,
  labels: Labels,
  colorOf: (label: string) => string,
): Markup {
  const hasMany = Object.keys(labels.sensors).length > 1;
  return markup`<svg viewBox="0 0 ${width} ${height}" font-size="${TEXT * width}">${tiles.map((place) =>
    tileOf(place, labels, colorOf, hasMany),
  )}</svg>`;
}
