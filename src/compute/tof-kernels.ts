/** Kernels of the time-of-flight camera. */
export { tofDecode, tofReturn } from './range-kernels.js';
