// The passes of a time-of-flight camera, in order.
export { tofReturn } from './tof-return';
export { tofSense } from './tof-sense';
export { tofDecode } from './tof-decode';
export { tofEdges } from './tof-edges';
