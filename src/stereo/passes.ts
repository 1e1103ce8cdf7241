import type { DeviceBuffer } from '../compute/device.js';
import type { Workspace } from '../compute/workspace.js';
import type { MatchParams } from './matcher-options.js';

export interface MatchInput {
  readonly workspace: Workspace;
  readonly params: MatchParams;
  readonly pairs: number;
  readonly images: DeviceBuffer;
  readonly taps: DeviceBuffer;
  readonly census: Readonly<Record<'textureDifference' | 'repeatsBorder' | 'dropsSaturated', number>>;
}

/** The steps of matching whose division into kernels depends on the backend. The results do not. */
export interface Passes {
  /** The size of one disparity image in the backend's own layout. */
  disparityBytes(width: number, height: number): number;
  match(input: MatchInput, disparity: DeviceBuffer): void;
  removeIslands(input: MatchInput, disparity: DeviceBuffer, tolerance: number, minSize: number): void;
}
