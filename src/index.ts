export * from './common-exports.js';
export { generateDataset, type GenerateOptions } from './dataset/generate.js';
export type { Sample } from './dataset/sample.js';
export { verifyDataset } from './dataset/verify.js';
export { registerWriter } from './dataset/writers/registry.js';
export type { Writer, WriterFactory } from './dataset/writers/writer.js';
export { recordEpisodes, type RecordOptions } from './recordings/record.js';
export { writeCloud } from './formats/cloud/cloud-file.js';
