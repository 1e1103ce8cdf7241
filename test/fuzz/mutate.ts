const NUMBERS =
  '0 -1 1 2 3 0.5 -0 1e-30 1e-320 1e30 -1e30 1e308 1e999 255 65536 2147483648 4294967295 99999999999999999999 nan .nan inf -.inf'.split(
    ' ',
  );
const PIECES = [
  '',
  'null',
  '[]',
  '{}',
  '""',
  'true',
  '__proto__',
  'constructor',
  '*a',
  '&a',
  '${',
  '$(',
  '<',
  '"',
  '\0',
  '\n',
  '-',
  'é',
  '..',
  '/',
];
const WORDS = [0, 1, 0x7f, 0xffff, 0x10000, 0x7fffffff, 0x80000000, 0xffffffff, 0x7fc00000, 0x7f800000, 0x7f7fffff];

/** One to three changes of the kinds that hands, tools and broken downloads make. `random` gives [0, 1). */
export function mutate(seed: Buffer, random: () => number): Buffer {
  const below = (count) => Math.floor(random() * count);
  const pick = (items) => items[below(items.length)];
  const swap = (pattern, replacement) => (text) => {
    const found = [...text.matchAll(pattern)];
    const match = pick(found);
    return match
      ? text.slice(0, match.index) + replacement(match[0], found) + text.slice(match.index + match[0].length)
      : text;
  };
  const overwrite = (bytes) => (text) => {
    const at = below(text.length);
    return text.slice(0, at) + bytes().toString('latin1') + text.slice(at + bytes().length);
  };
  const number = swap(/(?<![\w.])-?\d+(\.\d+)?/g, () => pick(NUMBERS));
  const inText = [
    ...new Array(6).fill(number),
    swap(/[\w.]+/g, (_, words) => pick(words)[0]),
    swap(/[\w.]+/g, () => pick(PIECES)),
    swap(/\[[^[\]]*\]|\{[^{}]*\}|"[^"]*"/g, (_, groups) => pick([pick(PIECES), pick(groups)[0]])),
    swap(/.*\n/g, (line, lines) => pick(['', line + line, pick(lines)[0]])),
  ];
  const inBytes = [
    overwrite(() => Buffer.of(below(256))),
    overwrite(() => Buffer.from(Uint32Array.of(pick(WORDS)).buffer)),
    (text) => text.slice(0, below(text.length)),
  ];
  const changes = [...inText, ...new Array(seed.includes(0) ? 8 : 1).fill(inBytes).flat()];
  let text = seed.toString('latin1');
  for (let left = 1 + below(3) * below(2); left > 0; left--) text = pick(changes)(text);
  return Buffer.from(text, 'latin1');
}
