import { createHash } from 'node:crypto';
import { resolve } from 'node:path';
import type { z } from 'zod';
import { InputError } from '../core/errors.js';
import { validate, type Locate, type Path } from '../core/validate.js';
import { readDocument } from '../formats/common/document.js';
import { resolveBeside } from '../formats/common/files.js';
import { fileAssets } from '../formats/file-assets.js';
import { isMeshFile, isRobotFile, isSdfFile } from '../formats/model-files.js';
import { resolvePaths } from '../formats/scene/resolve-paths.js';
import { draw, isObject, varies } from './distributions.js';
import { filesOf, stampOf, withFiles } from './recipe-files.js';
import { bopIdOf, formerLabelsOf, labelsOf } from './recipe-models.js';
import { recipeSchema } from './recipe-schema.js';

/** A part of a file that may hold distributions. */
export class Template {
  constructor(
    readonly value: unknown,
    readonly file: string,
    private readonly locate: Locate,
    private readonly path: Path = [],
  ) {}

  get place(): string {
    return this.locate(this.path);
  }

  part(value: unknown, ...path: Path): Template {
    return new Template(value, this.file, this.locate, [...this.path, ...path]);
  }

  /** What is drawn, as it was written but with absolute paths, and as `schema` reads it. */
  draw<S extends z.ZodType>(schema: S, key: number): { input: z.input<S>; output: z.output<S> } {
    const drawn = draw(this.value, key, this.locate, this.path);
    const locate: Locate = (path) => this.locate([...this.path, ...path]);
    const input = resolvePaths(schema, drawn, this.file, locate) as z.input<S>;
    return { input, output: validate(schema, input, locate) };
  }
}

export interface RecipeModel {
  /** From 1, over all groups; 0 for a distractor. */
  readonly id: number;
  readonly label: string;
  readonly template: Template;
  /** Whether its geometry is the same in every sample. */
  readonly isRigid: boolean;
  /** It is a robot, and each joint that the recipe gives no value gets any within its limits. */
  readonly randomJoints: boolean;
}

export interface Group {
  readonly name: string;
  readonly models: readonly RecipeModel[];
  readonly count: Template;
  readonly member: Template;
}

export interface Recipe extends Pick<z.output<typeof recipeSchema>, 'samples' | 'channels' | 'writers'> {
  readonly file: string;
  /** Changes with anything in it but `samples`, and with the names and sizes of the files that it names. */
  readonly fingerprint: string;
  readonly scene: Template;
  readonly groups: readonly Group[];
  readonly views: readonly Template[];
  /** Labels by semantic id less 1: the objects' first, then the scene's. */
  readonly classes: readonly string[];
}

type ListedModel = Record<string, unknown> & { label?: string };

export interface RecipeOptions {
  /** For a data set that version 0.1.0 began: its way to name, number and scale the models of a folder. */
  readonly asFirstReleased?: boolean;
}

const withoutUndefined = (fields: Record<string, unknown>): Record<string, unknown> =>
  Object.fromEntries(Object.entries(fields).filter(([, value]) => value !== undefined));

/** The meshes of a folder or glob, or if it has none its robots. */
function modelFilesOf(pattern: string, file: string, place: string): string[] {
  const files = filesOf(pattern, file, place, /\.(glb|gltf|obj|dae|stl|ply|urdf|xacro|sdf)$/i);
  return files.some(isMeshFile) ? files.filter(isMeshFile) : files;
}

/** A group's `models` with one entry for each file. `shared` has the group's own keys for files. */
function listModels(
  models: readonly (string | ListedModel)[],
  shared: Record<string, unknown>,
  file: string,
  placeOf: (at: number) => string,
  { asFirstReleased }: RecipeOptions,
): { at: number; label?: string; bopId?: number; look: Record<string, unknown> }[] {
  const entries = models.map((model, at) => {
    const {
      files: written,
      urdf,
      sdf,
      label,
      scale,
      up,
      joints,
      packages,
      ...look
    }: ListedModel = typeof model === 'string' ? { files: model } : model;
    const pattern = written ?? urdf ?? sdf;
    const fields = withoutUndefined({ scale, up, joints, packages });
    if (pattern === undefined) return { at, label, look: { ...look, ...fields }, fields };
    if (typeof pattern !== 'string') throw new InputError(`${placeOf(at)}: files must be a path, a folder or a glob`);
    const files =
      sdf !== undefined && isSdfFile(resolveBeside(file, pattern)) && !pattern.includes('*')
        ? [pattern]
        : modelFilesOf(pattern, file, placeOf(at));
    return { at, label, look, files, fields: { ...shared, ...fields } };
  });
  const [unused] = entries.some(({ files }) => files) ? [] : Object.keys(shared);
  if (unused) throw new InputError(`${placeOf(0)}: a group's ${unused} is for models that are files, folders or globs`);
  const labelled = asFirstReleased ? formerLabelsOf : labelsOf;
  // Files that are named one by one are told apart among themselves.
  const singles = entries.flatMap(({ files }) => (files?.length === 1 ? files : []));
  const singleLabels = labelled(singles);
  return entries.flatMap(({ at, label, look, files, fields }) => {
    if (!files) return [{ at, label, look }];
    const labels = files.length === 1 ? [singleLabels[singles.indexOf(files[0])]] : labelled(files);
    return files.map((mesh, index) => {
      const bopId = asFirstReleased ? undefined : bopIdOf(mesh, file);
      const shape = { type: 'mesh', file: mesh, ...fields };
      return { at, label: label ?? labels[index], bopId, look: { ...look, shape } };
    });
  });
}

