import { readdirSync, readFileSync } from 'node:fs';
import { readStoredDepth } from '../../dist/formats/image/depth-file.js';
import * as samples from './samples.js';
import { seen } from './use-input.js';

const FOLDER = 'test/api/depth-files';
const FILES = Object.fromEntries(
  readdirSync(FOLDER)
    .filter((name) => !/^(make\.py|color|half|double|two-views|rgbz-dwaa)/.test(name))
    .map((name) => [name, readFileSync(`${FOLDER}/${name}`)]),
);

export const DEPTH_TARGETS = {
  depths: [samples.DEPTHS, (file) => seen({ shape: { type: 'depthMap', file, intrinsics: { fx: 3 } } })],
  depthLayers: [FILES, (file) => readStoredDepth(file)],
};
