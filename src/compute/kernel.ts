import { Struct, type Fields } from './struct.js';

/** Every kernel works on a grid, and is told its size. A GPU may take the rows in several dispatches. */
const GRID = { columns: 'i32', rows: 'i32', firstRow: 'i32' } as const;

/** How a shader sees a buffer: `read` or `write`, then the WGSL type of an element. */
export type Binding = `${'read' | 'write'} ${string}`;
export type Bindings = Readonly<Record<string, Binding>>;

export interface Shader {
  /** Files of shaders/, helpers first. The entry point has the kernel's name. */
  readonly files: readonly string[];
  /** The columns and rows of the grid that one workgroup covers. */
  readonly tile: readonly [number, number];
  /** At most this many cells go into one submission, so that no driver's watchdog ends it. */
  readonly cellsPerSubmit?: number;
  /** How many cells one counts as there, where the parameters decide its work. */
  readonly workOfCell?: (params: Readonly<Record<string, number>>) => number;
  /** Parameters that are also WGSL overrides, named in capitals. Each set of values gets its own pipeline. */
  readonly overrides?: readonly string[];
  /** Its loops depend on the data, so it reports when a driver cut them short. */
  readonly checksLoops?: boolean;
}

export interface KernelDefinition<P extends Fields, B extends Bindings> {
  readonly params: P;
  readonly buffers: B;
  readonly shader?: Shader;
}

/** The calling convention of a function in kernels/, its twin in shaders/, or both. */
export class Kernel<P extends Fields = Fields, B extends Bindings = Bindings> {
  readonly buffers: B;
  readonly shader?: Shader;
  /** What a shader gets as `job`: the grid and the parameters. */
  readonly uniforms: Struct;
  /** What a WebAssembly function gets as `job`: those, then the buffers' addresses. */
  readonly job: Struct;

  constructor(
    readonly name: string,
    { params, buffers, shader }: KernelDefinition<P, B>,
  ) {
    this.buffers = buffers;
    this.shader = shader;
    this.uniforms = new Struct({ ...GRID, ...params });
    const addresses = Object.fromEntries(Object.keys(buffers).map((buffer) => [buffer, 'u32'] as const));
    this.job = new Struct({ ...GRID, ...params, ...addresses });
  }
}
