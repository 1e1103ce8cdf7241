/** Declares the packed layouts in AssemblyScript, then compiles kernels/ to dist/kernels.wasm. */
import { mkdir, writeFile } from 'node:fs/promises';
import asc from 'assemblyscript/asc';
import binaryen from 'binaryen';
import { CONSTANTS, View, WORLD_RECORDS } from '../src/compute/layout.js';
import type { Struct } from '../src/compute/struct.js';
import { ALL_KERNELS } from '../src/compute/wgsl.js';
import { LIMITS } from '../src/core/limits.js';

/** Functions up to this many expressions are inlined. A call spills every SIMD register, so it is generous. */
const INLINE_SIZE = 500;

function declare(name: string, { members }: Struct, addresses: readonly string[] = []): string {
  const fields = members.map((member) => {
    const type = addresses.includes(member.name) ? 'usize' : member.type.replace('vec4', 'v128');
    return `  ${member.name}!: ${type};\n`;
  });
  return `@unmanaged\nexport class ${name} {\n${fields.join('')}}\n`;
}

function declareLayouts(): string {
  return [
    ...Object.entries({
      ...CONSTANTS,
      MAX_IMAGE_SIDE: LIMITS.imageSide,
      VIEW_BYTES: View.bytes,
      LIGHT_SLOTS: WORLD_RECORDS.Light.slots,
    }).map(([name, value]) => `export const ${name} = ${value};`),
    ...Object.entries({ ...WORLD_RECORDS, View }).map(([name, struct]) => declare(name, struct)),
    ...ALL_KERNELS.map(({ name, job, buffers }) =>
      declare(`${name[0].toUpperCase()}${name.slice(1)}Job`, job, Object.keys(buffers)),
    ),
  ].join('\n');
}

async function compile(): Promise<Uint8Array> {
  let binary: Uint8Array = new Uint8Array();
  const flags =
    '-O3 --debug --noAssert --disableWarning 112 --runtime stub --use abort= --enable simd,threads --importMemory';
  const memory = '--noExportMemory --sharedMemory --initialMemory 1 --maximumMemory 65536';
  const { error, stderr } = await asc.main(`kernels/index.ts -o kernels.wasm ${flags} ${memory}`.split(' '), {
    writeFile: (_, contents) => {
      if (typeof contents !== 'string') binary = contents;
    },
  });
  if (error) throw new Error(`${stderr.toString()}\n${error.message}`);
  return binary;
}

function inline(binary: Uint8Array): Uint8Array {
  const module = binaryen.readBinary(binary);
  const { SIMD128, Atomics, BulkMemory, BulkMemoryOpt, MutableGlobals, SignExt, NontrappingFPToInt } =
    binaryen.Features;
  module.setFeatures(SIMD128 | Atomics | BulkMemory | BulkMemoryOpt | MutableGlobals | SignExt | NontrappingFPToInt);
  binaryen.setOptimizeLevel(3);
  binaryen.setShrinkLevel(0);
  // Lets a constant that is added to an address become part of the load.
  binaryen.setLowMemoryUnused(true);
  // Function names stay, for profilers.
  binaryen.setDebugInfo(true);
  binaryen.setAlwaysInlineMaxSize(INLINE_SIZE);
  binaryen.setOneCallerInlineMaxSize(INLINE_SIZE);
  binaryen.setFlexibleInlineMaxSize(INLINE_SIZE);
  module.optimize();
  return module.emitBinary();
}

await mkdir('kernels/generated', { recursive: true });
await writeFile('kernels/generated/layout.ts', declareLayouts());
await mkdir('dist', { recursive: true });
await writeFile('dist/kernels.wasm', inline(await compile()));
