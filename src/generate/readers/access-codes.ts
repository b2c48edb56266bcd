import type { Row } from '../table';

/** What `--access` says: a usual access code for each of the table's own. */
export type AccessFlags = ReadonlyMap<string, string> | undefined;

/** The rows, with the table's own access codes replaced. */
export function withUsualAccess(rows: readonly Row[], flags: AccessFlags): Row[] {
  const usual = new Map([...(flags ?? [])].map(([code, text]) => [code.toLowerCase(), text]));
  return rows.map((row) => {
    const text = row.access && usual.get(row.access.text.toLowerCase());
    return text ? { ...row, access: { ...row.access!, text } } : row;
  });
}
