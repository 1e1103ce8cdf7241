/** What the formats use of node:fs. A path is one on the page's own origin, so a scene can reach no other. */

/** JSON of the kernels, shaders and assets in base 64, by their paths in the package. The build fills it in. */
declare const PACKAGE_FILES: string;

export const PACKAGE_FOLDER = '/@depthcast/';

interface Stats {
  readonly size: number;
  isFile(): boolean;
  isDirectory(): boolean;
}

const packaged = new Map(
  Object.entries<string>(JSON.parse(PACKAGE_FILES)).map(([path, data]) => [PACKAGE_FOLDER + path, data]),
);
const missing = (path: string): Error => Object.assign(new Error(`${path} was not found`), { code: 'ENOENT' });
const statsOf = (size: number): Stats => ({ size, isFile: () => true, isDirectory: () => false });

function addressOf(path: string): URL {
  const escaped = path
    .replace(/\/{2,}/g, '/')
    .split('/')
    .map(encodeURIComponent)
    .join('/');
  // An @ means the same escaped or not, but some servers take only the plain one.
  return new URL(escaped.replaceAll('%40', '@'), location.href);
}

/** Development servers answer with the app's page for a file that is not there. */
const isFound = (status: number, type: string | null): boolean => status === 200 && !type?.startsWith('text/html');

async function request(path: string, method: string): Promise<Response> {
  const response = await fetch(addressOf(path), { method, mode: 'same-origin' });
  if (!isFound(response.status, response.headers.get('content-type'))) throw missing(path);
  return response;
}

/** For xacro's includes, and for telling the line of a scene that names a missing file. */
function requestNow(path: string, method: string): XMLHttpRequest | undefined {
  const request = new XMLHttpRequest();
  request.open(method, addressOf(path), false);
  // One character for each byte.
  request.overrideMimeType('text/plain; charset=x-user-defined');
  request.send();
  return isFound(request.status, request.getResponseHeader('content-type')) ? request : undefined;
}

export async function readFile(path: string): Promise<Buffer<ArrayBuffer>> {
  return packaged.has(path) ? readFileSync(path) : Buffer.from(await (await request(path, 'GET')).arrayBuffer());
}

export function readFileSync(path: string): Buffer<ArrayBuffer> {
  const own = packaged.get(path);
  if (own !== undefined) return Buffer.from(own, 'base64');
  const text = requestNow(path, 'GET')?.responseText;
  if (text === undefined) throw missing(path);
  return Buffer.from(text, 'latin1');
}

export async function stat(path: string): Promise<Stats> {
  return statsOf(packaged.has(path) ? 0 : Number((await request(path, 'HEAD')).headers.get('content-length')));
}

export const existsSync = (path: string): boolean => packaged.has(path) || requestNow(path, 'HEAD') !== undefined;

export function statSync(path: string, { throwIfNoEntry = true } = {}): Stats | undefined {
  if (existsSync(path)) return statsOf(0);
  if (throwIfNoEntry) throw missing(path);
  return undefined;
}

/** Only the package's own folders can be listed. */
export function readdirSync(folder: string): string[] {
  const inside = [...packaged.keys()].filter((path) => path.startsWith(`${folder}/`));
  return [...new Set(inside.map((path) => path.slice(folder.length + 1).split('/')[0]))];
}

export const readdir = async (folder: string): Promise<string[]> => readdirSync(folder);
