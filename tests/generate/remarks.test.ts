import { emitDriver } from '../../src/generate/emit/emit';

const emit = (remarks = {}) => emitDriver('Lamp', {}, [], new Map(), remarks);

test('a preface stands first, and what was left out last, by line', () => {
  const leftOut = [
    { line: 12, text: 'B' },
    { line: 3, text: 'A' },
  ];
  expect(emit({ preface: ['Check it.'], leftOut })).toBe(
    `// Check it.\n\n${emit()}\n\n// Left out of this driver:\n// Line 3: A\n// Line 12: B`,
  );
});

test.each(['*/', '\n', '\r', '\u2028', '\u2029', '\x85', '\x1b[2J', '\u202e'])('%j ends no comment', (piece) => {
  const text = `a${piece}throw 1;`;
  const source = emit({ preface: [text], leftOut: [{ line: 1, text }] });
  expect(source.replace(/^\/\/ .*$/gm, '').trim()).toBe(emit());
  expect(source).not.toMatch(/\*\/|[^\P{Cc}\n]|\u202e/u);
});