/** A shape's template without the materials of its parts. */
const geometryOf = (shape: unknown): unknown =>
  isObject(shape) && Array.isArray(shape.parts)
    ? { ...shape, parts: shape.parts.map((part) => (isObject(part) ? { ...part, material: undefined } : part)) }
    : shape;

/** The labels of all actors that a scene's template can give. */
function labelsIn(value: unknown, inherited?: unknown): string[] {
  if (!isObject(value)) return [];
  const label = value.label ?? value.name ?? inherited;
  const own = value.shape || value.urdf || value.sdf ? [isObject(label) ? label.choice : label].flat() : [];
  return [
    ...own.filter((one) => typeof one === 'string'),
    ...Object.values(value).flatMap((item) => labelsIn(item, label)),
  ];
}

/** Of each world that the scene can have. */
async function labelsOfWorld({ value, file }: Template): Promise<string[]> {
  const world = isObject(value) ? value.world : undefined;
  const labels: string[] = [];
  for (const one of [isObject(world) ? world.choice : world].flat()) {
    const { actors = [] } =
      typeof one === 'string' ? await fileAssets(() => undefined).world(resolveBeside(file, one)) : {};
    labels.push(...actors.map(({ label, name }) => label ?? name));
  }
  return labels;
}

/** BOP's models keep their ids, and the others are numbered after them. So is a second model with one id. */
function idDealer(models: readonly { bopId?: number }[]): (bopId: number | undefined) => number {
  const free = new Set(models.flatMap(({ bopId }) => bopId ?? []));
  let last = [...free].reduce((most, id) => Math.max(most, id), 0);
  return (bopId) => (bopId !== undefined && free.delete(bopId) ? bopId : ++last);
}

export async function loadRecipe(file: string, options: RecipeOptions = {}): Promise<Recipe> {
  const { value, locate } = await readDocument(file);
  if (value === null) throw new InputError(`${file} holds no recipe`);
  const { samples, ...fields } = validate(recipeSchema, withFiles(value, file, locate), locate);
  const whole = new Template(fields, file, locate);
  const hash = createHash('sha256');
  let scene = whole.part(fields.scene, 'scene');
  if (typeof fields.scene === 'string') {
    const sceneFile = resolveBeside(file, fields.scene);
    const base = await readDocument(sceneFile);
    scene = new Template(withFiles(base.value, sceneFile, base.locate), sceneFile, base.locate);
    hash.update(stampOf(scene.value, sceneFile));
  }
  hash.update(stampOf({ ...fields, scene: typeof fields.scene === 'string' || fields.scene }, file));

  const lists = fields.objects.map(({ models, scale, up, joints, packages }, index) =>
    listModels(
      models,
      withoutUndefined({ scale, up, joints, packages }),
      file,
      (at) => locate(['objects', index, 'models', at]),
      options,
    ),
  );
  const nextId = idDealer(lists.flatMap((list, index) => (fields.objects[index].distractor ? [] : list)));
  const groups = fields.objects.map((group, index): Group => {
    const {
      name,
      label: shared,
      distractor,
      count,
      models: _models,
      scale: _scale,
      up: _up,
      joints: _joints,
      packages: _packages,
      ...member
    } = group;
    const listed = lists[index].map(({ at, label, bopId, look }) => {
      hash.update(stampOf(look, file));
      const given = isObject(look.shape) ? look.shape : {};
      const isPosed = typeof given.file === 'string' && isRobotFile(resolveBeside(file, given.file));
      const { joints, ...fixed } = given;
      const randomJoints = isPosed && joints !== 'rest';
      const shape =
        isPosed && typeof joints === 'string' && /^(rest|random)$/.test(joints)
          ? fixed
          : bopId
            ? { scale: 0.001, ...given }
            : look.shape;
      return {
        id: distractor ? 0 : nextId(bopId),
        label: shared ?? (distractor ? name : (label ?? name)),
        isRigid: !randomJoints && !varies([geometryOf(look.shape), look.size ?? member.size]),
        randomJoints,
        template: whole.part({ ...look, shape }, 'objects', index, 'models', at),
      };
    });
    return {
      name,
      models: listed,
      count: whole.part(count, 'objects', index, 'count'),
      member: whole.part(member, 'objects', index),
    };
  });
  const labels = [
    ...groups.flatMap(({ models }) => models.map(({ label }) => label)),
    ...labelsIn(isObject(scene.value) && scene.value.actors),
    ...(await labelsOfWorld(scene)),
  ];
  const views = fields.views.map((view, index) => whole.part(view, 'views', index));
  const { channels, writers } = fields;
  return {
    file: resolve(file),
    fingerprint: hash.digest('hex'),
    samples,
    channels,
    writers,
    scene,
    groups,
    views,
    classes: [...new Set(labels)],
  };
}
