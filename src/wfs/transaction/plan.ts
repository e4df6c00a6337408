import type { Catalog } from "../../catalog/catalog.ts";
import type { Column, Layer } from "../../catalog/layer.ts";
import { sqlStateOf } from "../../db/sqlstate.ts";
import { invalid, messageOf, quoted, ServiceError } from "../../errors.ts";
import { DEFAULT, type Target, type Values } from "../../query/edits.ts";
import { whereSql } from "../../query/feature-query.ts";
import { requireColumn, type Scope } from "../../query/scope.ts";
import { type StoredValue, storedValue } from "../../query/stored-value.ts";
import { type Dialect, WFS_1_0 } from "../dialects.ts";
import { wfsScope } from "../plan.ts";
import type { Action, Properties } from "./read.ts";

/** Inserts that follow one another on one layer are a single step, which is what makes a bulk load quick. */
export type Step = { layer: Layer; handles: (string | undefined)[] } & (
  | { kind: "Insert"; rows: Values[] }
  | { kind: "Update" | "Replace"; target: Target; values: Values }
  | { kind: "Delete"; target: Target }
);

/** Checks every action before any is run. */
export async function planSteps(
  actions: readonly Action[],
  catalog: Catalog,
  dialect: Dialect,
): Promise<Step[]> {
  // In 1.0, QGIS labels longitude-first coordinates with a URN, so the name cannot decide the order.
  const axes = dialect === WFS_1_0 ? "xy" : "spelling";
  const scopes = new Map<string, Scope>();
  const steps: Step[] = [];
  for (const [index, action] of actions.entries()) {
    const name = JSON.stringify(action.typeName);
    const scope =
      scopes.get(name) ?? wfsScope(catalog, await catalog.open(action.typeName, "typeName"), dialect, axes);
    scopes.set(name, scope);
    try {
      addStep(steps, action, scope);
    } catch (error) {
      throw inAction(
        error,
        actions.length > 1 ? `${action.kind} ${index + 1}` : action.kind,
        scope.layer,
        action.handle,
      );
    }
  }
  return steps;
}

/** How PostgreSQL refuses to write to a materialised view, or to a computed column of a view. */
const NOT_WRITABLE: readonly unknown[] = ["42809", "0A000"];

/** The same error, in words that tell a person at a map what was refused. */
export function inAction(error: unknown, action: string, layer: Layer, handle: string | undefined): unknown {
  if (!(error instanceof ServiceError)) return error;
  const { code, locator, cause } = error;
  const [subject, details] = [`${action} on ${layer.name}`, { locator: handle ?? locator, cause }];
  if (NOT_WRITABLE.includes(sqlStateOf(error)))
    return new ServiceError("Forbidden", `${subject}: ${messageOf(cause)}`, details);
  return error.status >= 500 ? error : new ServiceError(code, `${subject}: ${error.message}`, details);
}

function addStep(steps: Step[], action: Action, scope: Scope): void {
  const { layer } = scope;
  if (layer.key.length === 0) throw invalid("typeName", "The layer has no key, so it is read-only.");
  const common = { layer, handles: [action.handle] };
  if (action.kind === "Insert") {
    const values = valuesOf(action.properties, scope);
    const last = steps.at(-1);
    if (last?.kind !== "Insert" || last.layer !== layer)
      steps.push({ ...common, kind: "Insert", rows: [values] });
    else {
      last.rows.push(values);
      last.handles.push(action.handle);
    }
    return;
  }
  const target = { scope, filter: action.filter };
  whereSql(target);
  if (action.kind === "Delete") steps.push({ ...common, kind: "Delete", target });
  else {
    const values = valuesOf(action.properties, scope);
    steps.push({
      ...common,
      kind: action.kind,
      target,
      values: action.kind === "Replace" ? wholeRow(values, layer) : values,
    });
  }
}

function valuesOf(properties: Properties, scope: Scope): Values {
  const values = new Map<Column, StoredValue>();
  for (const [name, value] of properties) {
    const column = requireColumn(scope.layer, name, name.local.slice(0, 80));
    if (values.has(column)) throw invalid(column.xmlName, `${quoted(column.name)} is given twice.`);
    values.set(column, storedValue(column, value, scope));
  }
  return values;
}

/**
 * What a replacement leaves out goes back to its default, except the key. Generated
 * columns are passed over, so that a feature can be sent back just as it was read.
 */
function wholeRow(given: Values, { columns, key }: Layer): Values {
  const isKey = (column: Column): boolean => key.some((part) => part === column);
  const written = columns.filter(
    (column) => !column.generated && (given.has(column) || (column.updatable && !isKey(column))),
  );
  if (written.length === 0) throw new ServiceError("Forbidden", "You may change none of its properties.");
  return new Map(written.map((column) => [column, given.get(column) ?? DEFAULT]));
}
