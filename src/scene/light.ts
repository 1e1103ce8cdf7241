import { z } from 'zod';
import { filePath } from '../core/file-path.js';
import type { Image } from '../core/image.js';
import { LIMITS } from '../core/limits.js';
import { nonNegative, positive, readOnly, vec3 } from '../core/validate.js';
import { length } from '../core/vector.js';
import type { ImageAssets } from './image-assets.js';
import { checkProceduralEnvironment, drawEnvironment, proceduralEnvironmentFields } from './procedural/environments.js';

/** Indoor lamps give little infrared. For sunlight, `infrared` is about 1. */
export const INDOOR_INFRARED = 0.1;

const tint = z.tuple([nonNegative, nonNegative, nonNegative]).apply(readOnly);
const glow = {
  color: tint.default([1, 1, 1]),
  intensity: nonNegative.default(1),
  infrared: nonNegative.default(INDOOR_INFRARED).describe('Near infrared, as a share of intensity'),
};
const lamp = { ...glow, shadows: z.boolean().default(true) };
const radius = nonNegative.optional().describe('For soft shadows, in metres. Default: 0.05');
const direction = vec3.refine((value) => length(value) > 0, 'must not be all zeros');
const aimed = {
  position: vec3,
  direction: direction.optional().describe('The way that it shines. Default: down'),
  lookAt: vec3.optional(),
};

function isAimedOnce(light: { position: readonly number[]; direction?: unknown; lookAt?: readonly number[] }): boolean {
  return !light.lookAt || (!light.direction && light.lookAt.some((value, axis) => value !== light.position[axis]));
}
const AIM_FAULT = 'give either direction, or a lookAt that differs from position';

const lightSchema = z.discriminatedUnion('type', [
  z.strictObject({ type: z.literal('point'), ...lamp, position: vec3, radius }),
  z
    .strictObject({
      type: z.literal('spot'),
      ...lamp,
      ...aimed,
      radius,
      innerConeDeg: z.number().min(0).max(180).default(0).describe('From the axis to where it starts to fade'),
      outerConeDeg: z.number().gt(0).max(180).default(45),
    })
    .refine(isAimedOnce, AIM_FAULT)
    .refine((spot) => spot.innerConeDeg <= spot.outerConeDeg, 'innerConeDeg must not be above outerConeDeg'),
  z.strictObject({
    type: z.literal('directional'),
    ...lamp,
    direction: direction.default([0, 0, -1]),
    angleDeg: z.number().min(0).max(90).optional().describe('How wide it looks, for soft shadows. Default: 6'),
  }),
  z
    .strictObject({ type: z.literal('area'), ...lamp, ...aimed, size: z.tuple([positive, positive]).apply(readOnly) })
    .refine(isAimedOnce, AIM_FAULT),
  z
    .strictObject({
      type: z.literal('environment'),
      ...glow,
      groundColor: tint.optional().describe('From below the horizon. Default: color'),
      file: filePath.optional().describe('An equirectangular HDR, EXR, PNG or JPEG image, with +X at its centre'),
      rotationDeg: z.number().default(0),
      ...proceduralEnvironmentFields,
    })
    .superRefine(checkProceduralEnvironment),
]);

export const lightsSchema = z
  .array(lightSchema)
  .max(LIMITS.lights)
  .refine((lights) => lights.filter(({ type }) => type === 'environment').length < 2, 'give one environment at most');

export type LightInput = z.input<typeof lightSchema>;
export type Light = z.output<typeof lightSchema>;
export type Lamp = Exclude<Light, { type: 'environment' }>;

export interface Lighting {
  readonly lamps: readonly Lamp[];
  readonly environment?: Extract<Light, { type: 'environment' }>;
  readonly environmentMap?: Image<Float32Array>;
}

const SOFT_INDOOR_LIGHT: LightInput[] = [
  { type: 'environment', color: [0.58, 0.6, 0.63], groundColor: [0.3, 0.29, 0.27] },
  { type: 'directional', direction: [0.35, -0.45, -0.82], color: [1, 0.97, 0.92], intensity: 1.3 },
];

/** Without the environment's map. */
export function lightingOf(lights: readonly Light[] = lightsSchema.parse(SOFT_INDOOR_LIGHT)): Lighting {
  return {
    lamps: lights.filter((light) => light.type !== 'environment'),
    environment: lights.find((light) => light.type === 'environment'),
  };
}

export async function loadLighting(lights: readonly Light[] | undefined, assets: ImageAssets): Promise<Lighting> {
  const lighting = lightingOf(lights);
  if (lighting.environment?.procedural) {
    const { map, sun } = await drawEnvironment(lighting.environment);
    const lamps = sun ? [...lighting.lamps, lightSchema.parse(sun) as Lamp] : lighting.lamps;
    return { ...lighting, lamps, environmentMap: map };
  }
  const file = lighting.environment?.file;
  return { ...lighting, environmentMap: file ? await assets.radianceImage(file) : undefined };
}
