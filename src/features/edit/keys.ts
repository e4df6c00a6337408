/** What the database knows about keys, and about the defaults and sequences that make them. */
import type { Transaction } from "../../db/session.ts";
import { type Sql, sql, sqlFile, trusted } from "../../db/sql.ts";
import { violatedIndex } from "../../db/sqlstate.ts";
import type { Layer, ValueColumn } from "../catalog/layer.ts";
import type { Scope } from "../query/scope.ts";

/** A unique index that an insert ran into. */
export interface KeyConflict {
  columns: ValueColumn[];
  /** The column for which the database can make another value. */
  generated: ValueColumn | undefined;
  hasSequence: boolean;
}

interface IndexColumn {
  name: string;
  generator: "sequence" | "function" | "trigger" | null;
}

const uniqueIndexQuery = sqlFile(new URL("./unique-index.sql", import.meta.url));
const advanceSequenceQuery = sqlFile(new URL("./advance-sequence.sql", import.meta.url));
const WHOLE_NUMBER = /^\d{1,18}$/;

/** Undefined for any other error, and for an index that has a column which the caller's layer lacks. */
export async function conflictOf(
  transaction: Transaction,
  layer: Layer,
  error: unknown,
): Promise<KeyConflict | undefined> {
  const index = violatedIndex(error);
  const parts =
    index && (await transaction.json<IndexColumn[] | null>(uniqueIndexQuery(index.schema, index.name)));
  if (!parts) return undefined;
  const columns = parts.flatMap(({ name }) =>
    layer.columns.filter(
      (column): column is ValueColumn => column.name === name && column.kind !== "geometry",
    ),
  );
  if (columns.length < parts.length) return undefined;
  const at = parts.findLastIndex(({ generator }) => generator !== null);
  return { columns, generated: columns[at], hasSequence: parts[at]?.generator === "sequence" };
}

/** Keeps the column's sequence from ever generating one of these keys. It is not undone by a rollback. */
export async function advanceSequence(
  transaction: Transaction,
  { layer, hasGuard }: Scope,
  column: ValueColumn,
  keys: readonly (string | null)[],
): Promise<void> {
  const numbers = keys.filter((key) => WHOLE_NUMBER.test(key ?? ""));
  if (numbers.length === 0 || (column.kind !== "integer" && column.kind !== "bigint")) return;
  // Editors may not set a protected table's sequence, so the kit does it for them.
  const byKit = sql`SELECT sightline_guard.advance_sequence(${layer.oid}::oid, ${column.name}, ${numbers}::bigint[])`;
  await transaction.run(
    layer.isProtected && hasGuard ? byKit : advanceSequenceQuery(layer.oid, column.name, numbers),
  );
}

/** New values from the column's default, as text. Undefined if it has none. */
export async function drawDefaults(
  transaction: Transaction,
  { oid }: Layer,
  column: ValueColumn,
  count: number,
): Promise<(string | null)[] | undefined> {
  const expression = await transaction.value(sql`
    SELECT CASE WHEN a.attidentity = '' THEN pg_get_expr(def.adbin, def.adrelid)
      ELSE format('nextval(%L)', pg_get_serial_sequence(a.attrelid::regclass::text, a.attname)) END
    FROM pg_catalog.pg_attribute a
    LEFT JOIN pg_catalog.pg_attrdef def ON def.adrelid = a.attrelid AND def.adnum = a.attnum
    WHERE a.attrelid = ${oid}::oid AND a.attname = ${column.name}`);
  if (!expression) return undefined;
  const draw: Sql = sql`SELECT (${trusted(expression)})::${trusted(column.sqlType)} FROM generate_series(1, ${count}::int)`;
  return (await transaction.rows(draw)).map(([value = null]) => value);
}
