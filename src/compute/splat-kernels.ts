/**
 * How the CPU does the work of `splatDepth` and `resolveSplats`. Atomic writes cost it more than all the rest, so each
 * thread draws into its own band of the image instead.
 */
import { Kernel } from './kernel.js';

/** The splats of a row are bounded in groups of this many, so that a band can pass over those that miss it. */
export const SPLAT_GROUP = 64;
export const SPLAT_BYTES = 12;
export const BAND_ROWS = 16;

const SIZES = { height: 'i32', groups: 'i32', groupSize: 'i32', alignedWidth: 'i32', alignedHeight: 'i32' } as const;

/**
 * The grid is the depth images'. Each group of `splats` has the depths in the other camera, and then the rectangles as
 * 16-bit left, right, top and bottom. `bounds` has each group's top and bottom.
 */
export const placeSplats = new Kernel('placeSplats', {
  params: { ...SIZES, fx: 'f32', fy: 'f32', cx: 'f32', cy: 'f32', skew: 'f32', dilation: 'f32' },
  buffers: { views: 'read View', depth: 'read f32', splats: 'write u32', bounds: 'write u32' },
});

/** The grid's rows are the bands of the aligned images. */
export const drawSplats = new Kernel('drawSplats', {
  params: { ...SIZES, bandRows: 'i32' },
  buffers: { splats: 'read u32', bounds: 'read u32', aligned: 'write f32' },
});
