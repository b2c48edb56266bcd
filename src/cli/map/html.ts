import { COLUMNS, type Box } from './field-rows';
import { oneLine, type Outline, type RegisterSection } from './outline';
import type { TitledTable } from './tables';

// Diagrams are tables, so that long names wrap inside their bits, and stay text that can be searched and copied.
const STYLE = `
body { font: 15px/1.45 system-ui, sans-serif; color: #1b1f24; background: #fff; max-width: 70rem; margin: 2rem auto; padding: 0 1rem }
h1 { margin-bottom: .2rem } h2 { font-size: 1.1rem; margin: 2rem 0 .3rem } h2 small { font-weight: 400; color: #555; margin-left: .6em }
section { break-inside: avoid } table { border-collapse: collapse; width: 100%; table-layout: fixed } td { overflow-wrap: anywhere }
.bits th { font: 11px ui-monospace, monospace; color: #555 }
.bits td { border: 1px double #444; height: 2.2rem; text-align: center; font-size: 11px; line-height: 1.15; padding: 1px }
.bits td.unused { background: #f1f2f4; border: 1px solid #aaa } .bits td.gap { border: 0 }
.list { margin-top: .6rem; font-size: 14px } .list th, .list td { text-align: left; vertical-align: top; padding: .2rem .5rem; border-bottom: 1px solid #ddd }
.fields th:nth-child(1) { width: 3rem } .fields th:nth-child(2) { width: 15% } .fields th:nth-child(3) { width: 11% }
.fields th:nth-child(4):not(:last-child) { width: 21% } .protocol th:first-child { width: 23% }
.commands th:nth-child(1) { width: 14% } .commands th:nth-child(2) { width: 18% } .commands th:nth-child(3):not(:last-child) { width: 20% }
.key { margin: 1.5rem 0 -.5rem } .key span { padding: .1rem .5rem; border: 1px solid #444; font-size: 12px }
.read-write { background: #dcebff } .read-only { background: #dff3df } .write-only { background: #ffe9cc } .effect { background: #f6dcf3 }
* { print-color-adjust: exact }`;

/** Wider registers, like blocks, are drawn as one box. */
const MAX_DRAWN_BITS = 128;

const escape = (text: string): string =>
  oneLine(text).replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);

/** Lets a camelCase name wrap between its words. */
const wrappable = (name: string): string => escape(name).replace(/(?<=[a-z])(?=[A-Z])/g, '<wbr>');

/** Keeps a code on one line with its meaning. */
const unbroken = (text: string): string => escape(text).replaceAll(' = ', '&nbsp;=&nbsp;');

/** Spreads fields over lanes, so that overlays go below what they cover. */
function lanesOf(boxes: readonly Box[]): Box[][] {
  const lanes: Box[][] = [];
  for (const box of boxes) {
    const lane = lanes.find((candidate) => candidate.at(-1)!.lsb > box.msb);
    if (lane) lane.push(box);
    else lanes.push([box]);
  }
  return lanes;
}

function laneCells(lane: readonly Box[], high: number, low: number, filler: string): string {
  let cells = '';
  for (let bit = high; bit >= low;) {
    const box = lane.find(({ lsb, msb }) => lsb <= bit && bit <= msb);
    const span = box ? bit - Math.max(box.lsb, low) + 1 : 1;
    cells += box
      ? `<td colspan="${span}" class="${box.tone}">${wrappable(box.name)}</td>`
      : `<td class="${filler}"></td>`;
    bit -= span;
  }
  return `<tr>${cells}</tr>`;
}

function diagram({ bits, isBytes, rows }: RegisterSection): string[] {
  if (isBytes || bits > MAX_DRAWN_BITS) {
    const whole = rows.map(
      ({ boxes, cells: [, name] }) => `<tr><td class="${boxes[0]!.tone}">${wrappable(name!)}</td></tr>`,
    );
    return [`<table class="bits">${whole.join('')}</table>`];
  }
  const perLine = bits % 16 === 0 ? 16 : 8;
  const lanes = lanesOf(rows.flatMap(({ boxes }) => boxes).sort((a, b) => b.msb - a.msb));
  return Array.from({ length: bits / perLine }, (_, line) => {
    const high = bits - 1 - line * perLine;
    const numbers = Array.from({ length: perLine }, (_, i) => `<th>${high - i}</th>`).join('');
    const drawn = lanes.map((lane, i) => laneCells(lane, high, high - perLine + 1, i === 0 ? 'unused' : 'gap'));
    return `<table class="bits"><tr>${numbers}</tr>${drawn.join('')}</table>`;
  });
}

/** Leaves out a column of descriptions that is empty. */
function table(kind: string, columns: readonly string[], rows: TitledTable['rows']): string[] {
  const isLastShown = rows.some((cells) => cells.at(-1));
  const tableRow = (tag: string, cells: readonly string[]): string =>
    `<tr>${cells
      .slice(0, isLastShown ? undefined : -1)
      .map((cell) => `<${tag}>${unbroken(cell)}</${tag}>`)
      .join('')}</tr>`;
  return [
    `<table class="${kind}">${tableRow('th', columns)}`,
    ...rows.map((cells) => tableRow('td', cells)),
    '</table>',
  ];
}

function sectionOf(section: RegisterSection): string[] {
  const rows = section.rows.map(({ cells }) => cells);
  return [
    `<section><h2>${escape(section.title)} <small>${escape(section.facts)}</small></h2>`,
    ...(section.description ? [`<p>${escape(section.description)}</p>`] : []),
    ...diagram(section),
    ...table('list fields', COLUMNS, rows),
    '</section>',
  ];
}

/** The lines of a map as one HTML page that loads nothing and runs nothing. */
export function renderHtml({ title, description, facts, tables, sections }: Outline): string[] {
  const key = Object.entries({
    'read-write': 'read and write',
    'read-only': 'read-only',
    'write-only': 'write-only',
    effect: 'side effect',
  });
  return [
    '<!doctype html>',
    '<html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width">',
    `<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">`,
    `<title>${escape(title)}</title><style>${STYLE}</style>`,
    `<h1>${escape(title)}</h1>${description ? `<p>${escape(description)}</p>` : ''}<p>${escape(facts)}.</p>`,
    ...tables.flatMap(({ title, columns, rows }) => [
      `<h2>${title}</h2>`,
      ...table(`list ${title.toLowerCase()}`, columns, rows),
    ]),
    `<p class="key">${key.map(([tone, label]) => `<span class="${tone}">${label}</span>`).join(' ')}</p>`,
    ...sections.flatMap(sectionOf),
    '</html>',
  ];
}
