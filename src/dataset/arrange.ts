/** Draws one sample's scene from a recipe, and lets it come to rest. */
import { setImmediate } from 'node:timers/promises';
import { InputError, withContext } from '../core/errors.js';
import { plainPose, Pose } from '../core/pose.js';
import { randomKey } from '../core/random.js';
import { unknownName } from '../core/validate.js';
import type { ActorInput } from '../scene/actor-schema.js';
import type { Assets } from '../scene/assets.js';
import type { Entity } from '../scene/entity.js';
import { Kinematics } from '../scene/kinematics.js';
import { byPiece, loadShape, type ShapeSpec } from '../scene/shape.js';
import { bendableMesh } from '../scene/tessellate.js';
import { loadTrajectory } from '../scene/trajectory.js';
import { SCENE_VERSION, sceneSchema, type Scene } from '../sim/scene-schema.js';
import type { SceneSimulator } from '../sim/scene-simulator.js';
import { draw, pick } from './distributions.js';
import { falls, findPose, viewpointOf, worldBounds, type Placed } from './placement.js';
import { countSchema, memberSchema, modelSchema, viewSchema, type Member } from './recipe-schema.js';
import type { Group, Recipe, RecipeModel } from './recipe.js';
import { boundsOf, resized } from './solids.js';

/** A heap may creep for ever, and by now looks as it will. */
const SETTLE_SECONDS = 3;

/** It gives way after each step, so that the sample before goes on rendering. */
async function settle({ engine }: SceneSimulator): Promise<void> {
  for (const steps = engine.physics?.settling(0, SETTLE_SECONDS); steps && !steps.next().done;) await setImmediate();
}

/** A turn without limits takes any angle, and a slide without them stays. So do joints of several freedoms. */
async function withRandomJoints(shape: ShapeSpec, key: number, assets: Assets): Promise<ShapeSpec> {
  if (shape.type !== 'mesh' || !shape.file) return shape;
  const { joints } = new Kinematics(await assets.robot({ urdf: shape.file, packages: shape.packages }));
  const drawn = joints.flatMap(({ name, type, lower, upper }) => {
    const turns = type === 'revolute' || type === 'continuous';
    const range = Number.isFinite(upper - lower)
      ? [lower, upper]
      : turns
        ? [Math.max(lower, -Math.PI), Math.min(upper, Math.PI)]
        : undefined;
    return range
      ? [[name, draw({ uniform: range }, randomKey(key, 'joint', name), () => name, []) as number] as const]
      : [];
  });
  return { ...shape, joints: { ...Object.fromEntries(drawn), ...shape.joints } };
}

export async function drawObject(
  group: Group,
  model: RecipeModel,
  key: number,
  assets: Assets,
): Promise<{ member: Member; shape: ShapeSpec; material: ActorInput['material'] }> {
  const [member, look] = [group.member.draw(memberSchema, key), model.template.draw(modelSchema, key)];
  const shape = await withContext(model.template.place, async () => {
    // Sized before it is posed, so that its scale is the same in every pose.
    const sized = await resized(look.output.shape, look.output.size ?? member.output.size, assets);
    return model.randomJoints ? withRandomJoints(sized, key, assets) : sized;
  });
  return { member: member.output, shape, material: look.input.material ?? member.input.material };
}

/** The actor where physics has left it, as one that stays there. */
function frozen(actor: ActorInput, sim: SceneSimulator): ActorInput {
  if (actor.body !== 'dynamic' && actor.body !== 'soft') return actor;
  const {
    body: _body,
    mass: _mass,
    velocity: _velocity,
    motors: _motors,
    fixedBase: _fixed,
    soft: _soft,
    ...rest
  } = actor;
  const now = { ...rest, pose: plainPose(sim.actor(actor.name).getPose()) };
  if (actor.urdf ?? actor.sdf) return { ...now, joints: sim.robot(actor.name).getJoints() };
  if (actor.body === 'dynamic') return now;
  const { indices, uvs } = bendableMesh(sim.engine.world.get(actor.name).looks[0].parts).mesh;
  const positions = [...sim.actor(actor.name).getVertices()];
  return { ...now, shape: { type: 'mesh', positions, indices: [...indices], uvs: uvs && [...uvs], smooth: true } };
}

export class Arrangement {
  /** The models of the objects, by their actors' names. */
  readonly models = new Map<string, RecipeModel>();
  readonly #members = new Map<string, string[]>();
  readonly #actors: ActorInput[] = [];
  readonly #bounds = new Map<Entity, Omit<Placed, 'pose'>>();

