/** The twin of src/compute/platform.ts. */
import type * as Node from '../compute/platform.js';
import { DeviceError, InputError } from '../core/errors.js';
import { PACKAGE_FOLDER, readFile } from './file-system.js';

export { PACKAGE_FOLDER };

export const MAY_BLOCK: typeof Node.MAY_BLOCK = false;

export const NO_THREADS_REASON: typeof Node.NO_THREADS_REASON = globalThis.crossOriginIsolated
  ? undefined
  : 'more than one thread needs an isolated page: serve it over https or from localhost, with the headers ' +
    '"Cross-Origin-Opener-Policy: same-origin" and "Cross-Origin-Embedder-Policy: require-corp"';

export const OWN_WEBGPU: typeof Node.OWN_WEBGPU = globalThis.navigator?.gpu;

export const HEAP_BYTES: typeof Node.HEAP_BYTES = Infinity;

export const processorCount: typeof Node.processorCount = () => navigator.hardwareConcurrency || 1;

export const readPackageFile: typeof Node.readPackageFile = (path) => readFile(PACKAGE_FOLDER + path);

export const startThread: typeof Node.startThread = (main, data, onEnd) => {
  const source = new Blob([`onmessage = (event) => (${main.toString()})(event.data)`], { type: 'text/javascript' });
  const address = URL.createObjectURL(source);
  const worker = new Worker(address);
  worker.onerror = (event) =>
    onEnd(event.message ?? 'it did not start; a Content-Security-Policy must allow worker-src blob:');
  worker.postMessage(data);
  return {
    async stop() {
      worker.terminate();
      URL.revokeObjectURL(address);
    },
  };
};

export const mayHaveGpu: typeof Node.mayHaveGpu = () => OWN_WEBGPU !== undefined;

export const graphicsApis: typeof Node.graphicsApis = () => [];

export const loadWebGpu: typeof Node.loadWebGpu = () =>
  Promise.reject(
    new DeviceError('this browser has no WebGPU, or the page is not on https or localhost; use the cpu backend'),
  );

export const withVariables: typeof Node.withVariables = (_, work) => work();

export const loadBasisTranscoder: typeof Node.loadBasisTranscoder = () =>
  Promise.reject(new InputError('compressed KTX2 textures are not read in a browser'));

/** A browser's WebGPU works on any thread, and its drivers already run in a process of their own. */
export const IS_MAIN_THREAD: typeof Node.IS_MAIN_THREAD = true;

export const runApart: typeof Node.runApart = () => Promise.reject(new Error('a browser starts no processes'));

export const recall: typeof Node.recall = async () => undefined;

export const remember: typeof Node.remember = async () => undefined;
