/** One attempt to insert rows as they are. A failure undoes it, and leaves the transaction usable. */
import { ServiceError } from "../../base/errors.ts";
import { attempt } from "../../db/savepoint.ts";
import type { Transaction } from "../../db/session.ts";
import { identifier, join, type Sql, sql } from "../../db/sql.ts";
import type { Column, Layer } from "../catalog/layer.ts";
import { idWriter, keySql } from "../query/feature-id.ts";
import { tableOf } from "../query/feature-query.ts";
import { mayBeHandledByTrigger, Shortfall } from "./change-rows.ts";
import { drawDefaults, idOfKey } from "./keys.ts";
import type { NewRow } from "./new-rows.ts";
import { StoredFeatures } from "./stored-features.ts";
import { DEFAULT } from "./value-to-store.ts";

/** Gives the new features' ids, in the order of the rows. */
export async function insertOnce(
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
    if (!mayBeHandledByTrigger(error)) throw error;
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
export function insertSql(layer: Layer, rows: readonly NewRow[]): Sql {
  const columns = layer.columns.filter((column) => rows.some(({ assignments }) => assignments.has(column)));
  if (columns.length === 0)
    return sql`INSERT INTO ${tableOf(layer)} SELECT FROM generate_series(1, ${rows.length}::int)`;
  const tuples = rows.map(
    ({ assignments }) => sql`(${join(columns.map((column) => assignments.get(column) ?? DEFAULT))})`,
  );
  return sql`${intoSql(layer, columns)} VALUES ${join(tuples)}`;
}

export function intoSql(layer: Layer, columns: readonly Column[]): Sql {
  if (columns.length === 0) return sql`INSERT INTO ${tableOf(layer)}`;
  return sql`INSERT INTO ${tableOf(layer)} (${namesOf(columns)}) OVERRIDING SYSTEM VALUE`;
}

export function namesOf(columns: readonly Column[]): Sql {
  return join(columns.map(({ name }) => identifier(name)));
}
