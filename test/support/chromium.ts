import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { chromium } from 'playwright-core';
import { afterAll, beforeAll, inject, onTestFinished } from 'vitest';

const FLAGS = [
  '--enable-unsafe-swiftshader',
  '--enable-unsafe-webgpu',
  '--use-webgpu-adapter=swiftshader',
  // No name but loopback's resolves, so whatever passes here works without a network.
  '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1',
];

/** Gives a function that opens a page for one test. `page.errors` collects what the page complains of. */
export function useChromium() {
  let browser;
  beforeAll(async () => {
    browser = await chromium.launch({ executablePath: inject('tools').chromium, args: FLAGS });
  });
  afterAll(() => browser?.close());
  return async (url) => {
    const page = await browser.newPage({ viewport: { width: 1280, height: 800 } });
    onTestFinished(() => page.close());
    page.setDefaultTimeout(45_000);
    page.errors = [];
    page.on('pageerror', (error) => page.errors.push(error.message));
    page.on('console', (message) => message.type() === 'error' && page.errors.push(message.text()));
    await page.goto(url);
    return page;
  };
}

/** Runs `depthcast view` for one test, and gives the address that it prints. */
export async function startViewer(...args) {
  const child = spawn(process.execPath, ['dist/cli/main.js', 'view', ...args, '--backend', 'cpu', '--threads', '2']);
  onTestFinished(() => child.kill());
  let errors = '';
  child.stderr.on('data', (chunk) => (errors += chunk));
  const [printed] = await Promise.race([once(child.stdout, 'data'), once(child, 'close')]);
  if (typeof printed === 'number') throw new Error(errors);
  return new URL(String(printed).trim());
}
