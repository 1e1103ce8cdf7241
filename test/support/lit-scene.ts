import { encodePfm } from '../../src/formats/image/pfm.js';
import { ball, box, camera, floor, mean } from './scenes.js';
import { scratch } from './tools.js';

export const grey = (albedo) => ({ extends: 'matte', baseColor: [albedo, albedo, albedo] });

/** A file with the grey radiance that `radianceOf` gives each direction. */
export function skyFile(radianceOf, width = 128) {
  const data = new Float32Array(width * (width / 2) * 3).map((_, at) => {
    const pixel = Math.floor(at / 3);
    const around = Math.PI * (1 - (2 * (pixel % width) + 1) / width);
    const down = (2 * Math.PI * (Math.floor(pixel / width) + 0.5)) / width;
    return radianceOf([Math.sin(down) * Math.cos(around), Math.sin(down) * Math.sin(around), Math.cos(down)]);
  });
  return scratch().write('sky.pfm', encodePfm({ width, height: width / 2, data }));
}

/** Has every kind of lamp, a map with a sun, a texture, glass and metal. Its sides are no multiple of four. */
export const busyScene = (render, sensor = {}) => ({
  render,
  actors: [
    floor({
      material: {
        baseColorTexture: {
          checker: [4, 4],
          colors: [
            [0.2, 0.3, 0.2],
            [0.7, 0.6, 0.5],
          ],
        },
      },
    }),
    box([0.2, 0.2, 0.3], [0.1, 0.25, 0.15], {
      body: 'kinematic',
      material: { baseColor: [0.7, 0.1, 0.1], roughness: 0.5 },
    }),
    ball({ pose: { position: [-0.1, -0.05, 0.1] }, material: 'glass' }),
    ball({ name: 'steel', pose: { position: [0.15, -0.25, 0.1] }, material: 'polished-metal' }),
  ],
  lights: [
    {
      type: 'environment',
      rotationDeg: 40,
      file: skyFile(([, y, z]) => (0.6 * y + 0.8 * z > 0.99 ? 20 : 0.2 + 0.1 * z)),
    },
    { type: 'area', position: [0, -0.6, 0.8], lookAt: [0, 0, 0], size: [0.4, 0.3], intensity: 5 },
    { type: 'spot', position: [-0.5, 0.3, 0.9], lookAt: [0, 0, 0], intensity: 0.5, color: [1, 0.6, 0.3] },
    { type: 'directional', direction: [0.5, 0.2, -1], intensity: 0.4 },
  ],
  sensors: [
    camera({
      intrinsics: { width: 67, height: 45, fx: 70 },
      pose: { position: [-0.7, 0, 0.6], lookAt: [0, 0, 0.05] },
      ...sensor,
    }),
  ],
});

export const rms = (a, b) => Math.sqrt(mean(a.map((value, at) => (value - b[at]) ** 2)));
