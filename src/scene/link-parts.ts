/** A link's shapes as parts, and which way up a robot's glTF meshes are. */
import { affineOf, compose, scaling, translation, type Bounds } from '../core/affine.js';
import { InputError } from '../core/errors.js';
import { makePose } from '../core/pose.js';
import { length, mix, scale, subtract, type Vec3 } from '../core/vector.js';
import type { Assets } from './assets.js';
import { ofOpacity } from './material.js';
import type { LinkDescription, LinkShape, RobotDescription } from './robot-description.js';
import { boundsOf, isMesh, loadShape, movedPart, type Part } from './shape.js';

export type Up = 'y' | 'z';

const isGltf = ({ shape }: LinkShape): boolean => shape.type === 'mesh' && /\.gl(b|tf)$/i.test(shape.file ?? '');

export async function loadLinkParts(
  shapes: readonly LinkShape[],
  size: number,
  up: Up | undefined,
  assets: Assets,
): Promise<Part[]> {
  const parts: Part[] = [];
  for (const item of shapes) {
    const material = await item.loadMaterial?.();
    const shape = isGltf(item) ? { ...item.shape, up, animation: false as const } : item.shape;
    const loaded = await loadShape(shape, assets, item.replacesOwn ? material : undefined, material).catch(
      (error: unknown) => {
        // CAD exporters write an empty mesh for a link that is only a frame.
        if (!(error instanceof InputError && error.message.endsWith('it has no triangles'))) throw error;
        assets.warn(`a shape is left out: ${error.message}`);
        return [];
      },
    );
    const { low, high } = item.isCentred ? boundsOf(loaded) : { low: [0, 0, 0] as const, high: [0, 0, 0] as const };
    const linkFromShape = affineOf(makePose(scale(item.pose.position, size), item.pose.wxyz));
    const linkFromMesh = compose(
      compose(linkFromShape, scaling([size, size, size])),
      translation(scale(mix(low, high, 0.5), -1)),
    );
    for (const own of loaded) {
      const { geometry } = own;
      const part = item.transparency
        ? { ...own, material: { ...own.material, ...ofOpacity(1 - item.transparency) } }
        : own;
      if (isMesh(geometry)) parts.push(movedPart(part, linkFromMesh));
      else
        parts.push({
          ...movedPart(part, linkFromShape),
          geometry: { ...geometry, halfSize: scale(geometry.halfSize, size) },
        });
    }
  }
  return parts;
}

/** One way up must fit this many times as well as the other, and better by this share of the meshes' size. */
const [CLEARLY, NOTICEABLY] = [2, 0.05];

const distanceTo = ({ low, high }: Bounds, point: Vec3): number =>
  Math.hypot(...point.map((value, axis) => Math.max(low[axis] - value, value - high[axis], 0)));

/** How far a link's looks are from its collision shapes, or without any from its centre of mass and its joints. */
async function misfitOf(
  link: LinkDescription,
  { joints }: RobotDescription,
  looks: Bounds,
  assets: Assets,
): Promise<number> {
  const solids = await (async () =>
    loadLinkParts(
      link.collisions.filter((item) => !isGltf(item)),
      1,
      undefined,
      assets,
    ))().catch((error: unknown) => {
    if (error instanceof InputError) return [];
    throw error;
  });
  if (solids.length > 0) {
    const { low, high } = boundsOf(solids);
    return length(subtract(low, looks.low)) + length(subtract(high, looks.high));
  }
  const points = joints.filter(({ parent }) => parent === link.name).map(({ origin }) => origin.position);
  return [...points, ...(link.inertial ? [link.inertial.pose.position] : [])].reduce(
    (sum, point) => sum + distanceTo(looks, point),
    0,
  );
}

/** glTF says that Y is up, but half of the robots that use it keep their links' own axes. Undefined if it has no glTF. */
export async function guessMeshUp(file: string, robot: RobotDescription, assets: Assets): Promise<Up | undefined> {
  const links = robot.links.filter(({ visuals }) => visuals.some(isGltf));
  if (links.length === 0) return robot.usualMeshUp;
  const misfits = { y: 0, z: 0 };
  let size = 0;
  for (const link of links) {
    for (const up of ['y', 'z'] as const) {
      const looks = boundsOf(await loadLinkParts(link.visuals, 1, up, assets));
      misfits[up] += await misfitOf(link, robot, looks, assets);
      size += length(subtract(looks.high, looks.low)) / 2;
    }
  }
  const [better, worse] = misfits.y <= misfits.z ? (['y', 'z'] as const) : (['z', 'y'] as const);
  if (misfits[worse] > CLEARLY * misfits[better] && misfits[worse] - misfits[better] > NOTICEABLY * size) {
    assets.note?.(`${file}: its glTF meshes fit its collision shapes and joints with meshUp: ${better}`);
    return better;
  }
  const usual = robot.usualMeshUp ?? 'y';
  assets.warn(
    `${file}: nothing tells which way is up in its glTF meshes, so ${usual} is; if they lie on their sides, give meshUp: ${usual === 'y' ? 'z' : 'y'}`,
  );
  return usual;
}
