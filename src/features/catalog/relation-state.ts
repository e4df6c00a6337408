/** A cheap way to see that a relation's columns, grants and policies are as they were. */
import type { Row } from "../../db/connection.ts";
import { type Sql, trusted } from "../../db/sql.ts";

/**
 * The transactions that wrote its rows in the catalogue. `xmax` also shows a change that came after this
 * transaction's snapshot. The OID stands in the text, so that the statement is planned only once.
 */
export function stateSql(oid: number): Sql {
  const versions = (catalogue: string, column: string): string =>
    `ARRAY(SELECT ROW(xmin, xmax) FROM pg_catalog.${catalogue} WHERE ${column} OPERATOR(pg_catalog.=) '${oid}'::pg_catalog.oid)`;
  return trusted(
    `SELECT ${versions("pg_class", "oid")}, ${versions("pg_attribute", "attrelid")}, ${versions("pg_policy", "polrelid")}`,
  );
}

export function isSameState(known: Row, found: Row | undefined): boolean {
  // Another plan may list the rows in another order.
  const sorted = (list: string | null | undefined): string => String(list?.match(/\d+,\d+/g)?.sort());
  return known.every((list, at) => list === found?.[at] || sorted(list) === sorted(found?.[at]));
}
