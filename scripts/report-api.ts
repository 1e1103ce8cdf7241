/** Writes docs/api.md from the built package. With --check it fails if that page is out of date. */
import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { format } from 'prettier';
import ts from 'typescript';

const PAGE = 'docs/api.md';
const ENTRIES = {
  depthcast: 'dist/index.d.ts',
  'depthcast/three': 'dist/adapters/three.d.ts',
  'depthcast/rapier': 'dist/adapters/rapier.d.ts',
};
/** assets/scene.schema.json is their report, and spelt out they would fill thousands of lines. */
const SCENE_DATA = ['Scene', 'ActorInput', 'SensorInput', 'SensorChanges', 'MaterialInput', 'LightInput'];
const SCENE_KEYS = /^(sensors?|stages|lights|materials?)$/;
const WHOLE =
  ts.TypeFormatFlags.NoTruncation |
  ts.TypeFormatFlags.InTypeAlias |
  ts.TypeFormatFlags.UseSingleQuotesForStringLiteralType;

const program = ts.createProgram(Object.values(ENTRIES), {
  module: ts.ModuleKind.NodeNext,
  target: ts.ScriptTarget.ES2022,
  strict: true,
  types: ['node'],
});
const checker = program.getTypeChecker();
const told = new Set<ts.Symbol>();

const original = (symbol: ts.Symbol): ts.Symbol =>
  symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol;
const isOurs = (node: ts.Node): boolean =>
  ts.isSourceFile(node.parent) && !node.parent.fileName.includes('node_modules');

/** The compiler lists a union's members in the order that it first met them, which differs from build to build. */
const withSortedUnions = (text: string): string =>
  text.replace(/(?:'[^' ]*'|\b\d+)(?: \| (?:'[^' ]*'|\d+\b))+/g, (union) =>
    union
      .split(' | ')
      .sort(new Intl.Collator('en', { numeric: true }).compare)
      .join(' | '),
  );

function spelt(type: ts.Type): string {
  const text = withSortedUnions(checker.typeToString(type, undefined, WHOLE).replaceAll(' | undefined', ''));
  if (text.length < 1500 && !/'matte'|'directional'/.test(text)) return text;
  const keys = type.isUnion() || checker.isArrayLikeType(type) ? [] : type.getProperties();
  const members = keys.map(
    (key) =>
      `${key.name}${key.flags & ts.SymbolFlags.Optional ? '?' : ''}: ${SCENE_KEYS.test(key.name) ? 'SceneData' : spelt(checker.getTypeOfSymbol(key))}`,
  );
  return members.length > 0 ? `{ ${members.join('; ')} }` : 'SceneData';
}

/** A node's text, with the types that schemas give spelt out. What it refers to is put on `queue`. */
function textOf(node: ts.Node, queue: ts.Symbol[]): string {
  const isDerived =
    ts.isTypeNode(node) &&
    (/^z\./.test(node.getText()) ||
      (ts.isTypeAliasDeclaration(node.parent) && !node.parent.typeParameters && /\btypeof\b/.test(node.getText())));
  if (isDerived) return ` ${spelt(checker.getTypeAtLocation(node))}`;
  const symbol = ts.isIdentifier(node) ? checker.getSymbolAtLocation(node) : undefined;
  if (symbol) queue.push(original(symbol));
  const children = node.getChildren().filter((child) => !ts.isJSDoc(child));
  return children.length > 0 ? children.map((child) => textOf(child, queue)).join('') : node.getFullText();
}

/** The declarations of a symbol that has not been told yet. What they refer to is put on `queue`. */
function declarationsOf(symbol: ts.Symbol, queue: ts.Symbol[]): string[] {
  if (told.has(symbol)) return [];
  told.add(symbol);
  return (symbol.declarations ?? []).flatMap((declaration) => {
    const node = ts.isVariableDeclaration(declaration) ? declaration.parent.parent : declaration;
    if (!node.parent || !isOurs(node)) return [];
    if (SCENE_DATA.includes(symbol.name)) return `type ${symbol.name} = SceneData;`;
    return textOf(node, queue)
      .trim()
      .replace(/^(export )?(declare )?/gm, '')
      .replace(/^ *(#private|private .*);\n/gm, '');
  });
}

const block = async (declarations: readonly string[]): Promise<string> =>
  `\`\`\`ts\n${await format(declarations.join('\n\n'), { parser: 'typescript', printWidth: 120, singleQuote: true, objectWrap: 'collapse' })}\`\`\``;

function commandLine(): string[] {
  const help = (...args: string[]): string =>
    execFileSync(process.execPath, ['dist/cli/main.js', ...args, '--help'], { encoding: 'utf8' });
  const commands = [
    ...help()
      .split('Commands:')[1]
      .matchAll(/^ {2}([a-z]+) /gm),
  ]
    .map(([, name]) => name)
    .filter((name) => name !== 'help');
  const texts = commands.map((name) => help(name));
  const flags = texts.map((text) => [...text.matchAll(/^ {2}(--[\w-]+(?: <\S+>)?)/gm)].map(([, flag]) => flag));
  const common = flags[0].filter((flag) => flags.every((own) => own.includes(flag)));
  const lines = texts.map((text, at) =>
    [
      /Usage: (.*)/.exec(text)?.[1].replace(' [options]', ''),
      ...flags[at].filter((flag) => !common.includes(flag)),
    ].join(' '),
  );
  return [...lines, `All: ${common.join(' ')}`];
}

const sections = [
  '# API reference',
  'All that later releases keep working, with the [scene schema](../assets/scene.schema.json), the [protocol](protocol.md) and the [Python API](../python/api.txt). `npm run api` writes this page from the code, and CI fails if they differ. [Library](library.md) is the tour. `SceneData` is a part of a [scene](scenes.md).',
];
const referred: ts.Symbol[] = [];
for (const [name, file] of Object.entries(ENTRIES)) {
  const module = checker.getSymbolAtLocation(program.getSourceFile(file) as ts.SourceFile) as ts.Symbol;
  const exported = checker.getExportsOfModule(module).toSorted((a, b) => a.name.localeCompare(b.name, 'en'));
  sections.push(
    `## \`${name}\``,
    await block(exported.flatMap((symbol) => declarationsOf(original(symbol), referred))),
  );
}
const others: string[] = [];
for (const symbol of referred) others.push(...declarationsOf(symbol, referred));
sections.push('## Types that these refer to', 'They cannot be imported by name.', await block(others));
sections.push('## Command line', `\`\`\`text\n${commandLine().join('\n')}\n\`\`\`\n`);

const page = sections.join('\n\n');
if (!process.argv.includes('--check')) writeFileSync(PAGE, page);
else if (page !== readFileSync(PAGE, 'utf8')) {
  console.error(`The API is not what ${PAGE} says. If no program can break, run "npm run api" and commit the page.`);
  process.exitCode = 1;
}
