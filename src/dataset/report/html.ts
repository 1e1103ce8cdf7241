/** Markup in which whatever is put in stays text, unless it is markup itself. */
export class Markup {
  constructor(readonly text: string) {}
}

export type Content = Markup | string | number | false | undefined | readonly Content[];

function textOf(content: Content): string {
  if (content instanceof Markup) return content.text;
  if (typeof content === 'number') return `${Number(content.toFixed(2))}`;
  if (typeof content === 'string') return content.replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
  return content ? content.map(textOf).join('') : '';
}

/** It is not called `html`, since formatters would then add spaces to the page. */
export const markup = (pieces: TemplateStringsArray, ...contents: Content[]): Markup =>
  new Markup(pieces.reduce((text, piece, at) => text + textOf(contents[at - 1]) + piece));

export const whole = (count: number): string => Math.round(count).toLocaleString('en');
export const counted = (count: number, noun: string): string => `${whole(count)} ${noun}${count === 1 ? '' : 's'}`;

/** Neighbours are a golden angle apart. */
export const classColor = (number: number): string => `hsl(${Math.round(45 + 137.5 * number) % 360} 90% 62%)`;
