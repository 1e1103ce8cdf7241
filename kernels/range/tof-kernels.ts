// The passes of a time-of-flight camera, in order.
export { tofReturn } from './tof-return';
export { tofDecode } from './tof-decode';
