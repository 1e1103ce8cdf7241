/** Plays a mesh file's animations by the clock. */
import { z } from 'zod';
import { InputError } from '../core/errors.js';
import { bounded, unknownName } from '../core/validate.js';
import { clamp } from '../core/vector.js';
import type { Model } from './mesh.js';

export const animationSchema = z
  .union([
    z.literal(false),
    z.string(),
    z
      .strictObject({
        name: z.union([z.string(), z.int().min(0)]).describe('Or its number in the file. Default: the first'),
        speed: bounded.describe('0 holds it at start. Default: 1'),
        start: bounded.describe('Seconds into it at which the simulation starts'),
        loop: z.boolean().describe('Default: true'),
      })
      .partial(),
  ])
  .describe("Which of a glTF file's animations plays. Default: the first; false: none");

export interface Playback {
  readonly animation: number;
  /** From the clock's seconds to the animation's. */
  timeAt(seconds: number): number;
}

export function playbackOf(
  { animations = [] }: Model,
  spec: z.output<typeof animationSchema> | undefined,
): Playback | undefined {
  if (spec === false || (spec === undefined && animations.length === 0)) return undefined;
  const { name = 0, speed = 1, start = 0, loop = true } = typeof spec === 'string' ? { name: spec } : (spec ?? {});
  const names = animations.map((one) => one.name);
  const animation = typeof name === 'number' ? name : names.indexOf(name);
  if (!animations[animation]) throw new InputError(`animation: ${unknownName('animation', `${name}`, names)}`);
  const { duration } = animations[animation];
  return {
    animation,
    timeAt(seconds) {
      const time = start + speed * seconds;
      return loop && duration > 0 ? time - duration * Math.floor(time / duration) : clamp(time, 0, duration);
    },
  };
}
