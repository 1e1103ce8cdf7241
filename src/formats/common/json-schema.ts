import { z } from 'zod';
import { sceneSchema } from '../../sim/scene-schema.js';

/** The JSON Schema of a scene file. Typed arrays, which only code can give, match nothing in it. */
export function sceneJsonSchema(): object {
  const schema = z.toJSONSchema(sceneSchema(), {
    io: 'input',
    reused: 'ref',
    unrepresentable: 'any',
    override: ({ zodSchema, jsonSchema }) => {
      if (zodSchema._zod.def.type === 'custom') jsonSchema.not = {};
    },
  });
  return { title: 'A depthcast scene', ...schema };
}
