import { InputError } from './errors.js';

/** Input past these is refused before anything is allocated. */
export const LIMITS = {
  imageSide: 16_384,
  imagePixels: 8192 * 4096,
  textureSide: 16_384,
  meshTriangles: 16_000_000,
  /** The readers of text formats keep each corner in JavaScript's own heap. */
  textTriangles: 4_000_000,
  polygonCorners: 50_000,
  modelParts: 1_000_000,
  poses: 2_000_000,
  /** Of a length, a coordinate or the clock. Its square must fit a float. */
  magnitude: 1e12,
  ticksAStep: 1_000_000,
  actors: 100_000,
  envs: 65_536,
  placements: 8_000_000,
  lights: 256,
  episodeSteps: 1_000_000,
  threads: 256,
  robotLinks: 2000,
  softVertices: 20_000,
  rays: 2 ** 24,
  cloudPoints: 100_000_000,
  nesting: 200,
  xmlTags: 1_000_000,
  /** The YAML parser takes some hundreds of bytes for each. */
  yamlMarks: 2_000_000,
  documentValues: 20_000_000,
  xacroNodes: 250_000,
  documentBytes: 32 * 2 ** 20,
  fileBytes: 2 ** 30,
} as const;

export function checkImageSize(width: number, height: number): void {
  const size = `${width}x${height}`;
  if (!Number.isInteger(width) || !Number.isInteger(height) || width < 1 || height < 1) {
    throw new InputError(`the image size ${size} must be whole numbers of 1 or more`);
  }
  if (Math.max(width, height) > LIMITS.imageSide || width * height > LIMITS.imagePixels) {
    throw new InputError(
      `the image size ${size} is past the limit of ${LIMITS.imageSide} px a side and ${LIMITS.imagePixels} px in all`,
    );
  }
}

/** `what` is a plural, such as `triangles in one mesh`. */
export function checkCount(count: number, limit: number, what: string): void {
  if (!(count <= limit)) throw new InputError(`it is past the limit of ${limit} ${what}`);
}

export function checkTriangleCount(count: number): void {
  if (count > LIMITS.meshTriangles) {
    throw new InputError(`${count} triangles are past the limit of ${LIMITS.meshTriangles} in one mesh`);
  }
}
