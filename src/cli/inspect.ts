import { resolve } from 'node:path';
import { InputError } from '../core/errors.js';
import { subtract, type Vec3 } from '../core/vector.js';
import { fileAssets } from '../formats/file-assets.js';
import { isModelFile } from '../formats/model-files.js';
import { surveyModel, type Survey } from '../formats/scene/model-scene.js';
import type { JointInfo } from '../scene/kinematics.js';
import { alphaOf, TEXTURE_SLOTS, type Material } from '../scene/material.js';
import { isMesh } from '../scene/shape.js';
import { Reporter, type CommonFlags } from './reporter.js';

/** A longer list is cut short, except in JSON. */
const MOST_LINES = 40;

/** What `--json` prints, beside the warnings and notes. Lengths are in metres. */
interface Facts {
  readonly kind: Survey['kind'];
  readonly size: Vec3;
  readonly bounds: { min: Vec3; max: Vec3 };
  readonly triangles: number;
  readonly primitives: number;
  readonly materials: {
    baseColor: number[];
    metallic: number;
    roughness: number;
    transmission: number;
    textures: string[];
    cutOut: boolean;
  }[];
  readonly animations: readonly { name: string; duration: number }[];
  readonly models: string[];
  readonly links: string[];
  readonly joints: JointInfo[];
  readonly sensors: { name: string; type: string; link: string }[];
  readonly lights: string[];
}

const rounded = (value: number): number => Number(value.toPrecision(4));

function lookOf(material: Material): Facts['materials'][number] {
  const [metallic, roughness, transmission] = [material.metallic, material.roughness, material.transmission].map(
    rounded,
  );
  const textures = TEXTURE_SLOTS.flatMap((slot) => {
    const { image } = material[slot] ?? {};
    return image ? [`${slot} ${image.width}x${image.height}`] : [];
  });
  return {
    baseColor: material.baseColor.map(rounded),
    metallic,
    roughness,
    transmission,
    textures,
    cutOut: alphaOf(material) !== undefined,
  };
}

function factsOf({ kind, actors, lights = [], bounds }: Survey): Facts {
  const parts = actors.flatMap((actor) => actor.parts);
  const prefix = (name: string): string => (kind === 'world' ? `${name}/` : '');
  const looks = [...new Set(parts.map(({ material }) => material))].map(lookOf);
  return {
    kind,
    size: subtract(bounds.high, bounds.low),
    bounds: { min: bounds.low, max: bounds.high },
    triangles: parts.reduce((sum, { geometry }) => sum + (isMesh(geometry) ? geometry.indices.length / 3 : 0), 0),
    primitives: parts.filter(({ geometry }) => !isMesh(geometry)).length,
    materials: [...new Map(looks.map((look) => [JSON.stringify(look), look])).values()],
    animations: kind === 'mesh' ? (parts[0].model?.animations ?? []) : [],
    models: kind === 'world' ? actors.map(({ spec }) => spec.name) : [],
    links: actors.flatMap(({ spec, robot }) => robot?.links.map(({ name }) => prefix(spec.name) + name) ?? []),
    joints: actors.flatMap(
      ({ spec, robot }) =>
        robot?.kinematics.joints.map((joint) => ({ ...joint, name: prefix(spec.name) + joint.name })) ?? [],
    ),
    sensors: actors.flatMap(({ spec, sensors }) =>
      sensors.map(({ name, link, settings }) => ({ name, type: settings.type, link: prefix(spec.name) + link })),
    ),
    lights: lights.map(({ type }) => type),
  };
}

function section(title: string, lines: readonly string[]): string[] {
  if (lines.length === 0) return [];
  const more = lines.length > MOST_LINES ? [`and ${lines.length - MOST_LINES} more, which --json lists`] : [];
  return [`${title} (${lines.length})`, ...[...lines.slice(0, MOST_LINES), ...more].map((line) => `  ${line}`)];
}

function describe(file: string, facts: Facts, guesses: readonly string[]): string {
  const { kind, size, bounds, triangles, primitives, materials, animations, models, links, joints, sensors, lights } =
    facts;
  const point = (values: readonly number[]): string =>
    `(${values.map((value) => Number(value.toFixed(4))).join(', ')})`;
  return (
    [
      `${file}: a ${kind}`,
      `size       ${size.map(rounded).join(' x ')} m, from ${point(bounds.min)} to ${point(bounds.max)}`,
      `triangles  ${triangles}${primitives > 0 ? `, and ${primitives} exact shapes` : ''}`,
      ...section(
        'materials',
        materials.map(({ baseColor, textures, cutOut, ...shares }) =>
          [
            `colour ${baseColor.join(' ')}`,
            ...Object.entries(shares).flatMap(([name, value]) => (value ? [`${name} ${value}`] : [])),
            ...textures,
            ...(cutOut ? ['cut out by alpha'] : []),
          ].join(', '),
        ),
      ),
      ...section(
        'animations',
        animations.map(({ name, duration }) => `${name}: ${rounded(duration)} s`),
      ),
      ...section('models', models),
      ...section('links', links),
      ...section(
        'joints',
        joints.map(
          ({ name, type, lower, upper }) =>
            `${name}: ${type}${Number.isFinite(upper - lower) ? `, ${rounded(lower)} to ${rounded(upper)}` : ''}`,
        ),
      ),
      ...section(
        'sensors',
        sensors.map(({ name, type, link }) => `${name}: ${type} on ${link}`),
      ),
      ...section('lights', lights),
      ...(guesses.length > 0 ? section('guessed or left out', guesses) : ['Nothing was guessed or left out.']),
    ]
      // A name in a file must not steer the terminal.
      .map((line) => line.replace(/\p{Cc}/gu, '?'))
      .join('\n')
  );
}

export async function inspect(file: string, flags: CommonFlags): Promise<void> {
  if (!isModelFile(file))
    throw new InputError(
      `${file}: inspect takes a glTF, OBJ, COLLADA, STL, PLY, URDF, xacro or SDF file, or a Gazebo model's folder`,
    );
  const reporter = new Reporter(flags);
  const [warnings, notes] = [new Set<string>(), new Set<string>()];
  const assets = fileAssets(
    (message) => warnings.add(message),
    (message) => notes.add(message),
  );
  const facts = factsOf(await surveyModel(file, assets, (message) => (assets.warn(message), reporter.warn(message))));
  reporter.result(describe(file, facts, [...warnings, ...notes]), {
    file: resolve(file),
    ...facts,
    warnings: [...warnings],
    notes: [...notes],
  });
}
