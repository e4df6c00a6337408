/** Changes to a layer's rows, run as the caller. None of them ever does less than it was asked and says nothing. */

import { quoted, ServiceError } from "../../base/errors.ts";
import type { Transaction } from "../../db/session.ts";
import { identifier, join, type Sql, sql } from "../../db/sql.ts";
import type { Column, Layer } from "../catalog/layer.ts";
import type { Filter } from "../filter/tree.ts";
import { idsSql, idWriter, keySql } from "../query/feature-id.ts";
import { tableOf, whereSql } from "../query/feature-query.ts";
import type { Scope } from "../query/scope.ts";
import type { StoredValue } from "./stored-value.ts";

export type Values = ReadonlyMap<Column, StoredValue>;

export interface Target {
  scope: Scope;
  /** Never absent: nothing here can touch every row by omission. */
  filter: Filter;
}

export const DEFAULT: StoredValue = { sql: sql`DEFAULT` };
/** Half of what one statement may bind. */
const MAX_VALUES_PER_STATEMENT = 30_000;
const MAX_ROWS_PER_STATEMENT = 1000;
/** For the updates and deletes of one request together, since their ids are held in memory. */
export const MAX_CHANGED_ROWS = 250_000;

/** Gives the new features' ids, in the order of the rows. A column that a row leaves out gets its default. */
export async function insertRows(
  transaction: Transaction,
  layer: Layer,
  rows: readonly Values[],
): Promise<string[]> {
  const size = Math.min(MAX_ROWS_PER_STATEMENT, Math.floor(MAX_VALUES_PER_STATEMENT / layer.columns.length));
  const returned = keySql(layer);
  const idOf = idWriter(layer);
  const ids: string[] = [];
  for (let start = 0; start < rows.length; start += size) {
    const batch = rows.slice(start, start + size);
    const columns = layer.columns.filter((column) => batch.some((row) => row.has(column)));
    const tuples = batch.map(
      (row) => sql`(${join(columns.map((column) => (row.get(column) ?? DEFAULT).sql))})`,
    );
    const source =
      columns.length > 0
        ? sql`(${join(columns.map(({ name }) => identifier(name)))}) VALUES ${join(tuples)}`
        : sql`SELECT FROM generate_series(1, ${batch.length}::int)`;
    const keys = await transaction.rows(
      sql`INSERT INTO ${tableOf(layer)} ${source} RETURNING ${join(returned)}`,
    );
    if (keys.length !== batch.length)
      throw new ServiceError("Forbidden", "A trigger of the table turned a feature away.");
    for (const key of keys) ids.push(idOf(key));
  }
  return ids;
}

/** Gives the ids of the changed features, of which there may be no more than `rowsLeft`. */
export async function updateRows(
  transaction: Transaction,
  target: Target,
  values: Values,
  rowsLeft: number,
): Promise<string[]> {
  await refuseLosingDimensions(transaction, target, values);
  const assignments = [...values].map(([{ name }, value]) => sql`${identifier(name)} = ${value.sql}`);
  return changeAll(
    transaction,
    target,
    sql`UPDATE ${tableOf(target.scope.layer)} AS feature SET ${join(assignments)}`,
    rowsLeft,
  );
}

export function deleteRows(transaction: Transaction, target: Target, rowsLeft: number): Promise<string[]> {
  return changeAll(transaction, target, sql`DELETE FROM ${tableOf(target.scope.layer)} AS feature`, rowsLeft);
}

/** Row security skips, without a word, the rows that the caller may see but not change. This notices. */
async function changeAll(
  transaction: Transaction,
  target: Target,
  change: Sql,
  rowsLeft: number,
): Promise<string[]> {
  const { layer } = target.scope;
  const idOf = idWriter(layer);
  const keys = join(keySql(layer));
  const ids = async (statement: Sql): Promise<string[]> => (await transaction.rows(statement)).map(idOf);
  const where = whereSql(target);

  const named = new Set(idsNamedBy(target.filter));
  if (named.size > 0) {
    const visible = await ids(sql`SELECT ${keys} FROM ${tableOf(layer)} WHERE ${idsSql(layer, [...named])}`);
    const found = new Set(visible);
    const absent = [...named].find((id) => !found.has(id));
    // A hidden feature is not among those found, so it gets the very same words.
    if (absent !== undefined) throw new ServiceError("NotFound", `There is no feature ${quoted(absent)}.`);
    if (visible.length > found.size)
      throw new ServiceError("Conflict", "The layer's key is not unique, so an id names several features.");
  }
  // Counting named features again would excuse one that somebody else has deleted in the meantime.
  const matched = namesOnly(target.filter)
    ? named.size
    : Number(await transaction.value(sql`SELECT count(*) FROM ${tableOf(layer)} AS feature${where}`));
  if (matched > rowsLeft) {
    throw new ServiceError(
      "LimitExceeded",
      `The filter matches ${matched} features, and one request may change ${MAX_CHANGED_ROWS} in all.`,
    );
  }
  const changed = await ids(sql`${change}${where} RETURNING ${keys}`);
  if (changed.length >= matched) return changed;
  const done = new Set(changed);
  const refused = [...named].find((id) => !done.has(id));
  const subject = refused
    ? quoted(refused)
    : `${matched - changed.length} of the ${matched} features that match`;
  throw new ServiceError("Forbidden", `You may view but not change ${subject}.`);
}

function namesOnly(filter: Filter): boolean {
  return filter.kind === "ids" || (filter.kind === "or" && filter.filters.every(namesOnly));
}

function idsNamedBy(filter: Filter): string[] {
  if (filter.kind === "ids") return filter.ids;
  return filter.kind === "and" || filter.kind === "or" ? filter.filters.flatMap(idsNamedBy) : [];
}

/** A column that takes any geometry would let a client that knows only 2D overwrite heights or measures. */
async function refuseLosingDimensions(
  transaction: Transaction,
  target: Target,
  values: Values,
): Promise<void> {
  for (const [column, { hasZ }] of values) {
    if (column.kind !== "geometry" || column.dimensions || hasZ === undefined) continue;
    // The flag is 0 for 2D, 1 with M, 2 with Z, and 3 with both.
    const lost = sql`ST_Zmflag(${identifier(column.name)}::geometry) NOT IN (0, ${hasZ ? 2 : 0}::int)`;
    const test = sql`SELECT bool_or(${lost}) FROM ${tableOf(target.scope.layer)} AS feature${whereSql(target)}`;
    if ((await transaction.value(test)) !== "t") continue;
    const message = `The stored ${quoted(column.name)} has Z or M values, which the new geometry would drop.`;
    throw new ServiceError("InvalidValue", message, { locator: column.xmlName });
  }
}
