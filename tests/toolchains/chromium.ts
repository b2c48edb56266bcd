import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { text } from 'node:stream/consumers';
import { createWorkspace } from '../support/workspace';

const PAGE = `<!doctype html><script>
  const report = (result) => fetch('/', { method: 'POST', body: JSON.stringify(result) });
  onerror = (message) => report({ crash: message });
  onunhandledrejection = ({ reason }) => report({ crash: reason.stack });
</script><script type="module" src="/page.js"></script>`;

const FLAGS = [
  ...'--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking'.split(' '),
  ...'--disable-component-update --disable-sync'.split(' '),
  ...(process.getuid?.() === 0 ? ['--no-sandbox'] : []),
];

/** Runs a module in headless Chromium, from PATH or `CHROMIUM`, and resolves to what it passes to `report`. */
export async function runInChromium(script: string) {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const profile = createWorkspace(false);
  const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}/`;
  const browser = spawn(process.env.CHROMIUM ?? 'chromium', [...FLAGS, `--user-data-dir=${profile.path}`, url], {
    stdio: ['ignore', 'ignore', 'pipe'],
    timeout: 90_000,
  });
  const log = text(browser.stderr);
  try {
    const result = await new Promise<string>((resolve, reject) => {
      browser.on('error', reject).on('exit', async () => reject(new Error(`Chromium gave no result:\n${await log}`)));
      server.on('request', async (request, response) => {
        if (request.method === 'POST') resolve(await text(request));
        const isScript = request.url === '/page.js';
        response.setHeader('content-type', `text/${isScript ? 'javascript' : 'html'}; charset=utf-8`);
        response.end(isScript ? script : PAGE);
      });
    });
    return JSON.parse(result);
  } finally {
    browser.kill();
    // The pipe closes with the last of its processes, which write to the profile until then.
    await log;
    server.close().closeAllConnections();
    profile.remove();
  }
}
