import { z } from 'zod';
import { InputError } from '../core/errors.js';
import { floatArray, imageSchema, type Image } from '../core/image.js';
import { Intrinsics } from '../core/intrinsics.js';
import { Tensor } from '../core/tensor.js';
import { positive, validate } from '../core/validate.js';
import { depthMapSchema } from '../scene/depth-map.js';
import { lightsSchema } from '../scene/light.js';
import { materialSchema } from '../scene/material.js';
import { stereoOverridesSchema, type StereoOverrides } from '../sensors/stereo/settings.js';
import type { Scene } from '../sim/scene-schema.js';
import { createSimulator, ENGINE_OPTIONS } from './create-simulator.js';

const optionsSchema = z.strictObject({
  ...ENGINE_OPTIONS,
  ...depthMapSchema.omit({ type: true, file: true, depth: true }).shape,
  preset: z.string().min(1).optional(),
  baseline: positive.optional(),
  sensor: (stereoOverridesSchema as z.ZodType<StereoOverrides, StereoOverrides>).optional(),
  material: materialSchema.optional(),
  lights: lightsSchema.optional(),
});

export type ResenseOptions = z.input<typeof optionsSchema>;
export type DepthImage = Image<Float32Array> | Tensor<Float32Array>;

/** A depth image holds only what one camera saw, so shadows of a lamp elsewhere would be wrong. */
const UNSHADOWED_INDOOR_LIGHT: Scene['lights'] = [
  { type: 'environment', color: [0.58, 0.6, 0.63], groundColor: [0.45, 0.45, 0.45] },
  { type: 'directional', direction: [0.5, -0.4, -0.75], intensity: 1, shadows: false },
];

function asImage(depth: DepthImage): Image<Float32Array> {
  if (!(depth instanceof Tensor)) return validate(imageSchema(floatArray, [1]), depth, 'depth');
  if (depth.ndim !== 2)
    throw new InputError(`depth must have the shape [height, width], not [${depth.shape.join(', ')}]`);
  return asImage({ height: depth.shape[0], width: depth.shape[1], data: depth.data });
}

/** The scene behind `resense`: the depth image as an actor, and a stereo sensor named `sensor` in the camera's place. */
export function resenseScene(depth: DepthImage, options: ResenseOptions): Scene {
  const given = validate(optionsSchema, options, 'options');
  const { color, mask, materials, closeHoles, preset, material, lights = UNSHADOWED_INDOOR_LIGHT, sensor } = given;
  const image = asImage(depth);
  const intrinsics = { ...new Intrinsics({ width: image.width, height: image.height, ...given.intrinsics }) };
  const shape = { type: 'depthMap', depth: image, intrinsics, color, mask, materials, closeHoles } as const;
  const baseline = given.baseline ?? sensor?.baseline;
  return {
    actors: [{ name: 'depth', shape, material }],
    lights,
    sensors: [{ ...sensor, name: 'sensor', type: 'stereo', preset, intrinsics, baseline }],
  };
}

/**
 * What a stereo sensor would have reported in place of clean depth, in the same size and frame. Metres in and out.
 *
 * @example
 * const sensed = await resense({ width, height, data }, { preset: 'd435', intrinsics: { fx: 430 } });
 */
export async function resense(depth: DepthImage, options: ResenseOptions): Promise<Tensor<Float32Array>> {
  const scene = resenseScene(depth, options);
  const { backend, adapter, gpuDevice, threads, seed, onWarning } = options;
  const simulator = await createSimulator(scene, { backend, adapter, gpuDevice, threads, seed, onWarning });
  try {
    return (await simulator.sensor('sensor').capture(['depth'])).depth;
  } finally {
    await simulator.dispose();
  }
}
