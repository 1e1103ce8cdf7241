/** Puts a kernel's shader together: declarations generated from the layouts, then its files. */
import * as colorKernels from './color-kernels.js';
import * as denoiseKernels from './denoise-kernels.js';
import { Kernel, type Shader } from './kernel.js';
import { CONSTANTS, View, WORLD_RECORDS } from './layout.js';
import { readPackageFile } from './platform.js';
import * as rangeKernels from './range-kernels.js';
import * as renderKernels from './render-kernels.js';
import * as resenseKernels from './resense-kernels.js';
import * as splatKernels from './splat-kernels.js';
import * as stereoKernels from './stereo-kernels.js';
import { SLOT_BYTES, type Struct } from './struct.js';
import * as tofKernels from './tof-kernels.js';

export type ShaderFiles = ReadonlyMap<string, string>;

export const ALL_KERNELS = Object.values({
  ...renderKernels,
  ...colorKernels,
  ...denoiseKernels,
  ...rangeKernels,
  ...stereoKernels,
  ...splatKernels,
  ...resenseKernels,
  ...tofKernels,
}).filter((value) => value instanceof Kernel) as Kernel[];

export const overrideName = (param: string): string => param.replace(/[A-Z]/g, '_$&').toUpperCase();

const filesOf = ({ files, checksLoops }: Shader): readonly string[] =>
  checksLoops ? [...files, 'common/loop-check'] : files;

export async function loadShaderFiles(): Promise<ShaderFiles> {
  const names = new Set(ALL_KERNELS.flatMap(({ shader }) => (shader ? filesOf(shader) : [])));
  const read = async (name: string): Promise<[string, string]> => [
    name,
    new TextDecoder().decode(await readPackageFile(`shaders/${name}.wgsl`)),
  ];
  return new Map(await Promise.all([...names].map(read)));
}

function declareStruct(name: string, { members }: Struct): string {
  return `struct ${name} { ${members.map((member) => `${member.name}: ${member.type.replace('vec4', 'vec4f')}`).join(', ')} }`;
}

/** Records of several types share the `world` buffer, so each is read from its words. Unused fields cost nothing. */
function declareLoader(name: string, { members }: Struct): string {
  const fields = members.map(({ type, offset }) => {
    const slot = `world[slot + ${Math.floor(offset / SLOT_BYTES)}]`;
    return type === 'vec4' ? `bitcast<vec4f>(${slot})` : `bitcast<${type}>(${slot}[${(offset % SLOT_BYTES) / 4}])`;
  });
  return `fn load${name}(slot: u32) -> ${name} { return ${name}(${fields.join(', ')}); }`;
}

/** The buffers of a kernel's bind group, after `job`. */
export function bindingsOf({ buffers, shader }: Kernel): { name: string; writable: boolean; element: string }[] {
  const all = { ...buffers, ...(shader?.checksLoops && { loopsCut: 'write u32' }) };
  return Object.entries(all).map(([name, binding]) => ({
    name,
    writable: binding.startsWith('write'),
    element: binding.split(' ')[1],
  }));
}

export function shaderSource(kernel: Kernel, files: ShaderFiles): string {
  const { shader, uniforms, buffers } = kernel;
  if (!shader) throw new Error(`the kernel ${kernel.name} has no shader`);
  const records = 'world' in buffers ? Object.entries(WORLD_RECORDS) : [];
  return [
    ...Object.entries({ ...CONSTANTS, LIGHT_SLOTS: WORLD_RECORDS.Light.slots }).map(
      ([name, value]) => `const ${name} = ${value};`,
    ),
    ...(shader.overrides ?? []).map((param) => `override ${overrideName(param)}: i32;`),
    declareStruct('View', View),
    ...records.flatMap(([name, struct]) => [declareStruct(name, struct), declareLoader(name, struct)]),
    declareStruct('Job', uniforms),
    '@group(0) @binding(0) var<uniform> job: Job;',
    ...bindingsOf(kernel).map(
      ({ name, writable, element }, index) =>
        `@group(0) @binding(${index + 1}) var<storage, ${writable ? 'read_write' : 'read'}> ${name}: array<${element}>;`,
    ),
    ...filesOf(shader).map((name) => files.get(name)),
  ].join('\n');
}
