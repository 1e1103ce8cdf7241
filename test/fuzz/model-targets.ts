import * as samples from './samples.js';
import { beside, seen } from './use-input.js';

export const MODEL_TARGETS = {
  meshes: [samples.MESHES, (file) => seen({ shape: { type: 'mesh', file } })],
  materials: [
    { 'a.mtl': samples.MTL },
    (file) => seen({ shape: { type: 'mesh', file: beside(file, 'a.obj', samples.MESHES['a.obj']) } }),
  ],
  robots: [samples.ROBOTS, (urdf) => seen({ urdf, body: 'dynamic', sensorsFrom: true })],
};
