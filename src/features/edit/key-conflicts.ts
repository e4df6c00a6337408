/** What can be done when an insert meets a key, or another unique value, that is taken. */
import { quoted, ServiceError } from "../../base/errors.ts";
import { rehearse } from "../../db/savepoint.ts";
import type { Transaction } from "../../db/session.ts";
import { identifier, join, sql, sqlFile } from "../../db/sql.ts";
import { violatedIndex } from "../../db/sqlstate.ts";
import type { Layer, ValueColumn } from "../catalog/layer.ts";
import { tableOf } from "../query/feature-query.ts";
import { outputSql } from "../query/operand.ts";
import type { Scope } from "../query/scope.ts";
import { isRefusal } from "./edit.ts";
import { insertSql, intoSql, namesOf } from "./insert-statement.ts";
import { advanceSequence, canonicalKey } from "./keys.ts";
import type { NewRow } from "./new-rows.ts";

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
/** Each round of `skipKeys` uses up twice as many values as the last, up to this many. */
const MAX_SKIP = 8192;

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

/**
 * The rows whose value is taken. The other row may be hidden, so this tries an insert and undoes it. Undefined if
 * the table does not allow ON CONFLICT.
 */
export async function rowsWithTakenKeys(
  transaction: Transaction,
  layer: Layer,
  rows: readonly NewRow[],
  { columns, generated }: KeyConflict,
): Promise<readonly NewRow[] | undefined> {
  if (!generated) return undefined;
  const keyed = rows.filter(({ assignments }) => assignments.has(generated));
  if (keyed.length === 0 || rows.length === 1) return keyed;
  const trial = sql`${insertSql(layer, keyed)} ON CONFLICT (${namesOf(columns)}) DO NOTHING RETURNING ${outputSql(generated)}`;
  try {
    // The rows come back in order, without those that were skipped.
    const free = await rehearse(transaction, () => transaction.rows(trial));
    let next = 0;
    return keyed.filter(({ texts }): boolean => {
      const isFree = free[next]?.[0] === canonicalKey(generated, texts.get(generated) ?? "");
      if (isFree) next++;
      return !isFree;
    });
  } catch (error) {
    if (error instanceof ServiceError && (error.status < 500 || error.code === "InternalError"))
      return undefined;
    throw error;
  }
}

/**
 * One round of moving a sequence past keys that were loaded without it. The first round sets it past the keys that
 * the caller sees. Later rounds use values up with inserts that are undone, which needs no privilege on the sequence.
 * False if the table refuses those inserts.
 */
export async function skipKeys(
  transaction: Transaction,
  scope: Scope,
  column: ValueColumn,
  { assignments }: NewRow,
  round: number,
): Promise<boolean> {
  const { layer } = scope;
  if (round === 0) {
    const highest = sql`SELECT ${identifier(column.name)} FROM ${tableOf(layer)} ORDER BY 1 DESC LIMIT 1`;
    await advanceSequence(transaction, scope, column, [await transaction.value(highest)]);
    return true;
  }
  const copies = sql`SELECT ${join([...assignments.values()])} FROM generate_series(1, ${Math.min(2 ** round, MAX_SKIP)}::int)`;
  try {
    await rehearse(transaction, () =>
      transaction.run(sql`${intoSql(layer, [...assignments.keys()])} ${copies} ON CONFLICT DO NOTHING`),
    );
    return true;
  } catch (error) {
    if (isRefusal(error)) return false;
    throw error;
  }
}

export function keyTaken(
  { columns }: KeyConflict,
  texts: NewRow["texts"],
  { cause }: ServiceError,
): ServiceError {
  const described = columns.map((column) => {
    const text = texts.get(column);
    return typeof text === "string" ? `${column.name} ${quoted(text)}` : `the same ${column.name}`;
  });
  const message =
    `Another record has ${described.join(" and ")}, which must be unique, and the database cannot make a new ` +
    "one. Give the new feature a value that is not in use, and save again.";
  return new ServiceError("Conflict", message, { locator: columns.at(-1)?.xmlName, cause });
}
