import type { Catalog } from "../../../features/catalog/catalog.ts";
import { asPartOf, type Edit, type GivenValues } from "../../../features/edit/edit.ts";
import { requireColumn, type Scope } from "../../../features/query/scope.ts";
import type { QgisHabits } from "../../common/qgis.ts";
import { type Dialect, WFS_1_0 } from "../dialects.ts";
import { wfsScope } from "../plan.ts";
import type { Action, Properties } from "./read.ts";

/** Looks up the layers and columns that the actions name. Gives one edit for each action. */
export async function toEdits(
  actions: readonly Action[],
  catalog: Catalog,
  dialect: Dialect,
  habits: QgisHabits,
): Promise<Edit[]> {
  // In 1.0, QGIS labels longitude-first coordinates with a URN, so the name cannot decide the order.
  const axes = dialect === WFS_1_0 ? "xy" : "by-name";
  const scopes = new Map<string, Scope>();
  const edits: Edit[] = [];
  for (const [index, action] of actions.entries()) {
    const name = JSON.stringify(action.typeName);
    const scope =
      scopes.get(name) ?? wfsScope(catalog, await catalog.open(action.typeName, "typeName"), dialect, axes);
    scopes.set(name, scope);
    edits.push(
      toEdit(action, scope, actions.length > 1 ? `${action.kind} ${index + 1}` : action.kind, habits),
    );
  }
  return edits;
}

function toEdit(action: Action, scope: Scope, label: string, { mergesByDeleting }: QgisHabits): Edit {
  const common = { scope, label, locator: action.handle };
  if (action.kind === "Delete")
    return { ...common, kind: "delete", filter: action.filter, mayStartMerge: mergesByDeleting };
  const values = asPartOf(common, () => valuesOf(action.properties, scope));
  if (action.kind === "Insert") return { ...common, kind: "insert", values };
  return { ...common, kind: action.kind === "Update" ? "update" : "replace", filter: action.filter, values };
}

function valuesOf(properties: Properties, { layer }: Scope): GivenValues {
  return properties.map(([name, value]) => [requireColumn(layer, name, name.local.slice(0, 80)), value]);
}
