import { z } from 'zod';
import { cloudOfFrame, cloudChannelsOf } from '../sim/frame-cloud.js';
import { PointCloud } from '../cloud/point-cloud.js';
import { InputError } from '../core/errors.js';
import { validate } from '../core/validate.js';
import type { Sensor } from '../sim/sensor.js';

const optionsSchema = z.strictObject({
  env: z.number().default(0),
  /** Whether to render colour, for the sensors that have it. */
  colors: z.boolean().default(true),
  /** Estimates normals, each turned towards the sensor that saw its point. */
  normals: z.boolean().default(false),
});

/**
 * What one or several sensors see now, as one cloud in the world frame, with colours and labels.
 *
 * @example
 * const cloud = (await captureCloud(sim.sensors)).removeGround().sampleBalanced(1200);
 */
export async function captureCloud(
  sensors: Sensor | readonly Sensor[],
  options: z.input<typeof optionsSchema> = {},
): Promise<PointCloud> {
  const { env, colors, normals } = validate(optionsSchema, options, 'options');
  const seeing = [sensors].flat().filter(({ channels }) => channels.includes('points'));
  if (seeing.length === 0) throw new InputError('none of the sensors has points');
  const clouds = seeing.map(async (sensor) => {
    const viewpoint = sensor.getWorldPose(env).position;
    const channels = cloudChannelsOf(sensor).filter((channel) => colors || channel !== 'rgb');
    const cloud = new PointCloud(cloudOfFrame(await sensor.capture(channels, { pointsFrame: 'world', envs: env })));
    return normals ? cloud.withNormals({ viewpoint }) : cloud;
  });
  return PointCloud.merge(await Promise.all(clouds));
}
