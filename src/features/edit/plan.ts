/** Checks edits and turns them into statements' worth of work, before any is run. */
import { invalid, messageOf, quoted, ServiceError } from "../../base/errors.ts";
import { sqlStateOf } from "../../db/sqlstate.ts";
import type { Column, Layer } from "../catalog/layer.ts";
import { whereSql } from "../query/feature-query.ts";
import type { Scope } from "../query/scope.ts";
import type { Edit, EditOrigin, GivenValues } from "./edit.ts";
import { DEFAULT, type Target, type Values } from "./statements.ts";
import { type StoredValue, storedValue } from "./stored-value.ts";

/** Inserts that follow one another on one layer are a single step, which is what makes a bulk load quick. */
export type Step = { edits: [Edit, ...Edit[]] } & (
  | { kind: "insert"; rows: Values[] }
  | { kind: "update"; target: Target; values: Values }
  | { kind: "delete"; target: Target }
);

/** How PostgreSQL refuses to write to a materialised view, or to a computed column of a view. */
const NOT_WRITABLE: readonly unknown[] = ["42809", "0A000"];

export function planSteps(edits: readonly Edit[]): Step[] {
  const steps: Step[] = [];
  for (const edit of edits) {
    try {
      addStep(steps, edit);
    } catch (error) {
      throw refusalOf(error, [edit]);
    }
  }
  return steps;
}

/** The same error, in words that say which of a request's edits was refused. */
export function refusalOf(error: unknown, edits: readonly [EditOrigin, ...EditOrigin[]]): unknown {
  if (!(error instanceof ServiceError)) return error;
  const [{ label, locator, scope }] = edits;
  const { code, cause } = error;
  const subject = `${edits.length === 1 ? label : "Insert"} on ${scope.layer.name}`;
  const shared = edits.every((edit) => edit.locator === locator) ? locator : undefined;
  const details = { locator: shared ?? error.locator, cause };
  if (NOT_WRITABLE.includes(sqlStateOf(error)))
    return new ServiceError("Forbidden", `${subject}: ${messageOf(cause)}`, details);
  return error.status >= 500 ? error : new ServiceError(code, `${subject}: ${error.message}`, details);
}

function addStep(steps: Step[], edit: Edit): void {
  const { scope } = edit;
  const { layer } = scope;
  if (layer.key.length === 0) throw invalid("typeName", "The layer has no key, so it is read-only.");
  if (edit.kind === "insert") {
    const values = valuesOf(edit.values, scope);
    const last = steps.at(-1);
    if (last?.kind !== "insert" || last.edits[0].scope.layer !== layer)
      steps.push({ kind: "insert", edits: [edit], rows: [values] });
    else {
      last.rows.push(values);
      last.edits.push(edit);
    }
    return;
  }
  const target = { scope, filter: edit.filter };
  // A faulty filter shows here, before it has cost a connection.
  whereSql(target);
  if (edit.kind === "delete") steps.push({ kind: "delete", edits: [edit], target });
  else {
    const given = valuesOf(edit.values, scope);
    const values = edit.kind === "replace" ? wholeRow(given, layer) : given;
    steps.push({ kind: "update", edits: [edit], target, values });
  }
}

function valuesOf(given: GivenValues, scope: Scope): Values {
  const values = new Map<Column, StoredValue>();
  for (const [column, value] of given) {
    if (values.has(column)) throw invalid(column.xmlName, `${quoted(column.name)} is given twice.`);
    values.set(column, storedValue(column, value, scope));
  }
  return values;
}

/**
 * What a replacement leaves out goes back to its default, except the key. Generated
 * columns are ignored, so that a feature can be sent back just as it was read.
 */
function wholeRow(given: Values, { columns, key }: Layer): Values {
  const isKey = (column: Column): boolean => key.some((part) => part === column);
  const written = columns.filter(
    (column) => !column.generated && (given.has(column) || (column.updatable && !isKey(column))),
  );
  if (written.length === 0) throw new ServiceError("Forbidden", "You may change none of its properties.");
  return new Map(written.map((column) => [column, given.get(column) ?? DEFAULT]));
}
