/** Stands in for draco3dgltf, which finds its WebAssembly on disk. */
import { InputError } from '../core/errors.js';

export default {
  createDecoderModule(): never {
    throw new InputError(
      "Draco meshes are not read in a browser; load the file with three.js's loader, and use mirrorThree",
    );
  },
};
