/** Lays panels out on one PNG. Text is drawn as outlines, so it needs no fonts on the machine and stays text. */
import { readFile } from 'node:fs/promises';
import { createRequire } from 'node:module';
import type * as OpenType from 'opentype.js';
import { loadSharp } from '../formats/image/image-codec.js';
import type { ColorScale, Panel } from './panels.js';

const COLUMNS = 3;
const PANEL_WIDTH = 640;
const MARGIN = 20;
const HEADING_HEIGHT = 44;
const TITLE_HEIGHT = 32;
const SCALE_HEIGHT = 48;
const TICKS = 4;
const [BACKGROUND, INK, FAINT_INK] = ['#1b1e24', '#f0f2f5', '#9aa3b0'];

/** `anchor` is the share of the text that lies left of x. */
type Write = (text: string, x: number, y: number, size: number, color: string, anchor?: number) => string;

async function loadWriter(): Promise<Write> {
  const require = createRequire(import.meta.url);
  // An import would scan its half megabyte for names first.
  const opentype = require('opentype.js') as typeof OpenType;
  const file = require.resolve('@fontsource/roboto/files/roboto-latin-400-normal.woff');
  const font = opentype.parse(new Uint8Array(await readFile(file)).buffer);
  return (text, x, y, size, color, anchor = 0) => {
    let width = 0;
    const outlines = [...text].map((character) => {
      const glyph = font.charToGlyph(character);
      const outline = `<path transform="translate(${width})" d="${glyph.getPath(0, 0, font.unitsPerEm).toPathData(0)}"/>`;
      width += glyph.advanceWidth ?? 0;
      return outline;
    });
    const zoom = size / font.unitsPerEm;
    return `<g fill="${color}" transform="translate(${x - anchor * width * zoom} ${y}) scale(${zoom})">${outlines.join('')}</g>`;
  };
}

function drawScale(
  { low, high, unit, colors }: ColorScale,
  x: number,
  y: number,
  panelWidth: number,
  write: Write,
): string {
  const id = `scale-${x}-${y}`;
  const stops = colors.map(
    (color, index) => `<stop offset="${index / (colors.length - 1)}" stop-color="rgb(${color.join()})"/>`,
  );
  const decimals = Math.max(0, 1 - Math.floor(Math.log10((high - low) / TICKS)));
  const labels = Array.from({ length: TICKS + 1 }, (_, tick) => {
    const share = tick / TICKS;
    const text = `${Number((low + share * (high - low)).toFixed(decimals))} ${unit}`;
    return write(text, x + share * panelWidth, y + 30, 15, FAINT_INK, share === 0 || share === 1 ? share : 0.5);
  });
  const bar = `<rect x="${x}" y="${y}" width="${panelWidth}" height="12" fill="url(#${id})"/>`;
  return `<linearGradient id="${id}">${stops.join('')}</linearGradient>${bar}${labels.join('')}`;
}

export async function drawSheet(
  heading: string,
  panels: readonly Panel[],
  panelWidth = PANEL_WIDTH,
): Promise<Uint8Array> {
  const [sharp, write] = await Promise.all([loadSharp(), loadWriter()]);
  const heightOf = ({ image }: Panel): number =>
    Math.min(Math.ceil((panelWidth * image.height) / image.width), panelWidth);
  const drawing = [write(heading, MARGIN, HEADING_HEIGHT - 6, 24, INK)];
  const pictures = [];
  let top = HEADING_HEIGHT + 8;
  for (let first = 0; first < panels.length; first += COLUMNS) {
    const row = panels.slice(first, first + COLUMNS);
    for (const [column, panel] of row.entries()) {
      const left = MARGIN + column * (panelWidth + MARGIN);
      drawing.push(
        write(panel.title, left, top + 23, 19, INK),
        write(panel.note ?? '', left + panelWidth, top + 23, 15, FAINT_INK, 1),
      );
      if (panel.scale)
        drawing.push(drawScale(panel.scale, left, top + TITLE_HEIGHT + heightOf(panel) + 8, panelWidth, write));
      const { width, height, data } = panel.image;
      const resize = {
        fit: 'contain',
        background: BACKGROUND,
        kernel: width < panelWidth ? 'nearest' : 'linear',
      } as const;
      const input = sharp(data, { raw: { width, height, channels: 4 } })
        .resize(panelWidth, heightOf(panel), resize)
        .raw()
        .toBuffer();
      pictures.push({
        input,
        raw: { width: panelWidth, height: heightOf(panel), channels: 4 } as const,
        left,
        top: top + TITLE_HEIGHT,
      });
    }
    top += TITLE_HEIGHT + Math.max(...row.map((panel) => heightOf(panel) + (panel.scale ? SCALE_HEIGHT : 8)));
  }
  const width = MARGIN + Math.min(Math.max(panels.length, 1), COLUMNS) * (panelWidth + MARGIN);
  const page = `<rect width="100%" height="100%" fill="${BACKGROUND}"/>${drawing.join('')}`;
  const svg = `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${top + 10}">${page}</svg>`;
  const resized = await Promise.all(pictures.map(async (picture) => ({ ...picture, input: await picture.input })));
  return sharp(Buffer.from(svg)).composite(resized).removeAlpha().png({ compressionLevel: 2 }).toBuffer();
}
