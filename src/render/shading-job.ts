/** What the kernels that shade are given. */
import type { BuffersOf, DeviceBuffer } from '../compute/device.js';
import type { Kernel } from '../compute/kernel.js';
import type { shade } from '../compute/render-kernels.js';
import type { Values } from '../compute/struct.js';
import type { Workspace } from '../compute/workspace.js';

/** Without a pattern it is a headlight. */
export interface Projector {
  readonly power: number;
  readonly speckle?: number;
  readonly pattern?: DeviceBuffer;
  readonly width?: number;
  readonly height?: number;
  readonly focal?: number;
}

/** What a camera adds to the scene's light, and how it gathers it. */
export interface Optics {
  readonly infrared?: boolean;
  /** Scales the scene's own lights. */
  readonly ambient?: number;
  readonly projector?: Projector;
  readonly focus?: { readonly distance: number; readonly aperture: number };
}

export type ShadeParams = typeof shade extends Kernel<infer P, typeof shade.buffers> ? Values<P> : never;

export interface ShadingJob {
  readonly workspace: Workspace;
  readonly width: number;
  readonly height: number;
  readonly viewCount: number;
  /** One for each sample. */
  readonly passes: readonly ShadeParams[];
  readonly buffers: BuffersOf<typeof shade.buffers>;
}

/** A batch is taken in parts, so that no buffer of the steps between passes this size unless one image's does. */
const SCRATCH_BYTES = 2 ** 26;

export function partsOf({ viewCount }: ShadingJob, bytesAView: number): { firstView: number; views: number }[] {
  const most = Math.max(Math.floor(SCRATCH_BYTES / bytesAView), 1);
  return Array.from({ length: Math.ceil(viewCount / most) }, (_, part) => ({
    firstView: part * most,
    views: Math.min(most, viewCount - part * most),
  }));
}
