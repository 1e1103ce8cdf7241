import { createHash } from 'node:crypto';
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { ASSETS_FOLDER } from '../formats/scene/preset-file.js';
import { render, type RenderFlags } from './render.js';
import { Reporter } from './reporter.js';

const SCENE = join(ASSETS_FOLDER, 'scenes', 'tabletop.yaml');

export async function demo(flags: RenderFlags): Promise<void> {
  await render(SCENE, flags, async (folder) => {
    const scene = await readFile(SCENE);
    const earlier = await readFile(join(flags.out, 'scene.yaml')).catch(() => scene);
    if (!earlier.equals(scene)) {
      const kept = `scene-${createHash('sha256').update(earlier).digest('hex').slice(0, 8)}.yaml`;
      await folder.write(kept, earlier);
      new Reporter(flags).warn(
        `the scene.yaml that was in ${flags.out} differs from the demo's, and is kept as ${kept}`,
      );
    }
    await folder.write('scene.yaml', scene);
  });
}
