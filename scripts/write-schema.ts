import { writeFileSync } from 'node:fs';
import { sceneJsonSchema } from '../src/formats/common/json-schema.js';

writeFileSync('assets/scene.schema.json', `${JSON.stringify(sceneJsonSchema(), null, 1)}\n`);
