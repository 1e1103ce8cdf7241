/** Prepares equirectangular maps of linear RGB for the device, as RGBE. */
import type { Image } from '../core/image.js';
import type { Vec3 } from '../core/vector.js';

export type RadianceImage = Image<Float32Array>;

/** Irradiance varies slowly with direction, so both it and the map that it is summed from can be this narrow. */
const IRRADIANCE_WIDTH = 64;

function toRgbe({ width, height, data }: RadianceImage): Image {
  const bytes = new Uint8ClampedArray(width * height * 4);
  for (let pixel = 0; pixel < width * height; pixel++) {
    const brightest = Math.max(data[pixel * 3], data[pixel * 3 + 1], data[pixel * 3 + 2]);
    if (!(brightest > 1e-30 && brightest < 1e30)) continue;
    const exponent = Math.floor(Math.log2(brightest)) + 1;
    for (let channel = 0; channel < 3; channel++)
      bytes[pixel * 4 + channel] = data[pixel * 3 + channel] * 2 ** (8 - exponent);
    bytes[pixel * 4 + 3] = exponent + 128;
  }
  return { width, height, data: new Uint8Array(bytes.buffer) };
}

/** Averages the pixels that fall in each new one, or repeats them when enlarging. */
export function resample(source: RadianceImage, width: number, height: number): RadianceImage {
  const span = (index: number, size: number, sourceSize: number): [number, number] => {
    const start = Math.floor((index * sourceSize) / size);
    return [start, Math.max(Math.floor(((index + 1) * sourceSize) / size), start + 1)];
  };
  const data = new Float32Array(width * height * 3);
  for (let pixel = 0; pixel < width * height; pixel++) {
    const [left, right] = span(pixel % width, width, source.width);
    const [top, bottom] = span(Math.floor(pixel / width), height, source.height);
    for (let y = top; y < bottom; y++) {
      for (let at = (y * source.width + left) * 3; at < (y * source.width + right) * 3; at++) {
        data[pixel * 3 + (at % 3)] += source.data[at] / ((right - left) * (bottom - top));
      }
    }
  }
  return { width, height, data };
}

/** Each pixel's direction as x, y and z, then its solid angle. */
export function pixelDirections(width: number, height: number): Float32Array {
  const directions = new Float32Array(width * height * 4);
  for (let y = 0, at = 0; y < height; y++) {
    const [top, middle, bottom] = [0, 0.5, 1].map((part) => (Math.PI * (y + part)) / height);
    const [across, up, angle] = [Math.sin(middle), Math.cos(middle), Math.cos(top) - Math.cos(bottom)];
    for (let x = 0; x < width; x++) {
      const around = Math.PI * (1 - (2 * x + 1) / width);
      directions[at++] = across * Math.cos(around);
      directions[at++] = across * Math.sin(around);
      directions[at++] = up;
      directions[at++] = (angle * 2 * Math.PI) / width;
    }
  }
  return directions;
}

export function radianceLevels(map: RadianceImage): Image[] {
  const levels = [toRgbe(map)];
  for (let level = map; level.width > 1 || level.height > 1; levels.push(toRgbe(level))) {
    level = resample(level, Math.max(level.width >> 1, 1), Math.max(level.height >> 1, 1));
  }
  return levels;
}

/** For each normal, the cosine-weighted mean of the radiance. */
export function irradianceMap(map: RadianceImage): Image {
  const [width, height] = [IRRADIANCE_WIDTH, IRRADIANCE_WIDTH / 2];
  const radiance = resample(map, width, height).data;
  const directions = Array.from({ length: width * height }, (_, pixel): Vec3 => {
    const around = (2 * Math.PI * (pixel % width)) / width;
    const fromZenith = (Math.PI * (Math.floor(pixel / width) + 0.5)) / height;
    return [Math.sin(fromZenith) * Math.cos(around), Math.sin(fromZenith) * Math.sin(around), Math.cos(fromZenith)];
  });
  const areas = directions.map(([x, y]) => Math.hypot(x, y));
  const data = new Float32Array(radiance.length);
  const flat = Float64Array.from(directions.flat());
  directions.forEach(([x, y, z], pixel) => {
    let [red, green, blue, total] = [0, 0, 0, 0];
    for (let source = 0, at = 0; source < areas.length; source++, at += 3) {
      const cosine = x * flat[at] + y * flat[at + 1] + z * flat[at + 2];
      const weight = (cosine > 0 ? cosine : 0) * areas[source];
      red += weight * radiance[at];
      green += weight * radiance[at + 1];
      blue += weight * radiance[at + 2];
      total += weight;
    }
    data.set([red / total, green / total, blue / total], pixel * 3);
  });
  return toRgbe({ width, height, data });
}
