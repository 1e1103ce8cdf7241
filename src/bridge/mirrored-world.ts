/**
 * The actors that a client copies from another simulator. They change in place, so their ids last, and each environment
 * may have its own look. Meshes and images are sent once, under a name of the client's, and shared by all that use them.
 */
import { z } from 'zod';
import { compose, scaling, type Affine } from '../core/affine.js';
import { InputError, withContext } from '../core/errors.js';
import { byteArray, linearFromSrgb, type Image } from '../core/image.js';
import { memoize } from '../core/memoize.js';
import { Pose } from '../core/pose.js';
import { vec3 } from '../core/validate.js';
import { decodeRgba } from '../formats/image/image-codec.js';
import type { Entity, Look } from '../scene/entity.js';
import { lightsSchema, loadLighting } from '../scene/light.js';
import { loadMaterial, materialSchema, TEXTURE_SLOTS, type Material } from '../scene/material.js';
import { loadShape, shapeSchema, type Part } from '../scene/shape.js';
import { loadTexture, textureSchema, type Texture } from '../scene/texture.js';
import { AT_REST } from '../scene/velocity.js';
import type { Engine } from '../sim/engine.js';

const id = z.string();
const name = z.string().min(1);

const lookSchema = z.strictObject({
  label: name,
  shape: z.union([id, shapeSchema]),
  scale: vec3.optional(),
  /** In place of `scale`, for a shear: where x, y and z go. */
  stretch: z.tuple([vec3, vec3, vec3]).optional(),
  material: materialSchema.optional(),
  textures: z.partialRecord(z.enum(TEXTURE_SLOTS), id).optional(),
});

const actorSchema = z.strictObject({
  name,
  layer: name.optional(),
  looks: z.array(lookSchema).min(1),
  /** For each environment, its look, or -1 where it is absent. */
  choices: z.array(z.int().min(-1)),
});

export const updateSchema = z
  .strictObject({
    meshes: z.array(z.strictObject({ id, shape: shapeSchema })),
    images: z.array(
      z.union([z.strictObject({ id, image: textureSchema }), z.strictObject({ id, encoded: byteArray })]),
    ),
    actors: z.array(actorSchema),
    lights: z.array(z.strictObject({ envs: z.array(z.int()), lights: lightsSchema, sky: id.optional() })),
    /** The mirrored actors that stay. The others are removed. */
    keep: z.array(name),
    forget: z.array(id),
    gravity: vec3,
  })
  .partial();

type Update = z.output<typeof updateSchema>;

const radianceOf = memoize(({ width, height, data }: Image): Image<Float32Array> => ({
  width,
  height,
  data: new Float32Array(width * height * 3).map((_, at) => linearFromSrgb(data[at + Math.floor(at / 3)] / 255)),
}));

function held<T>(store: ReadonlyMap<string, T>, key: string): T {
  const value = store.get(key);
  if (!value) throw new InputError(`no mesh or image has been sent as "${key}"`);
  return value;
}

export class MirroredWorld {
  readonly #meshes = new Map<string, Part[]>();
  readonly #images = new Map<string, Texture>();
  /** Each mirrored actor's look in each environment, which a reset keeps. */
  readonly #choices = new WeakMap<Entity, readonly number[]>();

  constructor(private readonly engine: Engine) {}

  /** Gives the instance id of each of `actors`. */
  async update({ meshes = [], images = [], actors = [], lights = [], ...rest }: Update): Promise<number[]> {
    const { assets, world } = this.engine;
    for (const mesh of meshes) this.#meshes.set(mesh.id, await loadShape(mesh.shape, assets));
    for (const image of images) {
      const texture =
        'image' in image ? await loadTexture(image.image, assets) : { image: await decodeRgba(image.encoded) };
      this.#images.set(image.id, texture);
    }
    const loaded: Look[][] = [];
    for (const actor of actors) loaded.push(await withContext(`actor "${actor.name}"`, () => this.#load(actor)));

    const kept = new Set(rest.keep);
    for (const entity of rest.keep ? [...world.entities.values()] : [])
      if (this.#choices.has(entity) && !kept.has(entity.name)) world.remove(entity);
    const ids: number[] = [];
    for (const [index, actor] of actors.entries()) {
      const entity = this.#show(actor, loaded[index]);
      await this.engine.physics?.prepare(entity);
      ids.push(entity.instanceId);
    }
    for (const { envs, lights: list, sky } of lights) {
      const map = sky === undefined ? {} : { environmentMap: radianceOf(held(this.#images, sky).image) };
      const lighting = { ...(await loadLighting(list, assets)), ...map };
      for (const env of this.engine.select(envs)) world.setLighting(env, lighting);
    }
    for (const key of rest.forget ?? []) for (const store of [this.#meshes, this.#images]) store.delete(key);
    const { settings } = this.engine;
    if (rest.gravity) this.engine.settings = { ...settings, physics: { ...settings.physics, gravity: rest.gravity } };
    return ids;
  }

  async #load({ looks, choices }: z.output<typeof actorSchema>): Promise<Look[]> {
    const { assets, world } = this.engine;
    if (choices.length !== world.envCount || choices.some((choice) => choice >= looks.length))
      throw new InputError(`choices must name one of its looks for each of the ${world.envCount} environments`);
    const loaded: Look[] = [];
    for (const { label, shape, scale, stretch, material: fields, textures = {} } of looks) {
      const slots = Object.entries(textures).map(([slot, key]) => [slot, held(this.#images, key)]);
      const material: Material | undefined = fields && {
        ...(await loadMaterial(fields, assets)),
        ...Object.fromEntries(slots),
      };
      const plain = typeof shape === 'string' ? held(this.#meshes, shape) : await loadShape(shape, assets);
      const transform: Affine = stretch ? [...stretch, [0, 0, 0]] : scaling(scale ?? [1, 1, 1]);
      const parts = plain.map((part) => ({
        ...part,
        material: material ?? part.material,
        actorFromPart: compose(transform, part.actorFromPart),
      }));
      loaded.push({ label, parts });
    }
    // Where it is absent it has a look with no parts, which leaves `visible` to the user.
    return choices.includes(-1) ? [...loaded, { label: loaded[0].label, parts: [] }] : loaded;
  }

  #show({ name: actor, layer, choices: given }: z.output<typeof actorSchema>, looks: readonly Look[]): Entity {
    const { world } = this.engine;
    const choices = given.map((choice) => (choice < 0 ? looks.length - 1 : choice));
    const known = world.entities.get(actor);
    if (known && this.#choices.has(known)) {
      for (const { label } of looks)
        if (!world.semanticIds.has(label)) world.semanticIds.set(label, world.semanticIds.size + 1);
      world.reshape(Object.assign(known, { layer }), looks);
      choices.forEach((choice, env) => world.update(known, env, { choice, vertices: undefined }));
      this.#choices.set(known, choices);
      return known;
    }
    let choicesNow = (): readonly number[] => choices;
    const entity = world.add({ name: actor, layer, looks, physical: { body: 'kinematic' } }, (env) => ({
      pose: Pose.identity,
      velocity: AT_REST,
      visible: true,
      choice: choicesNow()[env],
    }));
    choicesNow = () => this.#choices.get(entity) ?? choices;
    this.#choices.set(entity, choices);
    return entity;
  }
}
