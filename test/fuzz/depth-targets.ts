import * as samples from './samples.js';
import { seen } from './use-input.js';

export const DEPTH_TARGETS = {
  depths: [samples.DEPTHS, (file) => seen({ shape: { type: 'depthMap', file, intrinsics: { fx: 3 } } })],
};
