// Each kernel is called as `kernel(job, row)` for every row of its grid, on any thread and in any order.
export { startThread, threadLocalBytes } from './common/thread';
export { boxTriangles, buildTree, droppedTriangles, fillPacks } from './trace/bvh-build';
export { refitTree } from './trace/bvh-refit';
export { castRays, orderRays } from './trace/cast-rays';
export { echoes } from './range/echoes';
export * from './range/tof-kernels';
export { flow } from './trace/flow';
export * from './camera/color-kernels';
export { gbuffer } from './trace/gbuffer';
export { shade } from './shade/shade';
export { tracePaths } from './shade/path/trace-paths';
export { planSamples, rateNoise, sumRuns } from './shade/denoise/plan-samples';
export { demodulate, remodulate } from './shade/denoise/demodulate';
export { filterLight } from './shade/denoise/filter-light';
export { filterPatches } from './shade/denoise/filter-patches';
export { splitLight } from './shade/soft/split-light';
export { sumCells } from './shade/soft/sum-cells';
export { smoothCells } from './shade/soft/smooth-cells';
export { joinLight } from './shade/soft/join-light';
export { encodeSrgb } from './image/encode-srgb';
export { autoExposure } from './image/auto-exposure';
export { expose } from './image/expose';
export { unproject } from './image/unproject';
export { takeSide } from './stereo/take-side';
export { pairUp } from './stereo/pair-up';
export { rectify } from './stereo/rectify';
export { census } from './stereo/census';
export { match } from './stereo/match';
export { average, cutEdges } from './stereo/filters';
export { removeIslands } from './stereo/islands';
export { disparityToFloat } from './stereo/disparity-to-float';
export { triangulate } from './stereo/triangulate';
export { placeSplats } from './stereo/place-splats';
export { drawSplats } from './stereo/draw-splats';
export { median } from './stereo/median';
export { resampleDepth, resampleLevels } from './image/resample';
export { addLight } from './image/add-light';
export { beamLight } from './range/beam-light';
export { fitFacets } from './resense/fit-facets';
export { viewFacets } from './resense/view-facets';
export { shadeFacets } from './resense/shade-facets';

/** No kernel. JavaScript fills shared memory one byte at a time. */
export function clearBytes(start: usize, count: usize): void {
  memory.fill(start, 0, count);
}
