/** Keys, and the defaults and sequences that make them. */
import type { Transaction } from "../../db/session.ts";
import { type Sql, sql, sqlFile, trusted } from "../../db/sql.ts";
import type { Column, Layer, ValueColumn } from "../catalog/layer.ts";
import { idWriter } from "../query/feature-id.ts";
import type { Scope } from "../query/scope.ts";

const advanceSequenceQuery = sqlFile(new URL("./advance-sequence.sql", import.meta.url));
const WHOLE_NUMBER = /^\d{1,18}$/;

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

/** A whole number or a uuid, as PostgreSQL writes it. */
export function canonicalKey({ kind }: ValueColumn, text: string): string {
  if (kind === "uuid") return text.trim().toLowerCase();
  const whole =
    kind === "integer" || kind === "bigint" ? /^\s*([+-]?\d+)(\.0*)?\s*$/.exec(text)?.[1] : undefined;
  return whole === undefined ? text : String(BigInt(whole));
}

/** The id that the feature would have with the key that it was sent with. */
export function idOfKey(layer: Layer, texts: ReadonlyMap<Column, string | null>): string | undefined {
  const parts = layer.key.map((column) => {
    const text = texts.get(column);
    return typeof text === "string" ? canonicalKey(column, text) : null;
  });
  return parts.includes(null) ? undefined : idWriter(layer)(parts);
}
