/** The page's side of src/viewer/server.ts. */
import type { Command } from '../src/viewer/messages.js';
import { unpack } from '../src/viewer/packet.js';

const token = new URLSearchParams(location.search).get('token') ?? '';

export async function request(path: string, query: Record<string, string>, body?: unknown): Promise<Response> {
  const sent = body === undefined ? {} : { method: 'POST', body: JSON.stringify(body) };
  const response = await fetch(`${path}?${new URLSearchParams({ ...query, token })}`, sent).catch((cause: unknown) => {
    throw new Error('The viewer has ended. Run depthcast view again, and open the new address.', { cause });
  });
  if (!response.ok) throw new Error(await response.text());
  return response;
}

export const ask = async <T>(...given: Parameters<typeof request>): Promise<T> =>
  unpack<T>(await (await request(...given)).arrayBuffer());

const waiting = new Map<string, Command>();
let turn: Promise<unknown> = Promise.resolve();

/** Commands go in order. Of those that set one thing, as a drag's do, only the newest that is waiting goes. */
export function send(command: Command): Promise<unknown> {
  const isDragged = 'pose' in command || 'value' in command || 'at' in command;
  const key = isDragged ? JSON.stringify({ ...command, pose: 0, value: 0, at: 0 }) : crypto.randomUUID();
  waiting.set(key, command);
  const done = turn.then(() => {
    const newest = waiting.get(key);
    waiting.delete(key);
    return newest && request('command', {}, newest);
  });
  turn = done.catch(() => undefined);
  return done;
}

export async function download(sensor: string): Promise<void> {
  const href = URL.createObjectURL(await (await request('download', { sensor })).blob());
  Object.assign(document.createElement('a'), { href, download: `${sensor}.zip` }).click();
  URL.revokeObjectURL(href);
}