  constructor(
    private readonly recipe: Recipe,
    private readonly sim: SceneSimulator,
    private readonly key: number,
  ) {}

  /** Gives a scene in which nothing is left to chance or to physics. It uses `sim` to get there. */
  async draw(index: number): Promise<Scene> {
    const { recipe, sim, key } = this;
    const { input: base, output: spec } = recipe.scene.draw(sceneSchema(), key);
    await sim.replaceScene({ ...spec, lights: [], sensors: [] }, { seed: 0, sensors: [] });
    this.#actors.push(...(base.actors ?? []));
    await settle(sim);
    for (const group of recipe.groups) await this.#addGroup(group);
    const scene = { version: SCENE_VERSION, ...base, actors: this.#actors.map((actor) => frozen(actor, sim)) };
    const movable = [...(scene.sensors ?? []), ...scene.actors];
    for (const [at, template] of recipe.views.entries()) {
      const view = template.draw(viewSchema, key).output;
      const moved = movable.find(({ name }) => name === view.of);
      if (!moved)
        throw new InputError(
          `${template.place}: ${unknownName(
            'sensor or actor',
            view.of,
            movable.map(({ name }) => name),
          )}`,
        );
      const path = view.trajectory && (await loadTrajectory(view.trajectory, Pose.identity, sim.engine.assets));
      const pose = path?.poseAt(index * view.interval) ?? viewpointOf(view, randomKey(key, 'view', at));
      const aimed = path && view.lookAt ? Pose.from({ position: pose.position, lookAt: view.lookAt }) : pose;
      moved.pose = plainPose(aimed.multiply(Pose.from({ rpyDeg: [view.rollDeg, 0, 0] })));
    }
    return scene;
  }

  async #addGroup(group: Group): Promise<void> {
    const { sim } = this;
    const { assets, world } = sim.engine;
    const names: string[] = [];
    const count = group.count.draw(countSchema, this.key).output;
    let needsSettling = false;
    for (let number = 1; number <= count; number++) {
      const key = randomKey(this.key, group.name, number);
      const model = pick(group.models, key);
      const { member, shape, material } = await drawObject(group, model, key, assets);
      const relation = member.on ?? member.in ?? member.beside;
      const targets =
        relation === undefined ? undefined : (this.#members.get(relation) ?? [this.#seenActor(relation, group)]);
      if (targets?.length === 0) continue;
      const target = targets && this.#placed(world.get(pick(targets, randomKey(key, 'target'))));
      const others = [...world.entities.values()]
        .filter(({ instanceId }) => instanceId)
        .map((other) => this.#placed(other))
        .flatMap(({ pose, pieces }) => pieces.map((bounds) => worldBounds({ pose, bounds })));
      const bounds = boundsOf(await loadShape(shape, assets));
      // A box around a room or a street would leave no place free, so what holds the whole region is no obstacle.
      const region = member.scatter ?? member.drop;
      const obstacles = others.filter(
        ({ low, high }) =>
          !region || [0, 1, 2].some((axis) => low[axis] > region.min[axis] || high[axis] <= region.max[axis]),
      );
      const pose = findPose(member, bounds, target, obstacles, key);
      if (!pose) {
        assets.warn(`${group.member.place}: some samples have no room for all of "${group.name}"`);
        continue;
      }
      const { friction, restitution, collider } = member;
      const body = falls(member) ? 'dynamic' : 'static';
      const actor = {
        name: `${group.name}-${number}`,
        label: model.label,
        shape,
        material,
        body,
        friction,
        restitution,
        collider,
        pose: plainPose(pose),
      } as const;
      await withContext(group.member.place, () => sim.addActor(actor));
      this.#actors.push(actor);
      this.models.set(actor.name, model);
      names.push(actor.name);
      needsSettling ||= falls(member);
    }
    this.#members.set(group.name, names);
    if (needsSettling) await settle(sim);
  }

  #seenActor(name: string, group: Group): string {
    const known = this.sim.actors.filter(({ instanceId }) => instanceId).map((actor) => actor.name);
    if (known.includes(name)) return name;
    throw new InputError(
      `${group.member.place}: ${unknownName('actor or earlier group', name, [...this.#members.keys(), ...known])}`,
    );
  }

  #placed(entity: Entity): Placed {
    const [{ pose, choice }] = entity.placements;
    const { parts } = entity.looks[choice];
    const boxes = this.#bounds.get(entity) ?? { bounds: boundsOf(parts), pieces: byPiece(parts).map(boundsOf) };
    this.#bounds.set(entity, boxes);
    return { pose, ...boxes };
  }
}
