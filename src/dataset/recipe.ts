import { createHash } from 'node:crypto';
import { statSync } from 'node:fs';
import { basename, dirname, extname, relative, resolve } from 'node:path';
import { globSync } from 'tinyglobby';
import type { z } from 'zod';
import { InputError } from '../core/errors.js';
import { validate, type Locate, type Path } from '../core/validate.js';
import { readDocument } from '../formats/common/document.js';
import { resolveBeside } from '../formats/common/files.js';
import { resolvePaths } from '../formats/scene/scene-file.js';
import { draw, isObject, varies } from './distributions.js';
import { recipeSchema } from './recipe-schema.js';

const MESH_FILE = /\.(glb|gltf|obj|dae|stl|ply)$/i;
/** Names that many collections give to every model's file or its folder. */
const PLAIN_NAME = /^(model|mesh|textured|model_normalized|models|meshes)$/i;

/** A part of a file that may hold distributions. */
export class Template {
  constructor(
    readonly value: unknown,
    private readonly file: string,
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

function statOf(path: string): ReturnType<typeof statSync> {
  try {
    return statSync(path);
  } catch {
    return undefined;
  }
}

/** A file, a folder or a glob, as paths relative to `file`, in one order on every machine. */
function filesOf(pattern: string, file: string, place: string, wanted = /./): string[] {
  const path = resolveBeside(file, pattern);
  const stats = statOf(path);
  const [glob, cwd] = stats?.isDirectory() ? ['**', path] : [pattern.replaceAll('\\', '/'), dirname(resolve(file))];
  const found = stats?.isFile()
    ? [path]
    : globSync(glob, { cwd, absolute: true, caseSensitiveMatch: false }).filter((one) => wanted.test(one));
  if (found.length === 0) throw new InputError(`${place}: "${pattern}" finds no file to use`);
  return found.map((one) => relative(dirname(file), one)).sort();
}

/** `{ files: GLOB }` is a choice among them. */
function withFiles(value: unknown, file: string, locate: Locate, path: Path = []): unknown {
  if (!isObject(value)) return value;
  if (path.length > 64) throw new InputError(`${locate(path)}: it is nested past the limit of 64, or holds itself`);
  if (Array.isArray(value)) return value.map((item, index) => withFiles(item, file, locate, [...path, index]));
  if (typeof value.files === 'string' && Object.keys(value).length === 1)
    return { choice: filesOf(value.files, file, locate(path)) };
  return Object.fromEntries(
    Object.entries(value).map(([key, item]) => [key, withFiles(item, file, locate, [...path, key])]),
  );
}

function stampOf(value: unknown, file: string): string {
  return JSON.stringify(value, (_, item: unknown) => {
    const stats = typeof item === 'string' ? statOf(resolveBeside(file, item)) : undefined;
    return stats?.isFile() ? `${item} ${stats.size}` : item;
  });
}

function labelOfFile(file: string): string {
  const names = [basename(file, extname(file)), basename(dirname(file)), basename(dirname(dirname(file)))];
  return names.find((name) => !PLAIN_NAME.test(name) && !name.startsWith('.')) ?? names[0];
}

/** The labels of all actors that a scene's template can give. */
function labelsIn(value: unknown, inherited?: unknown): string[] {
  if (!isObject(value)) return [];
  const label = value.label ?? value.name ?? inherited;
  const own = value.shape || value.urdf ? [isObject(label) ? label.choice : label].flat() : [];
  return [
    ...own.filter((one) => typeof one === 'string'),
    ...Object.values(value).flatMap((item) => labelsIn(item, label)),
  ];
}

export async function loadRecipe(file: string): Promise<Recipe> {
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

  let lastId = 0;
  const groups = fields.objects.map(({ name, label: shared, distractor, models, count, ...member }, index): Group => {
    const listed = models.flatMap((model, at) => {
      const path = ['objects', index, 'models', at];
      const meshes = (pattern: string): Exclude<typeof model, string>[] =>
        filesOf(pattern, file, locate(path), MESH_FILE).map((mesh) => ({
          label: labelOfFile(mesh),
          shape: { type: 'mesh', file: mesh },
        }));
      return (typeof model === 'string' ? meshes(model) : [model]).map(({ label, ...look }) => {
        hash.update(stampOf(look, file));
        const isRigid = !varies([look.shape, look.size ?? member.size]);
        return {
          id: distractor ? 0 : ++lastId,
          label: shared ?? (distractor ? name : (label ?? name)),
          isRigid,
          template: whole.part(look, ...path),
        };
      });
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
