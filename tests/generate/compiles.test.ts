import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { generated } from '../support/generated';
import { ROOT, useWorkspace } from '../support/workspace';
import { BANKS, CHIPS, CLASHING, fromFlags, listing, SPLIT } from './tables';

const workspace = useWorkspace();
const lidar = readFileSync(join(ROOT, 'docs/examples/lidar-lite-v3.csv'), 'utf8');
const thermometer = readFileSync(join(ROOT, 'tests/fixtures/tables/thermometer.csv'), 'utf8');

test('whatever the cells say, the source compiles under --strict and only declares the fields', () => {
  const pieces = [
    '*/',
    '/*',
    '*',
    '/',
    '\\',
    "'",
    '"',
    '`',
    '${x}',
    '\n',
    '\u2028',
    '\u202e',
    '\x1b[2J',
    '@ts-expect-error',
    'throw 1;',
    ' ',
    'é',
    '温',
    '😀',
    'ſ',
    '_',
    'a',
    '9',
    'x'.repeat(110),
  ];
  const cell = fc
    .array(fc.constantFrom(...pieces), { maxLength: 6 })
    .map((parts) => `"z${parts.join('').replaceAll('"', '""')}"`);
  const rows = fc.sample(fc.tuple(cell, cell, cell), { seed: 6, numRuns: 250 });
  const { source, map } = generated(
    `Address,Register,Field,Description\n${rows.map((cells, i) => `0x${i.toString(16)},${cells}`).join('\n')}`,
  );
  expect(map.fields).toHaveLength(250);
  expect(source).not.toMatch(/[^\P{Cc}\n]|[\u2028\u202e]/u);
  const chip = { address: 0x62, addressing: 'byte', i2c: { repeatedStart: false, burstFlag: 0x80 } };
  const sources = [
    source,
    generated(lidar, { chip }).source,
    generated(thermometer).source,
    generated(CLASHING).source,
  ];
  const files = sources.map((text, i) => workspace.write(`driver${i}.ts`, text));
  for (const experimentalDecorators of [true, false])
    workspace.tsc(files, { experimentalDecorators, noEmit: true, noUnusedLocals: true });
});

test('all that is written compiles under --strict', () => {
  const sources = [
    ...CHIPS.map(([line]) => fromFlags(line)),
    generated(SPLIT, { joinParts: true }),
    generated(BANKS, { pageSelect: 'BANK' }),
    generated(listing(`${'Long text. '.repeat(20)}0 = 1; 1 = it's 2; 2 = reset`), { namedValues: true }),
    generated('Address,Name,Format\n0x01,A,int64\n0x02,B,int8'),
  ].map(({ source }, i) => workspace.write(`driver${i}.ts`, source));
  for (const experimentalDecorators of [true, false])
    workspace.tsc(sources, { experimentalDecorators, noEmit: true, noUnusedLocals: true });
});
