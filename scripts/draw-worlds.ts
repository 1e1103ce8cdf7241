/** Draws the pictures of the demo, of the bundled recipes and of the procedural materials. */
import sharp from 'sharp';
import { loadRecipe } from '../src/dataset/recipe.js';
import { Sampler } from '../src/dataset/sampler.js';
import { createSimulator, loadScene } from '../src/index.js';
import type { Panel } from '../src/pictures/panels.js';
import { previewPanels } from '../src/pictures/preview.js';
import { drawSheet } from '../src/pictures/sheet.js';
import { drawPattern, PATTERN_NAMES } from '../src/scene/procedural/patterns.js';

const WIDTH = 1756;
const MARGIN = 20;
/** The rows of a sheet that its heading takes. */
const HEADING = 44;

/** Each row fills the whole width, so one with fewer panels has larger ones. */
async function save(file: string, rows: readonly (readonly Panel[])[]): Promise<void> {
  const strips = [];
  let top = 0;
  for (const row of rows) {
    const sheet = sharp(await drawSheet('', row, Math.round((WIDTH - MARGIN) / row.length) - MARGIN));
    const { width, height } = await sheet.metadata();
    const strip = sheet.extract({ left: 0, top: HEADING, width, height: height - HEADING }).resize({ width: WIDTH });
    const { data, info } = await strip.toBuffer({ resolveWithObject: true });
    strips.push({ input: data, left: 0, top });
    top += info.height;
  }
  const page = sharp({ create: { width: WIDTH, height: top, channels: 3, background: 'black' } });
  await page.composite(strips).webp({ quality: 80 }).toFile(file);
}

async function drawDemo(): Promise<void> {
  const sim = await createSimulator(await loadScene('assets/scenes/tabletop.yaml'), { backend: 'cpu' });
  const { rgb, depthAligned, ...rest } = await sim
    .sensor('front')
    .capture(['rgb', 'depthAligned', 'irLeft', 'depth', 'depthTruth']);
  await save('docs/demo.webp', [
    previewPanels({ rgb, depthAligned }),
    previewPanels(rest).filter(({ title }) => title !== 'Sensed depth'),
  ]);
  await sim.dispose();
}

async function drawRecipes(): Promise<void> {
  const sampler = await Sampler.open({ backend: 'cpu', onWarning: console.warn });
  const rows = [];
  for (const [name, index] of Object.entries({ 'bin-picking': 3, transparent: 3, street: 3 })) {
    const { views } = await sampler.sample(await loadRecipe(`assets/recipes/${name}.yaml`), 0, index);
    const { rgb, depthAligned, instance } = views[0].frame;
    rows.push(previewPanels({ rgb, depthAligned, instance }));
  }
  await save('docs/pictures/datasets.webp', rows);
  await sampler.dispose();
}

async function drawMaterials(): Promise<void> {
  const [side, seeds] = [Math.floor(WIDTH / PATTERN_NAMES.length), [0, 1, 2]];
  const swatches = PATTERN_NAMES.flatMap((name, column) =>
    seeds.map(async (seed) => {
      const { width, height, data } = (await drawPattern(name, { seed })).baseColorTexture.image;
      const swatch = sharp(data, { raw: { width, height, channels: 4 } }).resize(side - 4);
      return { input: await swatch.png().toBuffer(), left: column * side + 2, top: seed * side + 2 };
    }),
  );
  const page = sharp({ create: { width: WIDTH, height: seeds.length * side, channels: 3, background: '#1b1e24' } });
  await page
    .composite(await Promise.all(swatches))
    .webp({ quality: 75 })
    .toFile('docs/pictures/materials.webp');
}

const PICTURES = { demo: drawDemo, datasets: drawRecipes, materials: drawMaterials };
const wanted = process.argv.slice(2);
for (const [name, draw] of Object.entries(PICTURES)) if (wanted.length === 0 || wanted.includes(name)) await draw();
