/** Inserts features. A key that is sent is kept if it is free, and replaced if it is taken and can be generated. */
import { quoted, ServiceError } from "../../base/errors.ts";
import { attempt, rehearse } from "../../db/savepoint.ts";
import type { Transaction } from "../../db/session.ts";
import { identifier, join, type Sql, sql } from "../../db/sql.ts";
import { sqlStateOf } from "../../db/sqlstate.ts";
import type { Column, Layer, ValueColumn } from "../catalog/layer.ts";
import { idWriter, keySql } from "../query/feature-id.ts";
import { tableOf } from "../query/feature-query.ts";
import { outputSql } from "../query/operand.ts";
import type { Scope } from "../query/scope.ts";
import { mayBeRedirected, Shortfall } from "./change-rows.ts";
import { isRefusal, refusalOf } from "./edit.ts";
import { advanceSequence, conflictOf, drawDefaults, type KeyConflict } from "./keys.ts";
import { canonicalKey, idOfKey, type NewRow } from "./new-rows.ts";
import { StoredFeatures } from "./stored-features.ts";
import { DEFAULT } from "./stored-value.ts";

const [NOT_NULL_VIOLATION, FOREIGN_KEY_VIOLATION, GENERATED_ALWAYS] = ["23502", "23503", "428C9"];
/** A sequence that lags behind the stored keys is run forward in steps that double up to this size. */
const MAX_SKIP = 8192;
/** That covers a lag of about two million. */
const MAX_SKIPS = 256;

/** Gives the new features' ids, in the order of the rows. */
export async function insertRows(
  transaction: Transaction,
  scope: Scope,
  rows: readonly NewRow[],
): Promise<string[]> {
  const { layer } = scope;
  /** The conflict for whose sake a sent value was last given up. */
  let regenerated: KeyConflict | undefined;
  let skips = 0;
  for (;;) {
    try {
      return await insertOnce(transaction, layer, rows);
    } catch (error) {
      if (!isRefusal(error)) throw error;
      if (sqlStateOf(error) === GENERATED_ALWAYS && dropNamedColumn(rows, error)) continue;
      const conflict = await conflictOf(transaction, layer, error);
      const column = conflict?.generated;
      const taken = column && (await rowsWithTakenKeys(transaction, layer, rows, conflict));
      if (column && taken?.length) {
        for (const { assignments } of taken) assignments.delete(column);
        regenerated = conflict;
        continue;
      }
      const unkeyed = column && taken && rows.find(({ assignments }) => !assignments.has(column));
      if (unkeyed && conflict.hasSequence && skips < MAX_SKIPS) {
        if (await skipKeys(transaction, scope, column, unkeyed, skips++)) continue;
      }
      // Rows may refer to each other, so half of them could break a foreign key that all of them keep.
      if (rows.length > 1 && sqlStateOf(error) !== FOREIGN_KEY_VIOLATION)
        return insertHalves(transaction, scope, rows);
      const [{ edit, texts }] = rows as [NewRow];
      const origin = rows.length === 1 ? edit : { ...edit, label: "Insert", locator: undefined };
      const isUnfilled =
        sqlStateOf(error) === NOT_NULL_VIOLATION && error.locator === regenerated?.generated?.name;
      const unresolved = isUnfilled ? regenerated : conflict;
      throw refusalOf(origin, unresolved ? keyTaken(unresolved, texts, error) : error);
    }
  }
}

/** This narrows a failure down to the row at fault. */
async function insertHalves(
  transaction: Transaction,
  scope: Scope,
  rows: readonly NewRow[],
): Promise<string[]> {
  const firstHalf = await insertRows(transaction, scope, rows.slice(0, rows.length / 2));
  return [...firstHalf, ...(await insertRows(transaction, scope, rows.slice(firstHalf.length)))];
}

