/** The viewer's HTTP server. It has a fixed list of addresses, and none of them names a file. */
import { randomBytes, timingSafeEqual } from 'node:crypto';
import { once } from 'node:events';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { readPackageFile } from '../compute/platform.js';
import { InputError, messageOf } from '../core/errors.js';
import { validate } from '../core/validate.js';
import { commandSchema, frameRequestSchema } from './requests.js';
import { pack } from './packet.js';
import type { Workbench } from './workbench.js';

type Reply = readonly [type: string, body: readonly (Uint8Array | string)[]];
type Route = (query: URLSearchParams, request: IncomingMessage) => Promise<Reply>;

const LOOPBACK = '127.0.0.1';
const LONGEST_BODY = 2 ** 20;
const HEADERS = {
  'Cache-Control': 'no-store',
  'Content-Security-Policy':
    "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; img-src data:; frame-ancestors 'none'",
  'Cross-Origin-Resource-Policy': 'same-origin',
  // With no-referrer, a browser would send "null" as the origin of the page's own requests.
  'Referrer-Policy': 'same-origin',
  'X-Content-Type-Options': 'nosniff',
};

const pageFor = (token: string): string => `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width">
<title>depthcast</title>
<link rel="icon" href="data:,">
<link rel="stylesheet" href="app.css?token=${token}">
<script type="module" src="app.js?token=${token}"></script>
`;

async function bodyOf(request: IncomingMessage): Promise<unknown> {
  if (!(Number(request.headers['content-length']) <= LONGEST_BODY))
    throw new InputError(`a request states its length, which is at most ${LONGEST_BODY} bytes`);
  const text = Buffer.concat(await request.toArray()).toString();
  try {
    return JSON.parse(text);
  } catch (cause) {
    throw new InputError('the request is not JSON', { cause });
  }
}

function routesOf(workbench: Workbench, token: string): Map<string, Route> {
  const packet = (value: unknown): Reply => ['application/octet-stream', pack(value ?? null)];
  const own = async (name: string, type: string): Promise<Reply> => [
    type,
    [await readPackageFile(`dist/web/viewer/${name}`)],
  ];
  return new Map<string, Route>([
    ['GET /', async () => ['text/html; charset=utf-8', [pageFor(token)]]],
    ['GET /app.js', () => own('app.js', 'text/javascript')],
    ['GET /app.css', () => own('app.css', 'text/css')],
    ['GET /state', async (query) => packet(await workbench.stateAfter(Number(query.get('after'))))],
    ['GET /shape', async (query) => packet(await workbench.shapes.get(Number(query.get('number'))))],
    ['GET /download', async (query) => ['application/zip', [await workbench.download(query.get('sensor') ?? '')]]],
    [
      'POST /frame',
      async (_, request) =>
        packet(await workbench.frame(validate(frameRequestSchema, await bodyOf(request), 'request'))),
    ],
    [
      'POST /command',
      async (_, request) => packet(await workbench.handle(validate(commandSchema, await bodyOf(request), ''))),
    ],
  ]);
}

/** A page elsewhere can reach loopback by pointing a name of its own at it, so the name is checked too. */
function refusalOf(
  { headers: { host = '', origin }, socket }: IncomingMessage,
  given: string,
  token: string,
): string | undefined {
  const port = socket.localPort === 80 ? '' : `:${socket.localPort}`;
  if (![LOOPBACK, 'localhost'].some((name) => host.toLowerCase() === name + port))
    return 'that is not the name of this server';
  if (origin !== undefined && origin !== `http://${host.toLowerCase()}`) return 'requests from other pages are refused';
  const [a, b] = [Buffer.from(given), Buffer.from(token)];
  return a.length === b.length && timingSafeEqual(a, b)
    ? undefined
    : 'open the whole address that depthcast view printed, with its token';
}

/** Gives the address of the page. It is served until `signal` aborts. */
export async function serveViewer(workbench: Workbench, port: number, signal?: AbortSignal): Promise<string> {
  const token = randomBytes(24).toString('hex');
  const routes = routesOf(workbench, token);
  const answer = async (request: IncomingMessage, response: ServerResponse): Promise<void> => {
    const send = (status: number, [type, body]: Reply): void => {
      response.writeHead(status, { ...HEADERS, 'Content-Type': type });
      for (const piece of body) response.write(piece);
      response.end();
    };
    const fail = (status: number, message: string): void => send(status, ['text/plain; charset=utf-8', [message]]);
    const [path, search] = (request.url ?? '').split('?');
    const query = new URLSearchParams(search);
    const [refusal, route] = [
      refusalOf(request, query.get('token') ?? '', token),
      routes.get(`${request.method} ${path}`),
    ];
    if (refusal) return fail(403, refusal);
    if (!route) return fail(404, 'there is nothing at that address');
    await route(query, request).then(
      (reply) => send(200, reply),
      (error: unknown) => fail(error instanceof InputError ? 400 : 500, messageOf(error)),
    );
  };
  const server = createServer((request, response) => void answer(request, response)).listen(port, LOOPBACK);
  await once(server, 'listening').catch((cause: NodeJS.ErrnoException) => {
    const reason = { EADDRINUSE: 'it is in use', EACCES: 'permission denied' }[cause.code ?? ''];
    throw reason ? new InputError(`cannot listen on port ${port}: ${reason}`, { cause }) : cause;
  });
  signal?.addEventListener('abort', () => server.close().closeAllConnections());
  return `http://${LOOPBACK}:${(server.address() as AddressInfo).port}/?token=${token}`;
}
