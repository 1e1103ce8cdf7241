import { readdirSync, readFileSync } from 'node:fs';
import { readStoredDepth } from '../../dist/formats/image/depth-file.js';
import * as samples from './samples.js';
import { EYE, render, seen } from './use-input.js';

const FOLDER = 'test/api/depth-files';
const FILES = Object.fromEntries(
  readdirSync(FOLDER)
    .filter((name) => !/^(make\.py|color|half|double|two-views|rgbz-dwaa)/.test(name))
    .map((name) => [name, readFileSync(`${FOLDER}/${name}`)]),
);

const BALL = { name: 'ball', shape: { type: 'sphere', radius: 1 }, pose: { position: [3, 0, 0] } };

export const DEPTH_TARGETS = {
  depths: [samples.DEPTHS, (file) => seen({ shape: { type: 'depthMap', file, intrinsics: { fx: 3 } } })],
  depthLayers: [FILES, (file) => readStoredDepth(file)],
  environments: [
    {
      'a.exr': readFileSync(`${FOLDER}/color.exr`),
      'a.hdr': samples.DEPTHS['a.hdr'],
      'a.pfm': samples.DEPTHS['a.pfm'],
    },
    (file) => render({ actors: [BALL], lights: [{ type: 'environment', file }], sensors: [EYE] }),
  ],
};
