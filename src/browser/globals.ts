/** Node's globals, as far as the formats use them. The working folder is the page's. */
export { Buffer } from 'buffer';

export const process = {
  env: {},
  cwd: (): string => decodeURIComponent(new URL('.', location.href).pathname),
};
