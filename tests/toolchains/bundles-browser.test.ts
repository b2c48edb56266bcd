// The packed package, bundled for a browser with no polyfill, in headless Chromium. The scenes are in bundles-page.ts.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { buildSync } from 'esbuild';
import { runInChromium } from './chromium';
import { useTarball } from './tarball';

const project = useTarball({ flags: ['--omit=optional'] });
let page;

beforeAll(async () => {
  const { warnings, outputFiles } = buildSync({
    entryPoints: [project.write('page.ts', readFileSync(join(__dirname, 'bundles-page.ts')))],
    ...{ bundle: true, format: 'esm', target: 'es2022', minify: true, write: false, logLevel: 'silent' },
  });
  expect(warnings).toEqual([]);
  page = await runInChromium(outputFiles![0].text);
});

test('the page runs with nothing of Node', () => {
  expect(page.crash).toBeUndefined();
  expect(page.globals).toEqual([]);
});

test('shipped drivers work through a bridge', () => {
  expect(page.lm75).toEqual([{ temperature: -25 }, ['W 00 R2']]);
  expect(page.lidar).toEqual([300, 'W 00 04,W 01,R1,W 01,R1,W 01,R1,W 8f,R2']);
  // The datasheet's example of a checksum, and its formulas.
  expect(page.sht3x.temperature).toBeCloseTo(-45 + (175 * 0xbeef) / 0xffff);
  expect(page.sht3x.humidity).toBeCloseTo((100 * 0xbeef) / 0xffff);
});

test("a UART on the browser's streams takes a reply in pieces, and sees its port close", () => {
  expect(page.uart).toEqual([{ version: 0x21 }, 'closed', '05 00 06 6f', false]);
});

test('a supervisor restores a chip', () => {
  expect(page.supervised).toEqual([{ level: 7 }, { level: 7 }]);
});

test('floats are written, and waited for by value', () => {
  expect(page.float).toEqual(['W 00 c0 00 00 00', { level: 2.5 }, 3]);
});

test("a synchronous delay holds on the page's thread, whose clock is coarse", () => {
  expect(page.syncDelay).toBeGreaterThan(19);
});

test('mocks, dumps, recordings and traces work', () => {
  expect(page).toMatchObject({ clock: '2024-02-29T12:34:56.000Z', replay: [25, 25], badTracer: 25 });
});

test.each([
  ['checksum', /^ChecksumError io /],
  ['timeout', /^TimeoutError - .*busy/],
  ['badValue', /^ValueError - .*level.*\{ a: \[ 1, 'x' \] \}/],
  ['noAck', /^BusError no-ack /],
  ['i2cBus', /^BusError unsupported .*needs Node.*overBridge/],
  ['spiBus', /^BusError unsupported .*needs Node.*overSpi/],
  ['save', /^BusError unsupported .*needs Node.*JSON.stringify/],
  ['load', /^BusError unsupported .*needs Node.*fetch/],
])('the error of %s has its name, and says why', (scene, message) => {
  expect(page[scene]).toMatch(message);
});

test('shipped drivers need no nesting of jobs', () => {
  expect(page.eeprom).toEqual(['W 04 01 02', 'W 04 R2']);
  expect(page.scd4x).toBe('W 21 b1,W 3f 86,W 21 b1,W 3f 86,W 24 27 00 00 81,W 21 b1,W 3f 86,W 36 46');
});

test('a job that its outer job awaits is nested, and a rival waits', () => {
  expect(page.nested).toEqual(['awaited', 'all', 'all', 'through another chip', 'end', 'rival']);
});

test('a job that cannot be seen to be nested brings a warning', () => {
  expect(page.deadlock).toMatch(/waited 10 s.*without exclusive/);
});
