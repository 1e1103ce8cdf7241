import type { z } from 'zod';
import type { Part } from '../../scene/shape.js';
import type { Sample } from '../sample.js';

type Data = Uint8Array | string;

/** One of the recipe's models that is not a distractor. */
export interface ModelInfo {
  readonly id: number;
  readonly label: string;
  /** Whether its geometry is the same in every sample. */
  readonly isRigid: boolean;
  /** In its own frame, in metres. */
  triangles(): Promise<{ readonly positions: Float32Array; readonly indices: Uint32Array }>;
}

export interface ModelParts extends ModelInfo {
  /** With its materials, as the first draw gives them. */
  parts(): Promise<Part[]>;
}

export interface WriterContext {
  /** Labels by semantic id. */
  readonly classes: Readonly<Record<string, string>>;
  readonly models: readonly ModelInfo[];
  warn(message: string): void;
}

/** Paths are inside the writer's own folder. */
export interface SampleOutput {
  file(path: string, data: Data | Promise<Data>): void;
  /** Kept for `finish`. */
  piece(name: string, data: Data | Promise<Data>): void;
}

export interface FinalOutput {
  readonly samples: number;
  piece(index: number, name: string): Promise<Buffer>;
  piecesOf(index: number): Promise<string[]>;
  file(path: string, data: Data): Promise<void>;
  /** For a file too large to hold: `fill` writes it at the path that it is given. */
  build(path: string, fill: (path: string) => Promise<void>): Promise<void>;
}

/** Samples come in any order and in any process, so a writer keeps nothing from one to the next. */
export interface Writer {
  write(sample: Sample, out: SampleOutput): void | Promise<void>;
  /** Once all samples are there. */
  finish?(out: FinalOutput): Promise<void>;
}

export type WriterFactory<Options = Readonly<Record<string, unknown>>> = (
  options: Options,
  context: WriterContext,
) => Writer;

export interface BuiltInContext extends WriterContext {
  readonly models: readonly ModelParts[];
}

type BuiltInFactory<Schema extends z.ZodType> = (options: z.output<Schema>, context: BuiltInContext) => Writer;

export interface BuiltInWriter<Schema extends z.ZodType> {
  readonly options: Schema;
  readonly create: BuiltInFactory<Schema>;
}

export const defineWriter = <Schema extends z.ZodType>(
  options: Schema,
  create: BuiltInFactory<Schema>,
): BuiltInWriter<Schema> => ({ options, create });
