import { hasCode, ServiceError } from "../../../base/errors.ts";
import { inSlices, mapSliced } from "../../../base/slices.ts";
import { qualify } from "../../../base/xml/element.ts";
import { NS } from "../../../base/xml/namespaces.ts";
import type { Catalog } from "../../../features/catalog/catalog.ts";
import { findColumn, type Layer } from "../../../features/catalog/layer.ts";
import { asPartOf, type Edit, type GivenValues } from "../../../features/edit/edit.ts";
import { requireColumn, type Scope } from "../../../features/query/scope.ts";
import type { Qgis } from "../../common/qgis.ts";
import { type Dialect, WFS_1_0 } from "../dialects.ts";
import { wfsScope } from "../plan.ts";
import { asMeantByQgis } from "./qgis-edits.ts";
import type { Action } from "./read.ts";

/** Every feature type inherits these from GML, so a whole feature may hold them even if no column does. */
const INHERITED: readonly string[] = ["name", "description", "identifier"];

/** Looks up the layers and columns that the actions name. Gives one edit for each action. */
export async function toEdits(
  actions: readonly Action[],
  catalog: Catalog,
  dialect: Dialect,
  qgis: Qgis | undefined,
): Promise<Edit[]> {
  // In 1.0, QGIS labels longitude-first coordinates with a URN, so the name cannot decide the order.
  const axes = dialect === WFS_1_0 ? "xy" : "by-name";
  const keyed = await inSlices(
    mapSliced(actions, (action) => ({ action, key: JSON.stringify(action.typeName) })),
  );
  const scopes = new Map<string, Scope>();
  for (const { action, key } of keyed) {
    if (!scopes.has(key)) scopes.set(key, wfsScope(catalog, await layerOf(action, catalog), dialect, axes));
  }
  return inSlices(
    mapSliced(keyed, ({ action, key }, index) => {
      const label = actions.length > 1 ? `${action.kind} ${index + 1}` : action.kind;
      const edit = toEdit(action, scopes.get(key) as Scope, label);
      return qgis ? asPartOf(edit, () => asMeantByQgis(edit, qgis)) : edit;
    }),
  );
}

async function layerOf({ kind, typeName }: Action, catalog: Catalog): Promise<Layer> {
  try {
    return await catalog.open(typeName, "typeName");
  } catch (error) {
    // Here the type is part of a feature, and not a parameter.
    const isContent = (kind === "Insert" || kind === "Replace") && hasCode(error, "LayerNotDefined");
    throw isContent ? new ServiceError("InvalidValue", error.message, { locator: error.locator }) : error;
  }
}

function toEdit(action: Action, scope: Scope, label: string): Edit {
  const common = { scope, label, locator: action.handle };
  if (action.kind === "Delete") return { ...common, kind: "delete", filter: action.filter };
  const values = asPartOf(common, () => valuesOf(action, scope));
  if (action.kind === "Insert") return { ...common, kind: "insert", values, isFromXml: true };
  if (action.kind === "Replace") return { ...common, kind: "replace", filter: action.filter, values };
  return { ...common, kind: "update", filter: action.filter, values, isFromXml: true };
}

/** A property in GML's namespace, such as gml:name, goes to the column of that name. */
function valuesOf({ kind, properties }: Exclude<Action, { kind: "Delete" }>, { layer }: Scope): GivenValues {
  return properties.flatMap(([written, value]): GivenValues => {
    const isGml = written.namespace === NS.gml || written.namespace === NS.gml32;
    const name = isGml ? qualify(written.local) : written;
    if (isGml && kind !== "Update" && INHERITED.includes(name.local) && !findColumn(layer, name)) return [];
    return [[requireColumn(layer, name, name.local.slice(0, 80)), value]];
  });
}
