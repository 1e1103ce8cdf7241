/** report.html: one file with no script, whose size does not grow with the data set. */
import { idOf } from '../../formats/common/files.js';
import { percent } from '../../pictures/panels.js';
import type { DrawCard } from './cards.js';
import { chartOf, chartsOf, figure, roughPercent } from './charts.js';
import { counted, markup, whole, type Content, type Markup } from './html.js';
import { STYLE } from './style.js';
import type { Survey } from './survey.js';
import { KINDS, type Kind } from './suspects.js';

export const SUSPECTS_FILE = 'suspects.jsonl';
const [GALLERY, CARDS_A_KIND, BAR_WIDTH] = [24, 6, 160];
const SWITCHES = [
  ['masks', 'Masks', true],
  ['boxes', 'Boxes', true],
  ['poses', 'Poses', true],
  ['boxes3d', '3D boxes', false],
  ['names', 'Names', false],
  ['large', 'Large', false],
] as const;

export interface PageParts {
  readonly title: string;
  readonly survey: Survey;
  readonly card: DrawCard;
  readonly colorOf: (label: string) => string;
}

async function cardsOf(card: DrawCard, shown: Iterable<readonly [index: number, caption?: string]>): Promise<Markup> {
  const cards = [];
  for (const [index, caption] of shown) cards.push(await card(index, caption));
  return markup`<div class="cards">${cards}</div>\n`;
}

/** A sample once, with all that is said of it. */
function joined(captions: readonly (readonly [number, string])[]): [index: number, caption: string][] {
  const all = new Map<number, string>();
  for (const [index, caption] of captions) all.set(index, all.has(index) ? `${all.get(index)}; ${caption}` : caption);
  return [...all];
}

async function suspectsOf({ survey, card }: PageParts): Promise<Markup> {
  const sections = [];
  for (const [kind, heading] of Object.entries(KINDS)) {
    const { samples = 0, first = [] } = survey.suspects.get(kind as Kind) ?? {};
    if (samples === 0) continue;
    const listed = joined(first.map(({ index, reason }) => [index, reason]));
    const rest = listed.slice(CARDS_A_KIND);
    const more = markup`<details><summary>${whole(samples - CARDS_A_KIND)} more${samples > listed.length && `, of which these are the first ${rest.length}`}</summary><ul>${rest.map(
      ([index, reason]) => markup`<li>${idOf(index)} ${reason}</li>`,
    )}</ul></details>`;
    sections.push(markup`<section id="${kind}"><h3>${heading} <small>${counted(samples, 'sample')}, ${percent(samples / survey.samples)}</small></h3>
${await cardsOf(card, listed.slice(0, CARDS_A_KIND))}${rest.length > 0 && more}</section>\n`);
  }
  return sections.length > 0
    ? markup`<p class="dim"><a href="${SUSPECTS_FILE}">${SUSPECTS_FILE}</a> lists them all, for your loader to leave out.</p>${sections}`
    : markup`<p class="dim">None was found.</p>`;
}

function classesOf({ survey, colorOf }: PageParts): Markup {
  const classes = [...survey.classes];
  if (classes.length === 0) return markup`<p class="dim">The recipe has no labelled objects.</p>`;
  const most = classes.reduce((best, [, { seen }]) => Math.max(best, seen), 1);
  const headings = [
    '',
    'Class',
    'Seen',
    '',
    'Placed',
    'Samples with one',
    'Median size',
    'Median visibility',
    'Holes on it',
  ];
  const rows = classes.map(([label, { seen, placed, samples, sizes, visibility, pixels, holes }]) => {
    const bar = (width: number, room: number): Markup =>
      markup`<svg width="${room}" height="12"><rect width="${width}" height="12" rx="2" fill="${colorOf(label)}"/></svg>`;
    const cells = [
      bar(12, 12),
      label,
      whole(seen),
      bar((BAR_WIDTH * seen) / most, BAR_WIDTH),
      whole(placed),
      percent(samples / survey.samples),
      sizes.total > 0 && `${figure(sizes.quantile(0.5))} px`,
      visibility.total > 0 && roughPercent(visibility.quantile(0.5)),
      pixels > 0 && percent(holes / pixels),
    ];
    return markup`<tr>${cells.map((cell) => markup`<td>${cell === false ? '–' : cell}</td>`)}</tr>\n`;
  });
  const chart = chartOf(survey.objectsSeen, {
    title: 'Objects in a sample',
    noun: 'sample',
    format: whole,
    note: 'Those that any sensor sees.',
  });
  return markup`<div class="beside"><div class="table"><table><tr>${headings.map((heading) => markup`<th>${heading}</th>`)}</tr>\n${rows}</table></div>${chart}</div>`;
}

