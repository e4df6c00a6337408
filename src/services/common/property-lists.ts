/** PROPERTYNAME and SORTBY, as WFS defines them and WMS borrows them. */
import { invalid, quoted, ServiceError } from "../../base/errors.ts";
import type { Namespaces, QualifiedName } from "../../base/xml/element.ts";
import type { Column, Layer } from "../../features/catalog/layer.ts";
import { propertyName } from "../../features/filter/encoding-expression.ts";
import { type SortKey, sortKey } from "../../features/query/feature-query.ts";
import { requireColumn } from "../../features/query/scope.ts";
import { bracketedList, commaList, type Parameters, valuePerLayer } from "./parameters.ts";

export interface SortProperty {
  name: QualifiedName;
  descending: boolean;
}

/** The most columns that a PostgreSQL table can have. */
export const MAX_PROPERTIES = 1600;

/**
 * Refuses a list that is too long. Call it before reading the items, since each may cost far more than its
 * bytes.
 */
export function atMost<T>(most: number, items: readonly T[], locator: string): readonly T[] {
  if (items.length <= most) return items;
  throw new ServiceError(
    "LimitExceeded",
    `The limit is ${most} for ${locator}, and the request has ${items.length}.`,
    {
      locator,
    },
  );
}

/** A list for each of `count` layers. One list serves them all, or else each has its own in brackets. */
export function listPerLayer<T>(
  parameters: Parameters,
  name: string,
  count: number,
  read: (item: string) => T,
): T[][] {
  const readList = (text: string): T[] =>
    atMost(MAX_PROPERTIES, commaList(text), name).map((item) => read(item));
  return valuePerLayer(bracketedList(parameters.get(name)), count, name, readList).map((list) => list ?? []);
}

export function sortProperty(item: string, namespaces?: Namespaces): SortProperty {
  const [, name = item, order] = /^(.*\S)[ +](A|D|ASC|DESC)$/is.exec(item) ?? [];
  return { name: propertyName(name, namespaces), descending: isDescending(order) };
}

export function isDescending(order: string | undefined): boolean {
  if (order === undefined || /^(A|ASC)$/i.test(order.trim())) return false;
  if (/^(D|DESC)$/i.test(order.trim())) return true;
  throw invalid("sortBy", `The sort order must be ASC or DESC, not ${quoted(order)}.`);
}

export function sortKeysOf(layer: Layer, properties: readonly SortProperty[]): SortKey[] {
  return properties.map(({ name, descending }) => sortKey(layer, name, descending, "sortBy"));
}

/** In the order of the schema, whatever the order of the request. OWSLib asks for "*". */
export function columnsOf(layer: Layer, names: readonly QualifiedName[]): readonly Column[] {
  if (names.length === 0 || names.some(({ local }) => local === "*")) return layer.columns;
  const chosen = new Set(names.map((name) => requireColumn(layer, name, "propertyName")));
  return layer.columns.filter((column) => chosen.has(column));
}
