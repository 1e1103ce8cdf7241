/** The distributions, as bar charts. */
import { percent } from '../../pictures/panels.js';
import { Histogram, linear, SHARES, WHOLE, type Scale } from './histogram.js';
import { counted, markup, whole, type Markup } from './html.js';
import type { SensorSurvey } from './survey.js';

const [WIDTH, HEIGHT, MARGIN] = [320, 96, 18];
const [MOST_BARS, TICKS] = [40, 4];
/** The share of depths that a chart leaves off its far end. */
const HORIZON = 0.002;
const LEVELS = linear(256, 256);

export const figure = (value: number): string => (value >= 100 ? whole(value) : `${Number(value.toPrecision(2))}`);
export const roughPercent = (share: number): string => `${Math.round(100 * share)}%`;

interface Chart {
  readonly title: string;
  readonly note: string;
  readonly format: (value: number) => string;
  /** What it counts. Without this, a bar gives only its share. */
  readonly noun?: string;
  readonly tail?: number;
}

export function chartOf(histogram: Histogram, { title, note, format, noun, tail }: Chart): Markup | undefined {
  if (histogram.total === 0) return undefined;
  const bars = histogram.bars(histogram.scale === LEVELS ? 32 : MOST_BARS, tail);
  const [tallest, step] = [Math.max(...bars.map(({ count }) => count)), WIDTH / bars.length];
  const isWhole = histogram.scale === WHOLE;
  const rectangles = bars.map(({ from, to, count }, at) => {
    // A single sample among 100,000 still shows.
    const height = Math.max((HEIGHT * count) / tallest, 1.5);
    const range = isWhole && to - from === 1 ? format(from) : `${format(from)} to ${format(isWhole ? to - 1 : to)}`;
    const amount = `${noun ? `${counted(count, noun)}, ` : ''}${percent(count / histogram.total)}`;
    return (
      count > 0 &&
      markup`<rect x="${at * step + 0.5}" y="${HEIGHT - height}" width="${step - 1}" height="${height}"><title>${range}: ${amount}</title></rect>`
    );
  });
  // Whole numbers are named under their bars, and the rest at the edges between bars.
  const last = bars.length - Number(isWhole);
  const places = new Set(Array.from({ length: TICKS + 1 }, (_, tick) => Math.round((tick * last) / TICKS)));
  const ticks = [...places].map(
    (at) =>
      markup`<text x="${(at + (isWhole ? 0.5 : 0)) * step}" y="${HEIGHT + 14}">${format(bars[at]?.from ?? bars[at - 1].to)}</text>`,
  );
  const [low, median, high] = [0.05, 0.5, 0.95].map((share) => format(histogram.quantile(share)));
  return markup`<figure class="chart"><h4>${title}</h4><svg role="img" aria-label="${title}" viewBox="${-MARGIN} 0 ${WIDTH + 2 * MARGIN} ${HEIGHT + MARGIN}">${rectangles}<path d="M0 ${HEIGHT + 0.5}h${WIDTH}"/>${ticks}</svg>
<figcaption><b>Median ${median}, and nine in ten from ${low} to ${high}.</b> ${note}${histogram.scale.isLogarithmic && ' The scale is logarithmic.'}</figcaption></figure>\n`;
}

function histogramOf(values: Float32Array, scale: Scale): Histogram {
  const histogram = new Histogram(scale);
  for (const value of values) histogram.add(value);
  return histogram;
}

export function chartsOf({ isCamera, sizes, visibility, depths, holes, brightness }: SensorSurvey): Markup[] {
  return [
    chartOf(sizes, {
      title: 'Object size',
      noun: 'object',
      ...(isCamera
        ? {
            format: (side) => `${figure(side)} px`,
            note: 'The side of a square with the visible area. COCO calls under 32 px small.',
          }
        : { format: whole, note: 'The points on each object that is seen.' }),
    }),
    chartOf(visibility, {
      title: 'Visibility',
      noun: 'object',
      format: roughPercent,
      note: 'Of each object in the image, the share that nothing hides.',
    }),
    chartOf(depths, {
      title: 'Depth',
      tail: HORIZON,
      format: (metres) => `${figure(metres)} m`,
      note: isCamera ? 'Over the pixels that have depth.' : 'The ranges of the beams that return.',
    }),
    chartOf(histogramOf(holes, SHARES), {
      title: 'Holes',
      noun: 'sample',
      format: roughPercent,
      note: `Each sample's share of ${isCamera ? 'pixels' : 'beams'} without depth, the sky included.`,
    }),
    chartOf(histogramOf(brightness, LEVELS), {
      title: 'Brightness',
      noun: 'sample',
      format: (level) => `${Math.floor(level)}`,
      note: "Each colour image's mean level, from 0 to 255.",
    }),
  ].filter((chart) => chart !== undefined);
}
