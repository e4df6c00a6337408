/** Works out which of an update's values really differ from the stored ones. Only those are written. */
import { ServiceError } from "../../base/errors.ts";
import { mergePatch, parseJson, writeJson } from "../../base/json.ts";
import type { Transaction } from "../../db/session.ts";
import type { Sql } from "../../db/sql.ts";
import type { Column, Layer } from "../catalog/layer.ts";
import { geometryChange } from "./changed-geometry.ts";
import { badValue, type Update } from "./edit.ts";
import { type CheckedValue, checkValue, checkValues, comparison, valueSql } from "./given-values.ts";
import { mergeByUpdateGuard } from "./lossy-edits.ts";
import { isUnchanged } from "./same-value.ts";
import type { StoredFeatures } from "./stored-features.ts";
import { type Assignments, DEFAULT, storedValue } from "./value-to-store.ts";

type Resolver<T> = (transaction: Transaction, id: string) => T | Promise<T>;

/** Asks `stored` for what the comparison needs. Call the result once that is loaded. */
export function changedValues(edit: Update, stored: StoredFeatures): Resolver<Assignments> {
  const given = checkValues(edit.values, edit.scope);
  // GML leaves a NULL out. So a column that a replacement leaves out is reset only if it is not NULL already.
  const omitted = omittedColumns(edit, given).map((column) => checkValue(column, null, edit.scope));
  const candidates = [
    ...given.map((value) => ({ value, write: writerOf(value, edit, stored) })),
    ...omitted.map((value) => ({ value, write: (): Sql => DEFAULT })),
  ].map((candidate) => ({
    ...candidate,
    compare: comparison(candidate.value, stored, edit),
  }));

  return async (transaction: Transaction, id: string): Promise<Assignments> => {
    const compared = candidates.map((candidate) => ({ ...candidate, likeness: candidate.compare(id) }));
    const isEcho = edit.kind === "replace" || compared.some(({ likeness }) => likeness === "same");
    const assignments: Assignments = new Map();
    for (const { value, write, likeness } of compared) {
      if (isUnchanged(likeness, isEcho)) continue;
      if (!value.column.generated) assignments.set(value.column, await write(transaction, id));
      // A client that sends everything back may hold an outdated generated value, which is no attempt to set it.
      else if (!isEcho) throw notSettable(value.column);
    }
    return assignments;
  };
}

/** The values of an update of several features. All are written, since they are no one feature's own. */
export function allValues(edit: Update): { given: CheckedValue[]; assignments: Assignments } {
  const checked = checkValues(edit.values, edit.scope);
  const generated = checked.find(({ column }) => column.generated);
  if (generated && edit.kind === "update") throw notSettable(generated.column);
  const given = checked.filter(({ column }) => !column.generated);
  const assignments: Assignments = new Map(given.map((value) => [value.column, valueSql(value)]));
  for (const column of omittedColumns(edit, given)) assignments.set(column, DEFAULT);
  if (assignments.size === 0) throw new ServiceError("Forbidden", "You may change none of its properties.");
  return { given, assignments };
}

function notSettable(column: Column): ServiceError {
  return badValue(column, "is set by the database, and cannot be changed");
}

/** What a replacement resets to its default. It keeps the key, and what the caller may not update. */
function omittedColumns({ kind, scope }: Update, given: readonly CheckedValue[]): Column[] {
  if (kind !== "replace") return [];
  const { columns, key }: Layer = scope.layer;
  const kept = new Set<Column>([...key, ...given.map(({ column }) => column)]);
  return columns.filter((column) => column.updatable && !column.generated && !kept.has(column));
}

function writerOf(value: CheckedValue, edit: Update, stored: StoredFeatures): Resolver<Sql> {
  if ("shape" in value) {
    const { column, shape } = value;
    if (!shape) return () => valueSql(value);
    const write = geometryChange(column, shape, stored);
    const guard = edit.mayStartMerge
      ? mergeByUpdateGuard(edit.scope.layer, column, shape, stored)
      : undefined;
    return async (transaction: Transaction, id: string): Promise<Sql> => {
      const geometry = await write(transaction, id);
      await guard?.(transaction, id);
      return geometry;
    };
  }
  const { column, patch } = value;
  if (!patch) return () => valueSql(value);
  const shown = stored.shown(column);
  return (_, id) => storedValue(column, writeJson(mergePatch(parseJson(shown(id) ?? "null"), patch)));
}
