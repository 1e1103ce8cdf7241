import type { z } from 'zod';
import type { SimulatorOptions } from '../api/create-simulator.js';
import type { SceneSimulator } from '../sim/scene-simulator.js';
import type { Axis, LabelBox, ViewState } from './messages.js';
import type { commandSchema } from './requests.js';

export type Request = z.output<typeof commandSchema>;

/** What the viewer has open. It gets one request at a time. */
export interface Source {
  readonly kind: ViewState['kind'];
  readonly title: string;
  readonly sim: SceneSimulator;
  readonly axes: readonly Axis[];
  readonly hasEdits?: boolean;
  /** The files to watch, and what to do when one changes. */
  readonly files?: readonly string[];
  reload?(): Promise<void>;
  /** An entry as its file has it, if it can be edited. */
  entry?(list: 'actors' | 'sensors', name: string): Readonly<Record<string, unknown>> | undefined;
  /** Labels that are on disk. Without them, every instance gets a box. */
  boxes?(sensor: string): readonly LabelBox[] | undefined;
  handle(request: Request): Promise<void>;
  dispose(): Promise<void>;
}

export type ViewOptions = Omit<SimulatorOptions, 'sensors' | 'envs' | 'firstEnv'>;
