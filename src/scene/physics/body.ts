import type * as Rapier from '@dimforge/rapier3d-compat';
import type { Entity, JointState, Placement } from '../entity.js';
import type { FrameState } from '../kinematics.js';
import type { Solid } from './colliders.js';
import type { RapierModule } from './rapier.js';

export interface BodyContext {
  readonly rapier: RapierModule;
  readonly entity: Entity;
  readonly env: number;
  solidsOf(entity: Entity): readonly Solid[];
}

export type Outcome = (FrameState & { joints?: JointState }) | Pick<Placement, 'vertices'>;

/**
 * An actor in one environment's physics. It holds only handles and never changes, so it also fits any copy of that
 * Rapier world.
 */
export interface Body {
  /** Follows a change by hand. False if it has to be made anew. */
  update(world: Rapier.World, placement: Placement): boolean;
  beforeStep?(world: Rapier.World, placement: Placement): void;
  /** For what physics moves. */
  read?(world: Rapier.World, placement: Placement): Outcome;
  /** Its fastest part's metres a second, with a turn counted at a decimetre from its axis. */
  speed?(world: Rapier.World): number;
  remove(world: Rapier.World): void;
}

export function speedOf(body: Rapier.RigidBody): number {
  const [linear, angular] = [body.linvel(), body.angvel()].map(({ x, y, z }) => Math.hypot(x, y, z));
  return Math.max(linear, angular / 10);
}
