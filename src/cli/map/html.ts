import { COLUMNS, oneLine, type FieldRow, type Outline, type RegisterSection } from './outline';

// Diagrams are tables, so that long names wrap inside their bits, and stay text that can be searched and copied.
const STYLE = `
body { font: 15px/1.45 system-ui, sans-serif; color: #1b1f24; background: #fff; max-width: 70rem; margin: 2rem auto; padding: 0 1rem }
h1 { margin-bottom: .2rem } h2 { font-size: 1.1rem; margin: 2rem 0 .3rem } h2 small { font-weight: 400; color: #555; margin-left: .6em }
section { break-inside: avoid } table { border-collapse: collapse; width: 100%; table-layout: fixed } td { overflow-wrap: anywhere }
.bits th { font: 11px ui-monospace, monospace; color: #555 }
.bits td { border: 1px solid #444; height: 2.6rem; text-align: center; font-size: 11px; line-height: 1.15; padding: 1px }
.bits td.unused { background: #f1f2f4; border-color: #aaa } .bits td.gap { border: 0 }
.fields { margin-top: .6rem; font-size: 14px } .fields th, .fields td { text-align: left; vertical-align: top; padding: .2rem .5rem; border-bottom: 1px solid #ddd }
.fields th:nth-child(1) { width: 3.5rem } .fields th:nth-child(2) { width: 13rem } .fields th:nth-child(3) { width: 9rem }
.key span { padding: .1rem .5rem; border: 1px solid #444; font-size: 12px }
.read-write { background: #dcebff } .read-only { background: #dff3df } .write-only { background: #ffe9cc } .effect { background: #f6dcf3 }
* { print-color-adjust: exact }`;

/** Wider registers, like blocks, are drawn as one box. */
const MAX_DRAWN_BITS = 128;

const escape = (text: string): string =>
  oneLine(text).replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);

/** Lets a camelCase name wrap between its words. */
const wrappable = (name: string): string => escape(name).replace(/(?<=[a-z])(?=[A-Z])/g, '<wbr>');

/** Spreads fields over lanes, so that overlays go below what they cover. */
function lanesOf(rows: readonly FieldRow[]): FieldRow[][] {
  const lanes: FieldRow[][] = [];
  for (const row of rows) {
    const lane = lanes.find((candidate) => candidate.at(-1)!.lsb > row.msb);
    if (lane) lane.push(row);
    else lanes.push([row]);
  }
  return lanes;
}

function laneCells(lane: readonly FieldRow[], high: number, low: number, filler: string): string {
  let cells = '';
  for (let bit = high; bit >= low;) {
    const row = lane.find(({ lsb, msb }) => lsb <= bit && bit <= msb);
    const span = row ? bit - Math.max(row.lsb, low) + 1 : 1;
    cells += row
      ? `<td colspan="${span}" class="${row.tone}">${wrappable(row.name)}</td>`
      : `<td class="${filler}"></td>`;
    bit -= span;
  }
  return `<tr>${cells}</tr>`;
}

function diagram({ bits, isBytes, rows }: RegisterSection): string[] {
  if (isBytes || bits > MAX_DRAWN_BITS) {
    const boxes = rows.map((row) => `<tr><td class="${row.tone}">${wrappable(row.name)}</td></tr>`);
    return [`<table class="bits">${boxes.join('')}</table>`];
  }
  const perLine = bits % 16 === 0 ? 16 : 8;
  const lanes = lanesOf(rows);
  return Array.from({ length: bits / perLine }, (_, line) => {
    const high = bits - 1 - line * perLine;
    const numbers = Array.from({ length: perLine }, (_, i) => `<th>${high - i}</th>`).join('');
    const drawn = lanes.map((lane, i) => laneCells(lane, high, high - perLine + 1, i === 0 ? 'unused' : 'gap'));
    return `<table class="bits"><tr>${numbers}</tr>${drawn.join('')}</table>`;
  });
}

function sectionOf(section: RegisterSection): string[] {
  const tableRow = (tag: string, cells: readonly string[]): string =>
    `<tr>${cells.map((cell) => `<${tag}>${escape(cell)}</${tag}>`).join('')}</tr>`;
  const hasDescriptions = section.rows.some(({ cells }) => cells.at(-1));
  const shown = (cells: readonly string[]): readonly string[] => (hasDescriptions ? cells : cells.slice(0, -1));
  return [
    `<section><h2>${escape(section.title)} <small>${escape(section.facts)}</small></h2>`,
    ...(section.description ? [`<p>${escape(section.description)}</p>`] : []),
    ...diagram(section),
    `<table class="fields">${tableRow('th', shown(COLUMNS))}`,
    ...section.rows.map(({ cells }) => tableRow('td', shown(cells))),
    '</table></section>',
  ];
}

/** The lines of a map as one HTML page that loads nothing and runs nothing. */
export function renderHtml({ title, facts, sections }: Outline): string[] {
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
    `<h1>${escape(title)}</h1><p>${escape(facts)}.</p>`,
    `<p class="key">${key.map(([tone, label]) => `<span class="${tone}">${label}</span>`).join(' ')}</p>`,
    ...sections.flatMap(sectionOf),
    '</html>',
  ];
}
