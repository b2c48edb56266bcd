import { COLUMNS } from './field-rows';
import { oneLine, type Outline } from './outline';

/** Keeps text from becoming markup, a link or another cell. An underscore inside a word is none of those. */
function escape(text: string): string {
  return oneLine(text)
    .trim()
    .replace(/[\\`*[\]<>|&#~$@]|(?<![a-z\d])_|_(?![a-z\d])|:(?=\/\/)|(?<=www)\.|^[-+=]|(?<=^\d+)[.)]/gi, '\\$&');
}

const tableRow = (cells: readonly string[]): string => `| ${cells.join(' | ')} |`;

function table(columns: readonly string[], rows: readonly (readonly string[])[]): string[] {
  return [columns, columns.map(() => '---'), ...rows.map((cells) => cells.map(escape))].map(tableRow);
}

/** The lines of a map in Markdown. */
export function renderMarkdown({ title, description, facts, tables, sections }: Outline): string[] {
  const body = sections.flatMap((section) => [
    '',
    `## ${escape(section.title)}`,
    '',
    `${escape(section.facts)}.${section.description ? ` ${escape(section.description)}` : ''}`,
    '',
    ...table(
      COLUMNS,
      section.rows.map(({ cells }) => cells),
    ),
  ]);
  return [
    `# ${escape(title)}`,
    '',
    ...(description ? [escape(description), ''] : []),
    `${escape(facts)}.`,
    ...tables.flatMap(({ title, columns, rows }) => ['', `## ${title}`, '', ...table(columns, rows)]),
    ...body,
  ];
}
