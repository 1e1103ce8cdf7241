/** `depthcast/browser`: all of the API that needs no disk. scripts/build-web.ts swaps the twins of this folder in. */
import type * as rapier from '../adapters/rapier.js';

export * from '../common-exports.js';
export { mirrorThree, type Mirror, type MirrorOptions } from '../adapters/three.js';

/** Loaded on first use, since it brings three.js. */
export const mirrorRapier: typeof rapier.mirrorRapier = async (...given) =>
  (await import('../adapters/rapier.js')).mirrorRapier(...given);
