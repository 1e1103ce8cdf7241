/** A `<heightmap>` of a grey image, as one mesh for each of its textures. */
import { InputError } from '../../core/errors.js';
import { checkTriangleCount } from '../../core/limits.js';
import { Pose } from '../../core/pose.js';
import { DEFAULT_MATERIAL, type Material } from '../../scene/material.js';
import { vertexNormals } from '../../scene/mesh.js';
import type { LinkShape } from '../../scene/robot-description.js';
import { elementsOf, type XmlElement } from '../common/xml.js';
import { readGrey } from '../image/image.js';
import { textureAt, type MaterialContext } from './materials.js';
import { numberAt, textAt, vectorAt } from './values.js';

/** Elevation models in GDAL's formats are not read. */
export const isImageHeightMap = (element: XmlElement): boolean =>
  !/\.(dem|tiff?|hgt|asc|img|dt\d)$/i.test(textAt(element, 'uri') ?? '');

/** The image's top row is at +y. Black is at the height of `<pos>`, and its brightest pixel `<size>` above that. */
export async function heightMapShapes(element: XmlElement, context: MaterialContext): Promise<LinkShape[]> {
  const file = context.resources.need(textAt(element, 'uri') ?? '', context.file, element.place);
  const { width, height, data } = await readGrey(file);
  if (width < 2 || height < 2) throw new InputError(`${element.place}: a height map needs two pixels each way`);
  checkTriangleCount(2 * (width - 1) * (height - 1));
  const size = vectorAt(element, 'size') ?? [1, 1, 1];
  let brightest = 1;
  for (const level of data) brightest = Math.max(brightest, level);
  const [positions, uvs] = [new Float32Array(3 * data.length), new Float32Array(2 * data.length)];
  data.forEach((level, at) => {
    const [u, v] = [(at % width) / (width - 1), Math.floor(at / width) / (height - 1)];
    positions.set([(u - 0.5) * size[0], (0.5 - v) * size[1], (level / brightest) * size[2]], 3 * at);
    uvs.set([u, v], 2 * at);
  });
  const corners = [0, width, 1, 1, width, width + 1];
  const all = new Uint32Array(6 * (width - 1) * (height - 1)).map((_, at) => {
    const cell = Math.floor(at / 6);
    return cell + Math.floor(cell / (width - 1)) + corners[at % 6];
  });
  const normals = vertexNormals(positions, all);
  const textures = elementsOf(element, 'texture');
  // Gazebo fades from one texture to the next. Here they meet in the middle of that fade.
  const starts = elementsOf(element, 'blend')
    .slice(0, Math.max(textures.length - 1, 0))
    .map((blend) => (numberAt(blend, 'min_height') ?? 0) + (numberAt(blend, 'fade_dist') ?? 0) / 2);
  const layerOf = (at: number): number =>
    starts.findLastIndex((start) => positions[3 * all[at - (at % 3)] + 2] >= start) + 1;
  const pose = Pose.from({ position: vectorAt(element, 'pos') });
  return [0, ...starts].flatMap((_, layer): LinkShape[] => {
    const indices = starts.length === 0 ? all : all.filter((_vertex, at) => layerOf(at) === layer);
    const loadMaterial = async (): Promise<Material | undefined> => {
      const baseColorTexture = await textureAt(textAt(textures[layer], 'diffuse'), context);
      const tile = numberAt(textures[layer], 'size') || 10;
      return (
        baseColorTexture && {
          ...DEFAULT_MATERIAL,
          baseColor: [1, 1, 1],
          roughness: 1,
          baseColorTexture,
          textureRepeat: [size[0] / tile, size[1] / tile],
        }
      );
    };
    return indices.length > 0
      ? [{ shape: { type: 'mesh', positions, indices, normals, uvs }, pose, loadMaterial }]
      : [];
  });
}
