/**
 * Programs rely on the drivers of plain tables having a number for each field and a property for each row. So named values
 * and joined parts, which change a property's type, are used there only when a flag asks.
 */
import { headingKey } from '../readers/headings';
import { cellsOf } from './group-rows';
import type { TableCell, Table, TableOptions } from '../table';

const USUAL_ADDRESS =
  /^((reg|register|sub|byte|pointer|hex|dec)?(address|addr|adr|offset)(offset|hex|dec)?|hex|pointer|location|(reg|register)(s|name)?|acronym)$/;

const keyOf = ({ heading }: TableCell): string => headingKey(heading.slice(0, 100));

/** Whether it is one table with a usual heading over its addresses, a row for each field, and no pages or `--column`. */
export function isPlainTable({ roles, rows }: Table, { columns }: TableOptions): boolean {
  const address = rows.find((row) => row.address)?.address;
  if (columns?.size || roles.has('page') || !address || !USUAL_ADDRESS.test(keyOf(address))) return false;
  // The fields under a column for each bit share a row, and cells from several tables or from headings share columns.
  const headings = new Map(rows.flatMap(cellsOf).map(({ column, heading }) => [column, heading]));
  return rows.every(
    (row, i) =>
      row.number !== rows[i - 1]?.number &&
      cellsOf(row).every(({ column, heading }) => headings.get(column) === heading),
  );
}
