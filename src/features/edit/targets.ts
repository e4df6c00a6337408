/** Which features an update or a delete is for. */
import { ServiceError } from "../../base/errors.ts";
import { inSlices, mapSliced, type Sliced } from "../../base/slices.ts";
import type { Transaction } from "../../db/session.ts";
import { join, type Sql, sql } from "../../db/sql.ts";
import type { Filter } from "../filter/tree.ts";
import { idsSqlSliced, idWriter, keySql, noSuchFeature } from "../query/feature-id.ts";
import { conditionSql, tableOf } from "../query/feature-query.ts";
import type { RowChange } from "./change-rows.ts";
import type { Delete, Update } from "./edit.ts";
import { keyNotUnique } from "./stored-features.ts";

export type Targets = Pick<RowChange, "layer" | "ids" | "areNamed" | "condition" | "versions">;

/** For the updates and deletes by filter in one request together, since their ids are held in memory. */
export const MAX_CHANGED_ROWS = 250_000;

/** The id, if the filter is nothing but one. */
export function onlyId(filter: Filter): string | undefined {
  const [id, second] = namesOnly(filter) ? idsNamedBy(filter) : [];
  return second === undefined ? id : undefined;
}

export async function findTargets(
  transaction: Transaction,
  edit: Update | Delete,
  most: number,
): Promise<Targets> {
  const { scope, filter, versions } = edit;
  const { layer } = scope;
  const idsWhere = async (condition: Sql, limit: number | null): Promise<string[]> => {
    const rows = await transaction.rows(
      sql`SELECT ${join(keySql(layer))} FROM ${tableOf(layer)} AS feature WHERE ${condition} LIMIT ${limit}`,
    );
    return inSlices(mapSliced(rows, idWriter(layer)));
  };

  const named = await inSlices(withoutRepeats(idsNamedBy(filter)));
  if (named.length > 0) {
    const visible = await idsWhere(await inSlices(idsSqlSliced(layer, named)), null);
    await inSlices(requireEachOnce(named, visible));
  }
  const condition = namesOnly(filter) ? undefined : conditionSql({ filter, scope });
  const ids = condition ? await idsWhere(condition, most + 1) : named;
  if (ids.length > most) {
    const message = `The filter matches too many features: one request may change ${MAX_CHANGED_ROWS} in all.`;
    throw new ServiceError("LimitExceeded", message);
  }
  return { layer, ids, areNamed: named.length > 0, condition, versions };
}

function* setOf(ids: readonly string[]): Sliced<Set<string>> {
  const set = new Set<string>();
  for (const id of ids) {
    set.add(id);
    yield;
  }
  return set;
}

/** Gives the same list if it has none, since the keys that were parsed from it are then used again. */
function* withoutRepeats(ids: readonly string[]): Sliced<readonly string[]> {
  const unique = yield* setOf(ids);
  return unique.size === ids.length ? ids : [...unique];
}

function* requireEachOnce(named: readonly string[], visible: readonly string[]): Sliced<void> {
  const found = yield* setOf(visible);
  for (const id of named) {
    // A hidden feature is not among those found, so it gets the very same words.
    if (!found.has(id)) throw noSuchFeature(id);
    yield;
  }
  if (visible.length > found.size) throw keyNotUnique();
}

/**
 * Makes writers that state a version take turns. The version is also part of the statement's WHERE, but that
 * alone protects nothing behind a view with an INSTEAD OF trigger.
 */
export async function lockVersion(
  transaction: Transaction,
  { scope, filter, versions }: Update | Delete,
): Promise<void> {
  if (!versions) return;
  const name = `${scope.layer.oid} ${idsNamedBy(filter)}`.replaceAll("\0", "");
  await transaction.run(sql`SELECT pg_advisory_xact_lock(hashtextextended(${name}, 0))`);
}

function namesOnly(filter: Filter): boolean {
  return filter.kind === "ids" || (filter.kind === "or" && filter.filters.every(namesOnly));
}

function idsNamedBy(filter: Filter): string[] {
  if (filter.kind === "ids") return filter.ids;
  return filter.kind === "and" || filter.kind === "or" ? filter.filters.flatMap(idsNamedBy) : [];
}
