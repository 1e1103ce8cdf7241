/** One client: a line of JSON for each request and each reply. docs/protocol.md is the specification. */
import { createRequire } from 'node:module';
import type { Readable, Writable } from 'node:stream';
import { z } from 'zod';
import { DeviceError, InputError, messageOf } from '../core/errors.js';
import { LIMITS } from '../core/limits.js';
import { unknownName, validate } from '../core/validate.js';
import { Handles, Later, type Call, type Method } from './method.js';
import { MIRROR_METHODS } from './mirror-methods.js';
import { SENSOR_METHODS } from './sensor-methods.js';
import { NeedsRoom, regionSchema, SharedMemory } from './shared-memory.js';
import { SIMULATOR_METHODS } from './simulator-methods.js';
import { STEREO_METHODS } from './stereo-methods.js';
import { TASK_METHODS } from './task-methods.js';
import { fromWire, toWire } from './wire.js';

export const PROTOCOL_VERSION = 1;
export const METHODS = new Map(
  Object.entries({ ...SIMULATOR_METHODS, ...SENSOR_METHODS, ...MIRROR_METHODS, ...STEREO_METHODS, ...TASK_METHODS }),
);

const { version: RELEASE } = createRequire(import.meta.url)('../../package.json') as { version: string };
const NEWLINE = 10;
/** Below this are the standard streams. */
const FIRST_FREE_DESCRIPTOR = 3;

const requestSchema = z.strictObject({
  id: z.int(),
  method: z.string(),
  params: z.unknown().optional(),
  out: regionSchema.optional(),
});
const helloSchema = z.strictObject({
  version: z.int(),
  memory: z
    .union([z.strictObject({ path: z.string() }), z.strictObject({ descriptor: z.int().min(FIRST_FREE_DESCRIPTOR) })])
    .optional(),
});

export interface ConnectionOptions {
  readonly defaults: Call['defaults'];
  /** Whether the client started this process, and so can have passed it a descriptor. */
  readonly isParent: boolean;
  /** In place of `METHODS`, for a server that adds some of its own. */
  readonly methods?: ReadonlyMap<string, Method>;
}

function describeError(error: unknown): object {
  if (error instanceof NeedsRoom) return { type: error.name, message: error.message, size: error.size };
  const isOurs = error instanceof InputError || error instanceof DeviceError;
  return { type: isOurs ? error.name : 'InternalError', message: messageOf(error) };
}

export class Connection {
  /** Settles when the client has gone. */
  readonly ended: Promise<void>;
  readonly #held: Pick<Call, 'simulators' | 'matchers' | 'environments' | 'states'> = {
    simulators: new Handles('simulator'),
    matchers: new Handles('matcher'),
    environments: new Handles('environment'),
    states: new Handles('state'),
  };
  readonly #underWay = new Set<Promise<void>>();
  #memory?: SharedMemory;
  #greeted = false;
  #closed = false;
  #turn: Promise<void> = Promise.resolve();
  #partial: Buffer[] = [];
  #partialBytes = 0;

  constructor(
    input: Readable,
    private readonly output: Writable,
    private readonly options: ConnectionOptions,
  ) {
    input.on('data', (chunk: Buffer) => this.#receive(chunk));
    this.ended = new Promise((resolve) => {
      input
        .on('end', resolve)
        .on('close', resolve)
        .on('error', () => resolve());
      output.on('error', () => resolve());
    });
  }

  /** Resolves when every request so far has its reply. */
  async drained(): Promise<void> {
    await this.#turn;
    await Promise.all(this.#underWay);
  }

  /** Drops the requests that have not begun, and frees all that the client made. */
  async close(): Promise<void> {
    this.#closed = true;
    await this.#turn;
    this.#memory?.close();
    const { simulators, matchers, environments } = this.#held;
    const owners = [simulators, matchers, environments].flatMap(({ all }) => [...all.values()]);
    await Promise.allSettled(owners.map((owner) => owner.dispose()));
  }

  get #methods(): ReadonlyMap<string, Method> {
    return this.options.methods ?? METHODS;
  }

  #receive(chunk: Buffer): void {
    for (let start = 0; start < chunk.length;) {
      const newline = chunk.indexOf(NEWLINE, start);
      const piece = chunk.subarray(start, newline < 0 ? chunk.length : newline);
      // The rest of a line that is too long is counted and not kept.
      if ((this.#partialBytes += piece.length) <= LIMITS.documentBytes) this.#partial.push(piece);
      if (newline < 0) return;
      const line = this.#partialBytes <= LIMITS.documentBytes ? Buffer.concat(this.#partial).toString() : undefined;
      [this.#partial, this.#partialBytes, start] = [[], 0, newline + 1];
      if (line?.trim() !== '') this.#turn = this.#turn.then(() => this.#answer(line));
    }
  }

  #send(message: object): void {
    if (this.output.writable) this.output.write(`${JSON.stringify(message)}\n`);
  }

  async #answer(line: string | undefined): Promise<void> {
    if (this.#closed) return;
    let id: unknown = null;
    const fail = (error: unknown): void => this.#send({ id, error: describeError(error) });
    try {
      const value = parseLine(line);
      id = (value as { id?: unknown } | null)?.id;
      if (typeof id !== 'number') id = null;
      const request = validate(requestSchema, value, 'request');
      const succeed = (result: unknown): void =>
        this.#send({ id, result: toWire(result, this.#memory, request.out) ?? null });
      const result = await this.#run(request);
      if (!(result instanceof Later)) return succeed(result);
      const done: Promise<void> = result.result
        .then(succeed)
        .catch(fail)
        .finally(() => this.#underWay.delete(done));
      this.#underWay.add(done);
    } catch (error) {
      fail(error);
    }
  }

  #run({ method, params = {}, out }: z.output<typeof requestSchema>): unknown {
    if (method === 'hello') return this.#hello(params);
    if (!this.#greeted) throw new InputError('the first request must be hello');
    const run = this.#methods.get(method);
    if (!run) throw new InputError(unknownName('method', method, [...this.#methods.keys()]));
    const onWarning = (warning: string): void => this.#send({ warning });
    return run(fromWire(params, this.#memory), {
      ...this.#held,
      defaults: this.options.defaults,
      onWarning,
      memory: this.#memory,
      out,
    });
  }

  #hello(params: unknown): object {
    if (this.#greeted) throw new InputError('hello has been said');
    const { version, memory } = validate(helloSchema, params, 'params');
    if (version !== PROTOCOL_VERSION)
      throw new InputError(`this engine speaks version ${PROTOCOL_VERSION} of the protocol, not ${version}`);
    if (memory && 'descriptor' in memory && !this.options.isParent)
      throw new InputError('over a socket, shared memory is named by its path');
    this.#memory = memory && ('path' in memory ? SharedMemory.open(memory.path) : new SharedMemory(memory.descriptor));
    this.#greeted = true;
    return { version: PROTOCOL_VERSION, release: RELEASE, methods: [...this.#methods.keys()] };
  }
}

function parseLine(line: string | undefined): unknown {
  if (line === undefined)
    throw new InputError(
      `the request is past the limit of ${LIMITS.documentBytes / 2 ** 20} MiB; send arrays through shared memory`,
    );
  try {
    return JSON.parse(line.replace(/^\ufeff/, ''));
  } catch (cause) {
    throw new InputError(`the request is not JSON: ${messageOf(cause)}`, { cause });
  }
}
