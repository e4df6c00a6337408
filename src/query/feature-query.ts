import type { Column, Layer, ValueColumn } from "../catalog/layer.ts";
import { identifier, join, NOTHING, type Sql, sql } from "../db/sql.ts";
import { invalid, quoted } from "../errors.ts";
import type { Filter } from "../filter/tree.ts";
import type { NamedCrs } from "../geo/crs.ts";
import type { QualifiedName } from "../xml/element.ts";
import { contentHash, keySql } from "./feature-id.ts";
import { filterSql } from "./filter-sql.ts";
import { columnGeometry, transformed } from "./geometry-sql.ts";
import { outputSql } from "./operand.ts";
import { requireColumn, type Scope } from "./scope.ts";

export interface SortKey {
  column: ValueColumn;
  descending: boolean;
}

/** Which rows of a layer, in what order. It holds no access rule: PostgreSQL adds those. */
export interface Selection {
  scope: Scope;
  filter: Filter | undefined;
  sort: readonly SortKey[];
}

/** What every protocol reduces a request for features to. */
export interface FeatureQuery extends Selection {
  columns: readonly Column[];
  /** Of all geometry in the result. Undefined only for a layer that has none. */
  crs: NamedCrs | undefined;
}

export interface Page {
  offset: number;
  limit: number | undefined;
}

export const EVERYTHING: Page = { offset: 0, limit: undefined };
const ORDERED_TYPE =
  /^(smallint|integer|bigint|numeric|real|double precision|oid|money|interval|time.* zone|inet|cidr|(int[48]|num|ts|tstz|date)range)(\[\])?$/;
const CONTENT_ID = identifier("sightline id");

export function sortKey(layer: Layer, name: QualifiedName, descending: boolean, locator: string): SortKey {
  const column = requireColumn(layer, name, locator);
  if (column.kind !== "geometry") return { column, descending };
  throw invalid(locator, `${quoted(column.name)} is a geometry, which has no order.`);
}

export function tableOf({ schema, table }: Layer): Sql {
  return identifier(schema, table);
}

export function whereSql({ filter, scope }: Pick<Selection, "filter" | "scope">): Sql {
  return filter ? sql` WHERE ${filterSql(filter, scope)}` : NOTHING;
}

/** Not every type can be sorted, so one that is not known to have an order is sorted as text. */
function hasOrder({ kind, sqlType }: ValueColumn): boolean {
  return !["json", "array", "other"].includes(kind) || ORDERED_TYPE.test(sqlType);
}

/** The key always comes last, so the order is total: the same on every page, and whatever plan is chosen. */
export function orderSql({ sort, scope: { layer } }: Selection, tieBreak: Sql = contentHash(layer)): Sql {
  // Qualified, since ORDER BY would otherwise prefer an output column of the same name.
  const ofRow = (column: ValueColumn): Sql =>
    hasOrder(column)
      ? sql`feature.${identifier(column.name)}`
      : sql`feature.${identifier(column.name)}::text`;
  const chosen = sort.map(({ column, descending }) =>
    descending ? sql`${ofRow(column)} DESC` : ofRow(column),
  );
  return sql` ORDER BY ${join([...chosen, ...(layer.key.length > 0 ? layer.key.map(ofRow) : [tieBreak])])}`;
}

export function countSql(selection: Selection): Sql {
  return sql`SELECT count(*) FROM ${tableOf(selection.scope.layer)} AS feature${whereSql(selection)}`;
}

/** Each row holds the parts of the id, and then the query's columns. */
export function featuresSql(query: FeatureQuery, { offset, limit }: Page): Sql {
  const { layer } = query.scope;
  const { key } = layer;
  const needed = new Set([...key, ...query.columns, ...query.sort.map(({ column }) => column)]);
  const fetched = [...needed].map((column) => identifier(column.name));
  if (key.length === 0) {
    // Rows that are alike in every column are numbered, since ids must not repeat.
    const hash = contentHash(layer);
    const twin = sql`coalesce('-' || nullif(row_number() OVER (PARTITION BY ${hash}), 1), '')`;
    fetched.push(sql`${hash} || ${twin} AS ${CONTENT_ID}`);
  }
  const order = orderSql(query, CONTENT_ID);
  const paging = sql` OFFSET ${offset} LIMIT ${limit ?? null}`;
  // The page is cut first, so that skipped rows are never converted.
  const page = sql`SELECT ${join(fetched)} FROM ${tableOf(layer)} AS feature${whereSql(query)}${order}${paging}`;
  const values = query.columns.map((column): Sql => {
    if (column.kind !== "geometry") return outputSql(column);
    return transformed(columnGeometry(column), query.crs?.crs ?? column.crs);
  });
  const id = key.length > 0 ? keySql(layer) : [CONTENT_ID];
  return sql`SELECT ${join([...id, ...values])} FROM (${page}) AS feature${order}`;
}
