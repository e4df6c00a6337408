/**
 * Row security keeps PostgreSQL from using a spatial index, so the kit finds the keys of the caller's rows in an
 * area. They are added to a query's own conditions, and can only make it quicker.
 */
import type { Transaction } from "../../db/session.ts";
import { identifier, join, type Sql, sql, trusted } from "../../db/sql.ts";
import type { Filter } from "../filter/tree.ts";
import type { Selection } from "./feature-query.ts";
import { type IndexedArea, indexShapes } from "./geometry-sql.ts";
import type { Scope } from "./scope.ts";
import { indexedArea } from "./spatial-sql.ts";

/** The most that sightline.keys_in_boxes takes. */
const MAX_BOXES = 32;

/**
 * A condition that every row in the area meets, for as long as the transaction's snapshot lasts. Undefined where
 * the kit cannot search, or the area holds so many rows that a search would not help.
 */
export async function searchArea(
  transaction: Transaction,
  { layer, hasKit }: Scope,
  area: IndexedArea | undefined,
): Promise<Sql | undefined> {
  const { search } = layer;
  if (!area || !hasKit || !search?.types.includes(area.column.geography ? "geography" : "geometry"))
    return undefined;
  const shapes = indexShapes(area.column, area.boxes);
  if (!shapes?.length || shapes.length > MAX_BOXES) return undefined;
  const [[keys] = []] = await transaction.prepared(sql`
    SELECT sightline.keys_in_boxes(${layer.oid}::oid, ${search.key.name}, ${area.column.name}, ARRAY[${join(shapes)}]::text[])`);
  if (!keys) return undefined;
  const list = trusted(`${search.key.sqlType}[]`);
  // The sub-select hides their number from the planner, which would read the whole table for a few thousand.
  return sql`feature.${identifier(search.key.name)} = ANY ((SELECT ${keys}::${list})::${list})`;
}

/** The same selection, with the keys in the area to which its filter confines it. */
export async function withSearch<Query extends Selection>(
  transaction: Transaction,
  query: Query,
): Promise<Query> {
  const { filter, scope } = query;
  if (!filter || !scope.layer.search) return query;
  return { ...query, found: await searchArea(transaction, scope, areaOf(filter, scope)) };
}

/** Undefined unless all are areas of one column. */
export function unionOf(areas: readonly (IndexedArea | undefined)[]): IndexedArea | undefined {
  const column = areas[0]?.column;
  if (!column || !areas.every((area) => area?.column === column && area.boxes)) return undefined;
  const boxes = areas.flatMap((area) => area?.boxes ?? []);
  return { column, boxes: [...new Map(boxes.map((box) => [String(box), box])).values()] };
}

function areaOf(filter: Filter, scope: Scope): IndexedArea | undefined {
  switch (filter.kind) {
    case "spatial":
    case "near":
      return indexedArea(filter, scope);
    case "and":
      return filter.filters.map((term) => areaOf(term, scope)).find((area) => area?.boxes);
    case "or":
      return unionOf(filter.filters.map((term) => areaOf(term, scope)));
    default:
      return undefined;
  }
}
