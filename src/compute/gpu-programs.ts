import type { Kernel } from './kernel.js';
import { bindingsOf, overrideName, shaderSource, type ShaderFiles } from './wgsl.js';

/** Each dispatch's parameters take one such slice of a uniform buffer. */
export const JOB_BYTES = 256;
const COMPUTE_STAGE = 4;
/** Sizes change with the scene, so the cache is emptied now and then to stay small. */
const MAX_BIND_GROUPS = 1024;

/** Runs something that WebGPU may reject later, and records the complaint. */
export type Guard = <T>(action: string, work: () => T) => T;

/**
 * Lets a shader combine its values within a subgroup, so that one invocation makes an atomic write for all. Where
 * subgroups are not offered, each invocation is one of its own.
 */
function withSubgroups(code: string, areOffered: boolean): string {
  if (!code.includes('subgroupElect')) return code;
  if (areOffered) return `enable subgroups;\n${code}`;
  return `${code}\nfn subgroupMin(value: u32) -> u32 { return value; }\nfn subgroupElect() -> bool { return true; }`;
}

/** Pipelines and bind groups, each made on first use and then kept, so that a steady loop makes none. */
export class GpuPrograms {
  readonly #modules = new Map<Kernel, { module: GPUShaderModule; layout: GPUBindGroupLayout }>();
  readonly #pipelines = new Map<string, GPUComputePipeline>();
  readonly #bindGroups = new Map<string, GPUBindGroup>();

  constructor(
    private readonly gpu: GPUDevice,
    private readonly files: ShaderFiles,
    private readonly jobs: GPUBuffer,
    private readonly guard: Guard,
  ) {}

  pipeline(kernel: Kernel, params: Readonly<Record<string, unknown>>): GPUComputePipeline {
    const constants = Object.fromEntries(
      (kernel.shader?.overrides ?? []).map((param) => [overrideName(param), Number(params[param])]),
    );
    // Every kernel that traces has this one. A caller that does not pass the scene's features gets the whole shader.
    if (kernel.shader?.files.includes('trace/cut-out')) constants.PARTIAL = Number(params.partial ?? 1);
    return this.#cached(
      this.#pipelines,
      `${kernel.name} ${Object.values(constants).join()}`,
      `compile ${kernel.name}`,
      () => {
        const { module, layout } = this.#module(kernel);
        const pipelineLayout = this.gpu.createPipelineLayout({ bindGroupLayouts: [layout] });
        return this.gpu.createComputePipeline({
          layout: pipelineLayout,
          compute: { module, entryPoint: kernel.name, constants },
        });
      },
    );
  }

  /** `key` must tell apart every different list of `resources`. */
  bindGroup(kernel: Kernel, key: string, resources: readonly GPUBufferBinding[]): GPUBindGroup {
    if (this.#bindGroups.size > MAX_BIND_GROUPS) this.#bindGroups.clear();
    return this.#cached(this.#bindGroups, `${kernel.name} ${key}`, `bind the buffers of ${kernel.name}`, () => {
      const entries = [{ buffer: this.jobs, size: JOB_BYTES }, ...resources].map((resource, binding) => ({
        binding,
        resource,
      }));
      return this.gpu.createBindGroup({ layout: this.#module(kernel).layout, entries });
    });
  }

  #module(kernel: Kernel): { module: GPUShaderModule; layout: GPUBindGroupLayout } {
    return this.#cached(this.#modules, kernel, `compile ${kernel.name}`, () => {
      const buffers: GPUBufferBindingLayout[] = [
        { type: 'uniform', hasDynamicOffset: true },
        ...bindingsOf(kernel).map(({ writable }) => ({ type: writable ? 'storage' : 'read-only-storage' }) as const),
      ];
      const entries = buffers.map((buffer, binding) => ({ binding, buffer, visibility: COMPUTE_STAGE }));
      const code = shaderSource(kernel, this.files);
      return {
        module: this.gpu.createShaderModule({
          code: withSubgroups(code, this.gpu.features.has('subgroups')),
          label: kernel.name,
        }),
        layout: this.gpu.createBindGroupLayout({ entries }),
      };
    });
  }

  #cached<K, V>(cache: Map<K, V>, key: K, action: string, make: () => V): V {
    const value = cache.get(key) ?? this.guard(action, make);
    cache.set(key, value);
    return value;
  }
}
