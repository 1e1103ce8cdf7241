import { basename } from 'node:path';
import * as samples from './samples.js';
import { render, seen } from './use-input.js';

export const RIG_TARGETS = {
  poses: [
    samples.POSES,
    (file) => seen({ body: 'kinematic', shape: { type: 'sphere', radius: 1 }, trajectory: { file } }),
  ],
  calibrations: [
    samples.CALIBRATIONS,
    (calibration) =>
      render({ sensors: [{ name: 'eye', type: basename(calibration).split('.')[0], calibration, ideal: true }] }),
  ],
};
