import { InputError } from '../core/errors.js';
import type { Intrinsics } from '../core/intrinsics.js';
import { samePose, type Pose } from '../core/pose.js';
import { randomKey } from '../core/random.js';
import { unknownName } from '../core/validate.js';
import { clamp } from '../core/vector.js';
import { poseAt, type Entity, type Placement } from '../scene/entity.js';
import type { WorldSnapshot } from '../scene/world.js';
import type { PlacedProjector, PreparedScene, SensorState } from '../sensors/common/model.js';
import type { Engine } from './engine.js';

/** Moving things get a key this often. A turn of 5 rad/s is then out by 0.05 mm at 1 m between keys. */
const KEY_SECONDS = 0.004;
const MOST_SEGMENTS = 64;

/** How a sensor is placed in one environment. */
export interface Mounting {
  readonly pose: Pose;
  readonly intrinsics?: Intrinsics;
}

/** What the environments of one capture share. */
export interface CaptureContext {
  readonly name: string;
  readonly mount?: Entity;
  readonly layers: number;
  /** Tells this frame's noise from that of others. */
  readonly frame: readonly (number | string)[];
  /** The world `seconds` from now. */
  foresee(seconds: number): WorldSnapshot;
}

function timesOver(now: number, from: number, to: number, endsOnly = false): number[] {
  const segments = endsOnly ? 1 : clamp(Math.ceil((to - from) / KEY_SECONDS), 1, MOST_SEGMENTS);
  return Array.from({ length: segments + 1 }, (_, key) => now + from + ((to - from) * key) / segments);
}

/** In a task, each environment's clock starts again with its episode. */
export function timeIn({ episodes, settings, world }: Engine, env: number): number {
  const episode = episodes[env];
  return episode ? episode.steps * settings.timeStep : world.time;
}

export function stateIn(engine: Engine, env: number, mounting: Mounting, capture: CaptureContext): SensorState {
  const { world, scene, settings, episodes, sensors } = engine;
  const { mount, layers } = capture;
  const now = world.time;
  const carrier = mount?.placements[env];
  const pose = carrier ? carrier.pose.multiply(mounting.pose) : mounting.pose;
  const posesAt = (times: readonly number[], placement?: Placement): Pose[] =>
    times.map((time) => (placement ? poseAt(placement, time).multiply(mounting.pose) : pose));
  const episode = episodes[env];
  const deviceKey = randomKey(episode?.seed ?? settings.seed, capture.name, episode ? 0 : settings.firstEnv + env);

  function prepareScene(from = 0, to = 0, endsOnly = false): PreparedScene {
    if (from < to) {
      const future = to > 0 ? capture.foresee(to) : undefined;
      const placementOf = (entity: Entity): Placement => (future?.placements.get(entity) ?? entity.placements)[env];
      const span = { times: timesOver(now, from, to, endsOnly), placementOf };
      const poses = posesAt(span.times, mount && placementOf(mount));
      if (scene.movesDuring(span)) return { environment: scene.prepare(env, pose.position, span), layers, poses };
      if (poses.some((other) => !samePose(other, pose)))
        return { environment: scene.prepare(env, pose.position), layers, poses };
    }
    return { environment: scene.prepare(env, pose.position), layers };
  }

  function otherProjectors(names?: readonly string[]): PlacedProjector[] {
    const others = sensors().filter(({ name }) => name !== capture.name);
    const known = others.map(({ name }) => name);
    const unknown = names?.find((name) => name !== capture.name && !known.includes(name));
    if (unknown !== undefined)
      throw new InputError(`sensor "${capture.name}": interference: ${unknownName('sensor', unknown, known)}`);
    return others.flatMap((other) => {
      const { emitter: projector } = other.model;
      if (!projector || !other.enabled || names?.includes(other.name) === false) return [];
      return { ...projector, pose: other.getWorldPose(env).multiply(projector.pose) };
    });
  }

  return {
    env,
    time: timeIn(engine, env),
    pose,
    intrinsics: mounting.intrinsics,
    deviceKey,
    frameKey: randomKey(deviceKey, ...(episode ? [episode.steps] : capture.frame)),
    posesOver: (from, to) => posesAt(timesOver(now, from, to), carrier),
    prepareScene,
    otherProjectors,
  };
}
