import { z } from 'zod';
import { memoize } from '../core/memoize.js';
import { typeOfPreset } from '../formats/scene/preset-file.js';
import type { Engine } from '../sim/engine.js';
import { method, type Method } from './method.js';
import { MirroredWorld, updateSchema } from './mirrored-world.js';
import { env, onSimulator } from './simulator-methods.js';

const mirroredWorldOf = memoize((engine: Engine) => new MirroredWorld(engine));

export const MIRROR_METHODS: Readonly<Record<string, Method>> = {
  'simulator.mirror': onSimulator(updateSchema.shape, (sim, update) => mirroredWorldOf(sim.engine).update(update)),
  'simulator.save': onSimulator({ file: z.string(), env }, async (sim, params) =>
    (await import('./save-scene.js')).saveScene(sim, params.file, sim.engine.one(params.env)),
  ),
  'preset.type': method({ preset: z.string() }, ({ preset }) => typeOfPreset(preset)),
};
