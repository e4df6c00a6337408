/** Inserts features. A key that is sent is kept if it is free, and replaced if it is taken and can be generated. */
import type { ServiceError } from "../../base/errors.ts";
import type { Transaction } from "../../db/session.ts";
import { sqlStateOf } from "../../db/sqlstate.ts";
import type { Scope } from "../query/scope.ts";
import { isRefusal, refusalOf } from "./edit.ts";
import { insertOnce } from "./insert-statement.ts";
import { conflictOf, type KeyConflict, keyTaken, rowsWithTakenKeys, skipKeys } from "./key-conflicts.ts";
import type { NewRow } from "./new-rows.ts";

const [NOT_NULL_VIOLATION, FOREIGN_KEY_VIOLATION, GENERATED_ALWAYS] = ["23502", "23503", "428C9"];
/** Enough rounds for a sequence that lags about two million behind the stored keys. */
const MAX_SKIPS = 256;

/** Gives the new features' ids, in the order of the rows. */
export async function insertRows(
  transaction: Transaction,
  scope: Scope,
  rows: readonly NewRow[],
): Promise<string[]> {
  const { layer } = scope;
  /** The last conflict that was met by leaving a value to the database. */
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
        for (const row of taken) {
          row.assignments.delete(column);
          row.isRekeyed = true;
        }
        regenerated = conflict;
        continue;
      }
      // No key that was sent is taken, so it is the sequence that has met a stored one.
      const unkeyed = column && taken && rows.find(({ assignments }) => !assignments.has(column));
      if (unkeyed && conflict.hasSequence && skips < MAX_SKIPS) {
        if (await skipKeys(transaction, scope, column, unkeyed, skips++)) continue;
      }
      // Rows may refer to each other, so half of them could break a foreign key that all of them keep.
      if (rows.length > 1 && sqlStateOf(error) !== FOREIGN_KEY_VIOLATION)
        return insertHalves(transaction, scope, rows);
      const [{ edit, texts }] = rows as [NewRow];
      const origin = rows.length === 1 ? edit : { ...edit, label: "Insert", locator: undefined };
      // A trigger that was expected to make a new key has left it NULL.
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

/** The catalogue does not say which columns of a view are generated, so this drops the one that the error names. */
function dropNamedColumn(rows: readonly NewRow[], { message }: ServiceError): boolean {
  const named = rows
    .flatMap(({ assignments }) => [...assignments.keys()])
    .find(({ name }) => message.includes(`"${name}"`));
  if (named) for (const { assignments } of rows) assignments.delete(named);
  return named !== undefined;
}
