/** The page of `validate`: for each capture, its figures and a picture of real beside simulated. */

/** The first row has the headings, and the first column the names. */
export type Table = readonly (readonly string[])[];

export interface Section {
  readonly title: string;
  readonly table: Table;
  /** The name of a file beside the page. */
  readonly picture?: string;
}

const STYLE = `body { font: 16px system-ui, sans-serif; margin: 2em; background: #1b1e24; color: #f0f2f5 }
table { border-collapse: collapse; margin: 1em 0 }
th, td { padding: 0.3em 1em; border-bottom: 1px solid #39404c; text-align: right }
th:first-child, td:first-child { text-align: left }
img { max-width: 100% }`;

const escaped = (text: string): string => text.replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);

function sectionOf({ title, table, picture }: Section): string {
  const rows = table.map(
    (cells, row) =>
      `<tr>${cells.map((cell) => (row > 0 ? `<td>${escaped(cell)}</td>` : `<th>${escaped(cell)}</th>`)).join('')}</tr>`,
  );
  const image = picture ? `<img src="${escaped(encodeURIComponent(picture))}" alt="Real beside simulated">` : '';
  return `<h2>${escaped(title)}</h2>\n<table>\n${rows.join('\n')}\n</table>\n${image}`;
}

export function pageOf(title: string, sections: readonly Section[]): string {
  const head = `<meta charset="utf-8">\n<title>${escaped(title)}</title>\n<style>\n${STYLE}\n</style>`;
  return `<!doctype html>\n<html lang="en">\n${head}\n<h1>${escaped(title)}</h1>\n${sections.map(sectionOf).join('\n')}\n</html>\n`;
}
