import type { Row, TableOptions } from '../table';

/** The rows, with the table's own access codes replaced. */
export function withUsualAccess(rows: readonly Row[], flags: TableOptions['access']): Row[] {
  const usual = new Map([...(flags ?? [])].map(([code, text]) => [code.toLowerCase(), text]));
  return rows.map((row) => {
    const text = row.access && usual.get(row.access.text.toLowerCase());
    return text ? { ...row, access: { ...row.access!, text } } : row;
  });
}