async function insertOnce(
  transaction: Transaction,
  layer: Layer,
  rows: readonly NewRow[],
): Promise<string[]> {
  try {
    return await attempt(transaction, async (): Promise<string[]> => {
      const keys = await transaction.rows(sql`${insertSql(layer, rows)} RETURNING ${join(keySql(layer))}`);
      if (keys.length < rows.length) throw new Shortfall();
      return keys.map(idWriter(layer));
    });
  } catch (error) {
    if (!mayBeRedirected(error)) throw error;
    return attempt(transaction, () => insertThroughTrigger(transaction, layer, rows));
  }
}

/** A trigger or rule that routes a row to a child table returns nothing. So the keys are drawn first, and then looked up. */
async function insertThroughTrigger(
  transaction: Transaction,
  layer: Layer,
  rows: readonly NewRow[],
): Promise<string[]> {
  const keyed = rows.map((row) => ({
    ...row,
    assignments: new Map(row.assignments),
    texts: new Map(row.texts),
  }));
  for (const column of layer.key) {
    const unkeyed = keyed.filter(({ assignments }) => !assignments.has(column));
    const keys = unkeyed.length > 0 ? await drawDefaults(transaction, layer, column, unkeyed.length) : [];
    for (const [at, { assignments, texts }] of unkeyed.entries()) {
      texts.set(column, keys?.[at] ?? null);
      if (keys) assignments.set(column, sql`${keys[at] ?? null}`);
    }
  }
  await transaction.run(insertSql(layer, keyed));
  const ids = keyed.map(({ texts }) => idOfKey(layer, texts) ?? "");
  const inserted = new StoredFeatures(layer);
  await inserted.load(transaction, ids);
  if (ids.every((id) => inserted.has(id))) return ids;
  throw new ServiceError("Forbidden", "A trigger of the table turned a feature away.");
}

/** A column that a row leaves out gets its default. */
function insertSql(layer: Layer, rows: readonly NewRow[]): Sql {
  const columns = layer.columns.filter((column) => rows.some(({ assignments }) => assignments.has(column)));
  if (columns.length === 0)
    return sql`INSERT INTO ${tableOf(layer)} SELECT FROM generate_series(1, ${rows.length}::int)`;
  const tuples = rows.map(
    ({ assignments }) => sql`(${join(columns.map((column) => assignments.get(column) ?? DEFAULT))})`,
  );
  return sql`${intoSql(layer, columns)} VALUES ${join(tuples)}`;
}

function intoSql(layer: Layer, columns: readonly Column[]): Sql {
  if (columns.length === 0) return sql`INSERT INTO ${tableOf(layer)}`;
  return sql`INSERT INTO ${tableOf(layer)} (${namesOf(columns)}) OVERRIDING SYSTEM VALUE`;
}

function namesOf(columns: readonly Column[]): Sql {
  return join(columns.map(({ name }) => identifier(name)));
}

/** A view does not show which of its columns are computed in its table. PostgreSQL's refusal does. */
function dropNamedColumn(rows: readonly NewRow[], { message }: ServiceError): boolean {
  const named = rows
    .flatMap(({ assignments }) => [...assignments.keys()])
    .find(({ name }) => message.includes(`"${name}"`));
  if (named) for (const { assignments } of rows) assignments.delete(named);
  return named !== undefined;
}

/** Only an insert can tell, since the other row may be hidden. Undefined if the table cannot be asked this way. */
async function rowsWithTakenKeys(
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
 * Runs a sequence past keys that were loaded without it. First it is set past those that the caller sees. If that is
 * not allowed or not enough, values are used up by inserts that are undone, which needs no privilege on the sequence.
 */
async function skipKeys(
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

function keyTaken({ columns }: KeyConflict, texts: NewRow["texts"], { cause }: ServiceError): ServiceError {
  const described = columns.map((column) => {
    const text = texts.get(column);
    return typeof text === "string" ? `${column.name} ${quoted(text)}` : `the same ${column.name}`;
  });
  const message =
    `Another record has ${described.join(" and ")}, which must be unique, and the database cannot make a new ` +
    "one. Give the new feature a value that is not in use, and save again.";
  return new ServiceError("Conflict", message, { locator: columns.at(-1)?.xmlName, cause });
}
