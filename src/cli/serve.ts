import { lstat, rm } from 'node:fs/promises';
import { createServer, connect, type Server } from 'node:net';
import { setTimeout } from 'node:timers/promises';
import { z } from 'zod';
import { Connection, METHODS, type ConnectionOptions } from '../bridge/connection.js';
import { onSimulator } from '../bridge/simulator-methods.js';
import { InputError } from '../core/errors.js';
import { explainFileError } from '../formats/common/files.js';
import { loadPlugins, type PluginFlags } from './plugins.js';
import { Reporter } from './reporter.js';

/** The longest path that every system's sockets take. */
const SOCKET_PATH_BYTES = 103;
/** Once its input has ended, the engine asks this often whether anyone still reads its replies. */
const PROBE_INTERVAL_MS = 50;

/** The viewer lies above the bridge, so its method joins the others here. */
const methods = new Map(METHODS).set(
  'simulator.view',
  onSimulator({ port: z.int().min(0).max(65_535).default(0), title: z.string().default('live') }, async (sim, params) =>
    (await import('../viewer/live-view.js')).viewLive(sim, params.port, params.title),
  ),
);

/** A client that has closed its input may still want its replies. One that has died cannot take them. */
async function serveParent(defaults: ConnectionOptions['defaults']): Promise<void> {
  const connection = new Connection(process.stdin, process.stdout, { defaults, methods, isParent: true });
  process.stdout.on('error', () => process.exit());
  await connection.ended;
  const drained = connection.drained().then(() => true);
  while (!(await Promise.race([drained, setTimeout(PROBE_INTERVAL_MS, false, { ref: false })])))
    process.stdout.write('\n');
  await connection.close();
}

/** A socket that a killed server left behind is replaced. Anything else at the path is left alone. */
async function clearPath(path: string): Promise<void> {
  const stats = await lstat(path).catch(() => undefined);
  if (!stats) return;
  if (!stats.isSocket()) throw new InputError(`cannot listen on ${path}: it is there already, and is not a socket`);
  const isStale = await new Promise((resolve) => {
    const probe = connect(path, () => probe.end(() => resolve(false)));
    probe.on('error', (error: NodeJS.ErrnoException) => resolve(error.code === 'ECONNREFUSED'));
  });
  if (!isStale) throw new InputError(`cannot listen on ${path}: another server is`);
  await rm(path);
}

function listenPrivately(server: Server, path: string): Promise<void> {
  return new Promise((resolve, reject) => {
    // The socket is made with its mode, so there is no moment at which others could open it.
    const usual = process.umask(0o177);
    server.on('error', (error) => reject(explainFileError(error, 'listen on', path))).listen({ path }, resolve);
    process.umask(usual);
  });
}

export async function serve(flags: PluginFlags & { readonly socket?: string }): Promise<void> {
  const reporter = new Reporter(flags);
  const defaults = { ...reporter.deviceOptions, seed: flags.seed };
  const path = flags.socket;
  await loadPlugins(flags);
  if (path === undefined) return serveParent(defaults);
  if (process.platform === 'win32')
    throw new InputError('--socket needs Unix sockets; on Windows use the standard streams');
  if (Buffer.byteLength(path) > SOCKET_PATH_BYTES)
    throw new InputError(`a socket's path has at most ${SOCKET_PATH_BYTES} bytes`);
  await clearPath(path);
  const server = createServer((socket) => {
    const connection = new Connection(socket, socket, { defaults, methods, isParent: false });
    void connection.ended.then(() => connection.close());
  });
  await listenPrivately(server, path);
  for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => (server.close(), process.exit()));
  reporter.result(`Listening on ${path}`, { socket: path });
}
