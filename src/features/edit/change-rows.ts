/** Runs an UPDATE or a DELETE on known features. If it would change fewer than were asked for, it fails. */
import { quoted, ServiceError } from "../../base/errors.ts";
import { atOnce, inSlices, mapSliced, type Sliced } from "../../base/slices.ts";
import { attempt } from "../../db/savepoint.ts";
import type { Transaction } from "../../db/session.ts";
import { join, NOTHING, type Sql, sql } from "../../db/sql.ts";
import { sqlStateOf } from "../../db/sqlstate.ts";
import type { Layer } from "../catalog/layer.ts";
import { idsSql, idsSqlSliced, idWriter, keySql, noSuchFeature } from "../query/feature-id.ts";
import { tableOf } from "../query/feature-query.ts";
import { versionSql } from "../query/version.ts";
import { type Change, countChangeable } from "./rights.ts";

export interface RowChange {
  layer: Layer;
  change: Change;
  /** Up to its WHERE. */
  statement: Sql;
  ids: readonly string[];
  /** Whether the request named the features by id. If so, a refusal names the one at fault. */
  areNamed: boolean;
  /** The request's own filter, which each feature must still match when its turn comes. */
  condition?: Sql;
  versions?: readonly string[];
}

/** A statement reported fewer rows than it should have. Thrown to undo it. */
export class Shortfall extends Error {}

/** A table with an INSTEAD rule may refuse RETURNING with this. */
const NOT_SUPPORTED = "0A000";

/** Every row that this transaction has written so far, in any table, even if that was undone. */
const ROWS_WRITTEN: Sql = sql`
  SELECT sum(pg_stat_get_xact_tuples_inserted(oid) + pg_stat_get_xact_tuples_updated(oid)
    + pg_stat_get_xact_tuples_deleted(oid)) FROM pg_catalog.pg_class WHERE relkind = 'r'`;

export function mayBeHandledByTrigger(error: unknown): boolean {
  return error instanceof Shortfall || sqlStateOf(error) === NOT_SUPPORTED;
}

export function staleVersion(id: string): ServiceError {
  const message = `Someone has changed ${quoted(id)} since you read it. Read it again, and repeat the change.`;
  return new ServiceError("PreconditionFailed", message);
}

export function viewOnly(subject: string): ServiceError {
  return new ServiceError("Forbidden", `You may view but not change ${subject}.`);
}

/** Gives the features' ids, which an update of their key changes. */
export async function changeRows(transaction: Transaction, request: RowChange): Promise<readonly string[]> {
  const { layer, statement, ids } = request;
  if (ids.length === 0) return ids;
  try {
    return await attempt(transaction, async (): Promise<string[]> => {
      const where = await inSlices(matching(request, ids));
      const rows = await transaction.rows(sql`${statement} WHERE ${where} RETURNING ${join(keySql(layer))}`);
      if (rows.length < ids.length) throw new Shortfall();
      return inSlices(mapSliced(rows, idWriter(layer)));
    });
  } catch (error) {
    if (!mayBeHandledByTrigger(error)) throw error;
  }
  await requireChangeable(transaction, request);
  for (const id of ids) await changeThroughTrigger(transaction, request, id);
  return ids;
}

function* matching({ layer, condition, versions }: RowChange, ids: readonly string[]): Sliced<Sql> {
  const isCurrent = versions ? sql` AND ${versionSql(layer)} = ANY (${versions}::text[])` : NOTHING;
  return sql`${yield* idsSqlSliced(layer, ids)}${condition ? sql` AND ${condition}` : NOTHING}${isCurrent}`;
}

/** Refuses features that the caller may see but not change, which row security would skip without an error. */
export async function requireChangeable(
  transaction: Transaction,
  { layer, change, ids, areNamed }: Pick<RowChange, "layer" | "change" | "ids" | "areNamed">,
): Promise<void> {
  const lacking = async (some: readonly string[]): Promise<number> =>
    some.length - (await countChangeable(transaction, layer, change, some));
  const refused = await lacking(ids);
  if (refused <= 0) return;
  // A binary search for the first feature at fault.
  let suspects = ids;
  while (suspects.length > 1) {
    const firstHalf = suspects.slice(0, suspects.length / 2);
    suspects = (await lacking(firstHalf)) > 0 ? firstHalf : suspects.slice(firstHalf.length);
  }
  const [id = ""] = suspects;
  if (!(await exists(transaction, layer, idsSql(layer, [id])))) throw noSuchFeature(id);
  throw viewOnly(areNamed ? quoted(id) : `${refused} of the ${ids.length} features that match`);
}

/**
 * A trigger or rule may do something else in place of the change, such as marking the row as deleted. The statement
 * then reports no row. That counts as done if anything at all was written.
 */
async function changeThroughTrigger(transaction: Transaction, request: RowChange, id: string): Promise<void> {
  const { layer, statement, versions } = request;
  const where = atOnce(matching(request, [id]));
  if (!(await exists(transaction, layer, where))) {
    if (versions) throw staleVersion(id);
    throw new ServiceError("Conflict", `Someone else has just changed ${quoted(id)}. Read it again.`);
  }
  const writtenBefore = await transaction.value(ROWS_WRITTEN);
  const { count } = await transaction.run(sql`${statement} WHERE ${where}`);
  if (count === 0 && (await transaction.value(ROWS_WRITTEN)) === writtenBefore)
    throw new ServiceError("Forbidden", `A trigger of the table did not change ${quoted(id)}.`);
}

async function exists(transaction: Transaction, layer: Layer, condition: Sql): Promise<boolean> {
  return (await transaction.run(sql`SELECT FROM ${tableOf(layer)} AS feature WHERE ${condition}`)).count > 0;
}
