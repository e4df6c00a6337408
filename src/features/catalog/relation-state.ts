/** A cheap way to see that a relation's columns, grants, policies and storage are as they were. */
import type { Row } from "../../db/connection.ts";
import { type Sql, sql, trusted } from "../../db/sql.ts";

/** Where each value stands in a state. Those before `columnTypes` are lists of versions. */
const AT = { columnTypes: 3, wasRewritten: 4, hasOtherSources: 5 } as const;

/**
 * TRUNCATE, or an ALTER TABLE that rewrites, gives a table a new file, which looks empty to any older snapshot. A
 * query on pg_class sees the snapshot's file, and the function sees today's. Some system tables have 0.
 */
const WAS_REWRITTEN =
  "relfilenode OPERATOR(pg_catalog.<>) 0::pg_catalog.oid AND relfilenode OPERATOR(pg_catalog.<>) pg_catalog.pg_relation_filenode(oid)";

/** Gives a row if any table that the transaction has read so far was rewritten after its snapshot. */
export const REWRITTEN_SOURCES: Sql = sql`
  SELECT FROM pg_catalog.pg_class
  WHERE oid = ANY (ARRAY(SELECT relation FROM pg_catalog.pg_lock_status() WHERE pid = pg_catalog.pg_backend_pid()))
    AND relkind IN ('r', 'm') AND ${trusted(WAS_REWRITTEN)}`;

/**
 * A version is the transactions that wrote a row of the catalogue. `xmax` also shows a change that came after this
 * transaction's snapshot. The OID stands in the text, so that the statement is planned only once.
 */
export function stateSql(oid: number): Sql {
  const isOwn = (column: string): string => `${column} OPERATOR(pg_catalog.=) '${oid}'::pg_catalog.oid`;
  const pairs = (values: string, catalogue: string, column: string): string =>
    `ARRAY(SELECT ROW(${values}) FROM pg_catalog.${catalogue} WHERE ${isOwn(column)})`;
  return trusted(`
    SELECT ROW(xmin, xmax), ${pairs("xmin, xmax", "pg_attribute", "attrelid")}, ${pairs("xmin, xmax", "pg_policy", "polrelid")},
      ${pairs("attnum, atttypid", "pg_attribute", "attrelid")}, ${WAS_REWRITTEN},
      relhassubclass OR relkind OPERATOR(pg_catalog.=) 'v'
    FROM pg_catalog.pg_class WHERE ${isOwn("oid")}`);
}

const pairsIn = (list: string | null | undefined): string[] => list?.match(/\d+,\d+/g) ?? [];

export function isSameState(known: Row, found: Row | undefined): boolean {
  // Another plan may list the rows in another order.
  const sorted = (list: string | null | undefined): string => String(pairsIn(list).sort());
  return known
    .slice(0, AT.columnTypes)
    .every((list, at) => list === found?.[at] || sorted(list) === sorted(found?.[at]));
}

/** The relation's rows would be missing, or its values would be taken for ones of another type. */
export function wouldBeMisread(known: Row, found: Row | undefined): boolean {
  if (found?.[AT.wasRewritten] === "t") return true;
  if (known[AT.columnTypes] === found?.[AT.columnTypes]) return false;
  const types = new Set(pairsIn(found?.[AT.columnTypes]));
  return !pairsIn(known[AT.columnTypes]).every((type) => types.has(type));
}

/** It is a view, or it has partitions or children. */
export function hasOtherSources(state: Row | undefined): boolean {
  return state?.[AT.hasOtherSources] === "t";
}
