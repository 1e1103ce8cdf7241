import { InputError } from '../core/errors.js';
import type { Pose } from '../core/pose.js';
import { unknownName } from '../core/validate.js';
import type { Velocity } from './actor-schema.js';
import type { Lighting } from './light.js';
import type { Part } from './shape.js';

/** An actor as it is in one environment. */
export interface Placement {
  pose: Pose;
  velocity: Velocity;
  parts: readonly Part[];
}

export interface Entity {
  readonly name: string;
  readonly label: string;
  readonly instanceId: number;
  readonly semanticId: number;
  /** A bit for each layer that it is on. */
  readonly layers: number;
  /** One for each environment. */
  readonly placements: readonly Placement[];
}

/** Everything that sensors can see, in each environment. Whoever changes a placement says so, for the renderer. */
export class World {
  readonly entities = new Map<string, Entity>();
  readonly semanticIds = new Map<string, number>();
  readonly lighting: Lighting[];
  /** Rises when any geometry, material or light changes. */
  looksVersion = 0;
  /** For each environment, rises when anything in it moves. */
  readonly poseVersions: number[];
  #lastInstanceId = 0;

  constructor(
    readonly envCount: number,
    lighting: Lighting,
  ) {
    this.lighting = Array.from({ length: envCount }, () => lighting);
    this.poseVersions = this.lighting.map(() => 0);
  }

  add(name: string, label: string, placement: Placement): Entity {
    if (this.entities.has(name)) throw new InputError(`there is already an actor named "${name}"`);
    // Ids go only to what can be seen, so that adding a mount renumbers nothing.
    const seen = placement.parts.length > 0;
    if (seen && !this.semanticIds.has(label)) this.semanticIds.set(label, this.semanticIds.size + 1);
    const entity = {
      name,
      label,
      instanceId: seen ? ++this.#lastInstanceId : 0,
      semanticId: seen ? (this.semanticIds.get(label) ?? 0) : 0,
      layers: 1,
      placements: this.lighting.map(() => ({ ...placement })),
    };
    this.entities.set(name, entity);
    this.looksVersion++;
    return entity;
  }

  get(name: string): Entity {
    const entity = this.entities.get(name);
    if (!entity) throw new InputError(unknownName('actor', name, [...this.entities.keys()]));
    return entity;
  }

  move(entity: Entity, env: number, pose: Pose): void {
    entity.placements[env].pose = pose;
    if (entity.instanceId) this.poseVersions[env]++;
  }
}
