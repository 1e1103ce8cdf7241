/** Rewrites a stage's function as a gpu.js kernel, which has no objects and cannot pass an image to a helper. */
import { parseExpressionAt, type AnyNode, type Function as FunctionNode, type Pattern } from 'acorn';
import { full } from 'acorn-walk';
import { InputError } from '../../core/errors.js';
import { unknownName } from '../../core/validate.js';
import type { CustomStage } from './stage.js';

/** Of the input. The kernel's arrays have one row for each row of each environment's image. */
export interface StageImage {
  readonly width: number;
  readonly height: number;
  readonly components: number;
  readonly focal: number;
}

export interface CompiledStage {
  /** It takes the input, the random streams, the earlier inputs and the earlier output. */
  readonly source: string;
  /** Such as `normal 0`. An environment's rows hold each of these in turn. */
  readonly streams: readonly string[];
  readonly remembers: boolean;
}

const VALUES = ['value', 'x', 'y', 'component', 'width', 'height', 'focal', 'previous'];
const CALLS = ['at', 'past', 'normal', 'uniform'];

function parseFunction(text: string): { node: FunctionNode; text: string } {
  // A method's text is no expression by itself.
  for (const candidate of [`(${text})`, `(function ${text})`]) {
    try {
      return { node: parseExpressionAt(candidate, 0, { ecmaVersion: 'latest' }) as FunctionNode, text: candidate };
    } catch (error) {
      if (!(error instanceof SyntaxError)) throw error;
    }
  }
  throw new InputError('it must be a function whose text can be read, not a bound or a native one');
}

/** Finds which field of a parameter a node stands for, whether the parameter is named or taken apart. */
function fieldFinder(parameter: Pattern | undefined): (node: AnyNode) => string | undefined {
  if (parameter?.type !== 'ObjectPattern') {
    const name = parameter?.type === 'Identifier' ? parameter.name : undefined;
    return (node) =>
      node.type === 'MemberExpression' &&
      node.object.type === 'Identifier' &&
      node.object.name === name &&
      node.property.type === 'Identifier'
        ? node.property.name
        : undefined;
  }
  const fields = new Map<string, string>();
  for (const property of parameter.properties) {
    if (property.type !== 'Property' || property.key.type !== 'Identifier' || property.value.type !== 'Identifier')
      throw new InputError('its parameters can be taken apart only into plain names');
    fields.set(property.value.name, property.key.name);
  }
  return (node) => (node.type === 'Identifier' ? fields.get(node.name) : undefined);
}

/** gpu.js takes a whole number for an integer, and would then divide as one. */
const asFloat = (value: number): string => `(${value} * dcOne)`;

export function compileStage(
  { pixel, constants = {}, shrink = 1, memory = 0 }: CustomStage,
  image: StageImage,
): CompiledStage {
  const { width, height, components, focal } = image;
  const outHeight = Math.floor(height / shrink);
  const { node: root, text } = parseFunction(pixel.toString());
  const [pixelField, constantField] = [fieldFinder(root.params[0]), fieldFinder(root.params[1])];
  const streams: string[] = [];
  let remembers = false;

  const clamped = (value: string, last: number): string => `Math.min(Math.max(${value}, 0), ${last})`;
  const columnAt = (right: string): string =>
    `${clamped(`dcX * ${shrink} + (${right})`, width - 1)} * ${components} + dcComponent`;
  const at = (right: string, down: string): string =>
    `dcInput[dcEnv * ${height} + ${clamped(`dcY * ${shrink} + (${down})`, height - 1)}][${columnAt(right)}]`;

  function call(name: string, [first, second]: string[]): string {
    if (name === 'at') return at(first ?? '0', second ?? '0');
    if (name === 'past') {
      if (memory === 0) throw new InputError('past needs memory');
      remembers = true;
      return `dcPast[(dcEnv * ${memory} + ${clamped(`(${first}) - 1`, memory - 1)}) * ${height} + dcY * ${shrink}][${columnAt('0')}]`;
    }
    if (!/^[0-3]$/.test(first ?? '0')) throw new InputError(`${name} takes a stream from 0 to 3, written as a digit`);
    const stream = `${name} ${first ?? 0}`;
    if (!streams.includes(stream)) streams.push(stream);
    return `dcRandom[(dcEnv * dcStreams + ${streams.indexOf(stream)}) * ${outHeight} + dcY][this.thread.x]`;
  }

  function valueOf(field: string): string {
    if (!VALUES.includes(field))
      throw new InputError(
        CALLS.includes(field) ? `${field} must be called` : unknownName('field', field, [...VALUES, ...CALLS]),
      );
    remembers ||= field === 'previous';
    const fixed = ({ width, height, focal } as Record<string, number | undefined>)[field];
    if (fixed !== undefined) return asFloat(fixed);
    return field === 'previous'
      ? 'dcPrevious[this.thread.y][this.thread.x]'
      : `dc${field[0].toUpperCase()}${field.slice(1)}`;
  }

  function replacementOf(node: AnyNode): (() => string) | undefined {
    const [field, constant] = [pixelField(node), constantField(node)];
    const called = node.type === 'CallExpression' ? pixelField(node.callee) : undefined;
    if (node.type === 'CallExpression' && called && CALLS.includes(called))
      return () => call(called, node.arguments.map(rewrite));
    if (field) return () => valueOf(field);
    if (constant && !Object.hasOwn(constants, constant))
      throw new InputError(unknownName('constant', constant, Object.keys(constants)));
    return constant ? () => asFloat(constants[constant]) : undefined;
  }

  function rewrite(within: AnyNode): string {
    const found: [AnyNode, () => string][] = [];
    full(within, (node) => {
      const replacement = replacementOf(node);
      if (replacement) found.push([node, replacement]);
    });
    let [result, end] = ['', within.start];
    for (const [node, replacement] of found.sort(([a], [b]) => a.start - b.start || b.end - a.end)) {
      if (node.start < end) continue;
      result += text.slice(end, node.start) + replacement();
      end = node.end;
    }
    return result + text.slice(end, within.end);
  }

  const body = root.body.type === 'BlockStatement' ? rewrite(root.body).slice(1, -1) : `return ${rewrite(root.body)};`;
  const source = `function (dcInput, dcRandom, dcPast, dcPrevious, dcOne) {
    const dcStreams = ${asFloat(streams.length)};
    const dcEnv = Math.floor((dcOne * this.thread.y + 0.5) / ${outHeight});
    const dcY = dcOne * this.thread.y - dcEnv * ${outHeight};
    const dcX = Math.floor((dcOne * this.thread.x + 0.5) / ${components});
    const dcComponent = dcOne * this.thread.x - dcX * ${components};
    const dcValue = ${at('0', '0')};
    ${body}
  }`;
  return { source, streams, remembers };
}