function distributionsOf({ sensors }: Survey): Content {
  return [...sensors]
    .map(([name, sensor]) => [name, chartsOf(sensor)] as const)
    .map(
      ([name, charts]) =>
        charts.length > 0 && markup`<h3><small>Sensor</small> ${name}</h3><div class="charts">${charts}</div>\n`,
    );
}

/** The ends of each distribution, among the samples that are not shown as wrong. */
function extremesOf({ sensors, pictured, suspected }: Survey): [number, string][] {
  const usual = pictured.filter((index) => !suspected.has(index));
  const ends = [...sensors].flatMap(([name, { brightness, holes }]) =>
    (
      [
        [brightness, -1, `${name}'s darkest image`],
        [brightness, 1, `${name}'s brightest image`],
        [holes, 1, `${name}'s most holes`],
        [holes, -1, `${name}'s fewest holes`],
      ] as const
    ).flatMap(([values, sign, caption]) => {
      const known = usual.filter((index) => !Number.isNaN(values[index]));
      if (known.every((index) => values[index] === values[known[0]])) return [];
      return [
        [known.reduce((best, index) => (sign * values[index] > sign * values[best] ? index : best)), caption] as const,
      ];
    }),
  );
  return joined(ends).slice(0, GALLERY);
}

async function galleryOf({ survey, card }: PageParts): Promise<Markup> {
  const { pictured, samples } = survey;
  if (pictured.length === 0) return markup`<p class="dim">These sensors give no pictures.</p>`;
  const count = Math.min(pictured.length, GALLERY);
  const spread = Array.from(
    { length: count },
    (_, at) => [pictured[Math.floor((at * pictured.length) / count)]] as const,
  );
  const extremes = pictured.length > GALLERY ? extremesOf(survey) : [];
  return markup`<p class="dim">${count < samples && `${count} of the ${whole(samples)} samples. `}Masks and boxes have their class's colour. A pose is drawn in the middle of its object, with x red, y green and z blue. Depth runs from red (near) to violet (far), and holes are black.</p>
${await cardsOf(card, spread)}${extremes.length > 0 && markup`<h3>Extremes <small>of the samples that do not look wrong</small></h3>${await cardsOf(card, extremes)}`}`;
}

function headlineOf({ samples, suspected, suspects, classes, withoutFigures }: Survey): Content {
  const kinds = Object.entries(KINDS).flatMap(([kind, heading]) => {
    const tally = suspects.get(kind as Kind);
    return tally ? [markup`<a href="#${kind}">${heading.toLowerCase()}</a> (${whole(tally.samples)})`] : [];
  });
  const unseen = [...classes].filter(([, { seen }]) => seen === 0).map(([label]) => label);
  return [
    suspected.size > 0
      ? markup`<p class="alarm">${whole(suspected.size)} of ${counted(samples, 'sample')} ${suspected.size === 1 ? 'looks' : 'look'} wrong: ${kinds.map((kind, at) => [at > 0 && ', ', kind])}.</p>`
      : markup`<p>No sample looks wrong.</p>`,
    unseen.length > 0 &&
      markup`<p class="alarm">Never seen: ${unseen.slice(0, 20).join(', ')}${unseen.length > 20 && ` and ${whole(unseen.length - 20)} more`}.</p>`,
    withoutFigures > 0 &&
      markup`<p class="dim">An earlier release stored ${counted(withoutFigures, 'sample')}. Those have no masks here, are left out of depth, brightness and the holes on each class, and were not checked for their exposure or for a sensor inside an object.</p>`,
  ];
}

export async function pageOf(parts: PageParts): Promise<string> {
  const { title, survey } = parts;
  const sections: [id: string, heading: string, body: Content][] = [
    ['classes', 'Classes', classesOf(parts)],
    ['distributions', 'Distributions', distributionsOf(survey)],
    ['suspects', 'Samples that look wrong', await suspectsOf(parts)],
    ['gallery', 'Gallery', await galleryOf(parts)],
  ];
  return markup`<!doctype html>
<html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<title>${title}</title>
<style>${STYLE}</style>
<h1>${title}: ${counted(survey.samples, 'sample')}</h1>
${headlineOf(survey)}
<nav>${sections.map(([id, heading]) => markup`<a href="#${id}">${heading}</a>`)}${SWITCHES.map(
    ([id, name, isOn]) => markup`<label><input type="checkbox" id="${id}"${isOn && ' checked'}> ${name}</label>`,
  )}</nav>
${sections.map(([id, heading, body]) => markup`<section id="${id}"><h2>${heading}</h2>\n${body}</section>\n`)}</html>
`.text;
}
