import { COLUMNS, oneLine, type Outline } from './outline';

/** Keeps text from becoming markup, a link or another cell. An underscore inside a word is none of those. */
function escape(text: string): string {
  return oneLine(text)
    .trim()
    .replace(/[\\`*[\]<>|&#~$@]|(?<![a-z\d])_|_(?![a-z\d])|:(?=\/\/)|(?<=www)\.|^[-+=]|(?<=^\d+)[.)]/gi, '\\$&');
}

const tableRow = (cells: readonly string[]): string => `| ${cells.join(' | ')} |`;

/** The lines of a map in Markdown. */
export function renderMarkdown({ title, facts, sections }: Outline): string[] {
  const body = sections.flatMap((section) => [
    '',
    `## ${escape(section.title)}`,
    '',
    `${escape(section.facts)}.${section.description ? ` ${escape(section.description)}` : ''}`,
    '',
    tableRow(COLUMNS),
    tableRow(COLUMNS.map(() => '---')),
    ...section.rows.map(({ cells }) => tableRow(cells.map(escape))),
  ]);
  return [`# ${escape(title)}`, '', `${escape(facts)}.`, ...body];
}
