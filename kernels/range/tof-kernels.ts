// The passes of a time-of-flight camera, in order, then the last of a structured-light one.
export { tofReturn } from './tof-return';
export { tofBounce } from './tof-bounce';
export { tofSense } from './tof-sense';
export { tofDecode } from './tof-decode';
export { tofEdges } from './tof-edges';
export { growRegions } from './grow-regions';
