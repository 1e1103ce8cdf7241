import type { Image } from '../../core/image.js';
import type { Vec3 } from '../../core/vector.js';

/** An equirectangular map, turned so that what `radianceFrom` has at +X lies at `azimuth`. Each pixel is the mean of `rays` squared. */
export function panorama(
  width: number,
  azimuth: number,
  rays: number,
  radianceFrom: (direction: Vec3) => Vec3,
): Image<Float32Array> {
  const height = width / 2;
  const data = new Float32Array(width * height * 3);
  const headings = Array.from({ length: width * rays }, (_, x) => {
    const angle = 2 * Math.PI * (0.5 - (x + 0.5) / (width * rays)) - azimuth;
    return [Math.cos(angle), Math.sin(angle)];
  });
  for (let y = 0; y < height * rays; y++) {
    const fromZenith = (Math.PI * (y + 0.5)) / (height * rays);
    const [out, up] = [Math.sin(fromZenith), Math.cos(fromZenith)];
    for (let x = 0; x < width * rays; x++) {
      const radiance = radianceFrom([out * headings[x][0], out * headings[x][1], up]);
      const at = 3 * (Math.floor(y / rays) * width + Math.floor(x / rays));
      for (let channel = 0; channel < 3; channel++) data[at + channel] += radiance[channel] / (rays * rays);
    }
  }
  return { width, height, data };
}

/** Scales a map so that a white table under it has this radiance, in green. */
export function withTableAt(radiance: number, map: Image<Float32Array>): Image<Float32Array> {
  const { width, height, data } = map;
  let sum = 0;
  for (let y = 0; y < height / 2; y++) {
    const weight = (Math.PI * Math.sin((2 * Math.PI * (y + 0.5)) / height)) / (width * height);
    for (let x = 0; x < width; x++) sum += weight * data[3 * (y * width + x) + 1];
  }
  for (let at = 0; at < data.length; at++) data[at] *= radiance / sum;
  return map;
}
