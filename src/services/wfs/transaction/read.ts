/** The actions of a Transaction, in any version. An element that is not understood fails the request. */

import { invalid, missing, quoted, ServiceError } from "../../../base/errors.ts";
import { mapSliced, type Sliced } from "../../../base/slices.ts";
import { type QualifiedName, qualify, type XmlElement } from "../../../base/xml/element.ts";
import { NS } from "../../../base/xml/namespaces.ts";
import type { GivenValue } from "../../../features/edit/edit.ts";
import type { FilterBudget } from "../../../features/filter/budget.ts";
import { readFilter } from "../../../features/filter/encoding.ts";
import { propertyName } from "../../../features/filter/encoding-expression.ts";
import { isGml, readGml } from "../../../features/filter/gml-geometry.ts";
import type { Filter } from "../../../features/filter/tree.ts";
import { type Dialect, WFS_1_1 } from "../dialects.ts";
import { typeNameOf } from "../query-xml.ts";

export type Properties = [name: QualifiedName, value: GivenValue][];

/** An Insert of several features is read as one action for each. */
export type Action = { handle: string | undefined; typeName: QualifiedName } & (
  | { kind: "Insert"; properties: Properties; element: XmlElement }
  | { kind: "Update" | "Replace"; properties: Properties; filter: Filter }
  | { kind: "Delete"; filter: Filter }
);

interface Context {
  dialect: Dialect;
  budget: FilterBudget;
  /** For geometries that name none. */
  srsName: string | undefined;
}

export function* readActions(root: XmlElement, dialect: Dialect, budget: FilterBudget): Sliced<Action[]> {
  if (root.attribute("lockId") ?? root.child("LockId"))
    throw unsupported("lockId", "Locks are not supported.");
  const actions: Action[] = [];
  for (const element of root.children) {
    const srsName = element.attribute("srsName") ?? root.attribute("srsName");
    for (const action of yield* readAction(element, { dialect, budget, srsName })) actions.push(action);
    yield;
  }
  return actions;
}

function unsupported(locator: string, message: string): ServiceError {
  return new ServiceError("OptionNotSupported", message, { locator });
}

function* readAction(element: XmlElement, context: Context): Sliced<Action[]> {
  const handle = element.attribute("handle");
  const { children } = element;
  switch (element.isIn(NS.wfs, NS.wfs20) && element.name) {
    case "Insert":
      if (/^(UseExisting|ReplaceDuplicate)$/.test(element.attribute("idgen") ?? "")) {
        throw unsupported("idgen", "An id comes from the table's key: send the key as a property.");
      }
      if (children.length === 0) throw invalid("Insert", "Insert holds no feature.");
      return yield* mapSliced(
        children,
        (feature): Action => ({
          kind: "Insert",
          handle,
          element,
          ...readFeature(feature, context),
        }),
      );
    case "Update": {
      const properties = element.all("Property").map((property) => readProperty(property, context));
      if (properties.length === 0) throw missing("Property");
      const filter = requireFilter(
        element,
        children.filter(({ name }) => name !== "Property"),
        context,
      );
      return [{ kind: "Update", handle, typeName: typeNameOf(element, context.dialect), properties, filter }];
    }
    case "Replace": {
      const [feature, ...rest] = children;
      if (!feature) throw invalid("Replace", "Replace holds no feature.");
      return [
        {
          kind: "Replace",
          handle,
          filter: requireFilter(element, rest, context),
          ...readFeature(feature, context),
        },
      ];
    }
    case "Delete":
      return [
        {
          kind: "Delete",
          handle,
          typeName: typeNameOf(element, context.dialect),
          filter: requireFilter(element, children, context),
        },
      ];
    case "Native":
      if (/^(true|1)$/.test(element.attribute("safeToIgnore") ?? "")) return [];
      throw (context.dialect === WFS_1_1 ? invalid : unsupported)(
        "Native",
        "Native actions are not supported.",
      );
    default:
      throw invalid(
        "Transaction",
        `${quoted(element.name)} is not an action. Use Insert, Update, Replace or Delete.`,
      );
  }
}

/** The standard lets an Update without a filter change every feature. That is too easy to send by accident. */
function requireFilter(
  action: XmlElement,
  [filter, second]: readonly XmlElement[],
  { budget }: Context,
): Filter {
  if (!filter) {
    throw new ServiceError(
      "MissingParameterValue",
      `${action.name} needs a Filter that says which features it is for.`,
      { locator: "Filter" },
    );
  }
  if (second || action.text.trim()) throw invalid("filter", `${action.name} takes one Filter element.`);
  return readFilter(filter, budget);
}

function readFeature(
  feature: XmlElement,
  context: Context,
): { typeName: QualifiedName; properties: Properties } {
  const properties = feature.children
    .filter((child) => !(isGml(child) && child.name === "boundedBy"))
    .map((child): Properties[number] => {
      const name = child.namespace ? child.qualifiedName : qualify(child.name);
      return [name, readValue(child, context)];
    });
  return { typeName: feature.qualifiedName, properties };
}

/** QGIS means NULL by leaving the Value out. */
function readProperty(property: XmlElement, context: Context): Properties[number] {
  const [name, value] = [property.child("Name", "ValueReference"), property.child("Value")];
  if (!name || property.children.length > (value ? 2 : 1))
    throw invalid("Property", "A Property takes a name and a Value.");
  const action = name.attribute("action") ?? "replace";
  if (action !== "replace" && action !== "remove")
    throw unsupported("action", "A property has one value, to replace or remove.");
  return [
    propertyName(name.text, name.namespaces),
    value && action === "replace" ? readValue(value, context) : null,
  ];
}

function readValue(element: XmlElement, { budget, srsName }: Context): GivenValue {
  if (/^(true|1)$/.test(element.attribute("nil") ?? "")) return null;
  const [child, second] = element.children;
  if (!child && !element.attribute("href")) return element.text;
  if (!child || second || !isGml(child) || element.text.trim()) {
    const message = `${quoted(element.name)} must hold text or one GML geometry. Escape markup, or put it in CDATA.`;
    throw new ServiceError("InvalidValue", message, { locator: element.name });
  }
  const geometry = readGml(child, budget);
  return { ...geometry, srsName: geometry.srsName ?? srsName };
}
