/** The page's controls, worked out from the schemas that scene files are checked by. */
import { z } from 'zod';
import { memoize } from '../core/memoize.js';
import type { Entity } from '../scene/entity.js';
import { BUILT_IN_SENSORS } from '../sensors/registry.js';
import type { MountedSensor } from '../sim/mounted-sensor.js';
import type { Control, ControlValue } from './messages.js';

type Schema = z.core.JSONSchema.JSONSchema;

const SURFACE_SHARES = ['roughness', 'metallic', 'transmission', 'irReflectance', 'retroreflection'] as const;
/** These stand for files, or say again what another key does. */
const LEFT_OUT = ['image', 'roi', 'intrinsics.fovDeg', 'processingDefaults'];
/** A bound past this is a guard against nonsense, and no end for a slider. */
const LARGEST_BOUND = 10_000;

const bound = (value: number | undefined): number | undefined =>
  Math.abs(value ?? Infinity) <= LARGEST_BOUND ? value : undefined;

function controlsIn(schema: Schema, path: readonly string[]): Control[] {
  if (LEFT_OUT.some((key) => `.${path.join('.')}`.endsWith(`.${key}`))) return [];
  const [named, branches] = [{ path, help: schema.description }, schema.anyOf ?? [schema]];
  if (schema.properties)
    return Object.entries(schema.properties).flatMap(([key, part]) => controlsIn(part as Schema, [...path, key]));
  if (schema.type === 'boolean') return [{ ...named, kind: 'switch' }];
  const choices = branches.flatMap((branch) => branch.enum ?? branch.const ?? []) as ControlValue[];
  if (choices.length >= branches.length) return [{ ...named, kind: 'choice', choices }];
  const isNumber = ({ type }: Schema): boolean => type === 'number' || type === 'integer';
  if (isNumber(schema))
    return [
      {
        ...named,
        kind: 'number',
        min: bound(schema.minimum),
        max: bound(schema.maximum),
        isWhole: schema.type === 'integer',
      },
    ];
  return branches.some(isNumber) ? [{ ...named, kind: 'text' }] : [];
}

const controlsOf = memoize((schema: z.ZodObject) =>
  controlsIn(z.toJSONSchema(schema, { io: 'input', unrepresentable: 'any' }) as Schema, []),
);

export function settingsOf({ spec, model }: MountedSensor): Control[] {
  const ideal: Control = {
    path: ['ideal'],
    kind: 'switch',
    value: spec.ideal ?? false,
    help: 'Turns off its imperfections',
  };
  const valueAt = (path: readonly string[]): unknown =>
    path.reduce<unknown>((held, key) => (held as Record<string, unknown> | undefined)?.[key], {
      ...spec,
      ...model.settings,
    });
  const all = Object.hasOwn(BUILT_IN_SENSORS, spec.type) ? controlsOf(BUILT_IN_SENSORS[spec.type].settings) : [];
  return [ideal, ...all.map((control) => ({ ...control, value: valueAt(control.path) as ControlValue }))];
}

/** Of its first part; for a robot, of its first link that has one. */
export function surfaceOf(entity: Entity): Control[] {
  const [material] = [entity, ...entity.links].flatMap(({ looks, placements: [placement] }) =>
    looks[placement.choice].parts.slice(0, 1).map((part) => placement.material ?? part.material),
  );
  if (!material) return [];
  return [
    { path: ['baseColor'], kind: 'color', value: [...material.baseColor] },
    ...SURFACE_SHARES.map((key): Control => ({
      path: [key],
      kind: 'number',
      min: 0,
      max: 1,
      value: material[key] ?? Math.max(...material.baseColor),
    })),
  ];
}

export function jointsOf({ robot, placements: [{ joints }] }: Entity): Control[] {
  return (robot?.kinematics.joints ?? []).map(({ name, lower, upper }, index) => ({
    path: [name],
    kind: 'number',
    value: joints?.positions[index],
    min: bound(lower) ?? -Math.PI,
    max: bound(upper) ?? Math.PI,
  }));
}
