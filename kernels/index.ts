// Each kernel is called as `kernel(job, row)` for every row of its grid, on any thread and in any order.
export { startThread, threadLocalBytes } from './thread';
export { boxTriangles, buildTree, droppedTriangles, fillPacks } from './bvh-build';
export { probe } from './probe';
export { shade } from './shade';
export { develop } from './develop';
export { meter } from './meter';
export { expose } from './expose';
export { unproject } from './unproject';
export { takeSide } from './take-side';
export { rectify } from './rectify';
export { census } from './census';
export { match } from './match';
export { average, cutEdges, median } from './filters';
export { removeIslands } from './islands';
export { finishDisparity } from './finish';
export { triangulate } from './triangulate';
export { splatDepth } from './register';
export { resolveSplats } from './resolve-splats';
