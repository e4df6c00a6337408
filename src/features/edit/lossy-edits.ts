/**
 * Finds the edits that would drop heights, measures or arcs which the client was never sent. A client saves a merge
 * in several requests, so it is the first of them that must be refused.
 */
import type { ServiceError } from "../../base/errors.ts";
import { type Box, boxContains, growBox } from "../../base/geo/box.ts";
import { boundsOf, positionsOf } from "../../base/geo/geometry.ts";
import { readWkb } from "../../base/geo/wkb.ts";
import type { Transaction } from "../../db/session.ts";
import { identifier, type Sql, sql } from "../../db/sql.ts";
import type { GeometryColumn, Layer } from "../catalog/layer.ts";
import { idsSql } from "../query/feature-id.ts";
import { tableOf } from "../query/feature-query.ts";
import { boundGeometry, columnGeometry, indexTest, transformed } from "../query/geometry-sql.ts";
import { badValue } from "./edit.ts";
import type { GivenGeometry } from "./geometry-to-store.ts";
import type { StoredFeatures } from "./stored-features.ts";
import type { Targets } from "./targets.ts";

/** What ST_Zmflag gives for a geometry with heights and no measures. */
const ONLY_Z = 2;
const STRAIGHT_TYPE = /^(Multi)?(Point|LineString|Polygon)$/;
/** A vertex counts as part of a shape within this share of the shape's size. */
const TOLERANCE = 1e-7;

export function wouldDrop(column: GeometryColumn, lost: string): ServiceError {
  return badValue(
    column,
    `has ${lost}, which this edit would drop, since the client does not send them. Moving the feature or its ` +
      "vertices keeps them. For any other change of shape, connect to the database itself",
  );
}

/** Whether any of the features has more in its geometry than such a client could send back. */
export async function anyHoldsMore(
  transaction: Transaction,
  { layer, ids }: Targets,
  column: GeometryColumn,
  clientHasZ: boolean,
): Promise<boolean> {
  const test = sql`SELECT bool_or(${holdsMoreSql(column, clientHasZ)}) FROM ${tableOf(layer)} WHERE ${idsSql(layer, ids)}`;
  return (await transaction.value(test)) === "t";
}

/** For a client that merges by deleting the features, and then inserting a straight 2D shape. */
export async function refuseMergeByDeletion(transaction: Transaction, targets: Targets): Promise<void> {
  const { geometry } = targets.layer;
  if (targets.ids.length < 2 || !geometry || !mayLoseInMerge(geometry)) return;
  if (!(await anyHoldsMore(transaction, targets, geometry, false))) return;
  throw badValue(
    geometry,
    "has Z values, M values or arcs in these features, which a merge would drop, and this version of QGIS can " +
      "begin a merge by deleting them. To delete such features, save after each one",
  );
}

/**
 * For a client that merges by giving one feature the shape of all, and then deleting the others. Asks `stored` for
 * what it needs. Call the result once that is loaded.
 */
export function mergeByUpdateGuard(
  layer: Layer,
  column: GeometryColumn,
  given: GivenGeometry,
  stored: StoredFeatures,
): ((transaction: Transaction, id: string) => Promise<void>) | undefined {
  if (!mayLoseInMerge(column)) return undefined;
  const shown = stored.shown(column, given.crs);
  return async (transaction: Transaction, id: string): Promise<void> => {
    const hex = shown(id);
    const box = withTolerance(boundsOf(given.geometry));
    // This spares the query for a shape that has merely been moved.
    if (!hex || ![...positionsOf(readWkb(hex))].every((position) => boxContains(box, position))) return;
    if ((await transaction.value(mergesInMoreSql(layer, column, given, id))) === "t")
      throw wouldDrop(column, "Z values, M values or arcs in a feature that is being merged into this one");
  };
}

/** A column of single points cannot hold a merge. */
function mayLoseInMerge({ geometryType, dimensions }: GeometryColumn): boolean {
  const isFlat = dimensions !== undefined && !dimensions.hasZ && !dimensions.hasM;
  return geometryType !== "Point" && !(isFlat && STRAIGHT_TYPE.test(geometryType));
}

function toleranceOf([minX, minY, maxX, maxY]: Box): number {
  return Math.hypot(maxX - minX, maxY - minY) * TOLERANCE;
}

function withTolerance(box: Box): Box {
  return growBox(box, toleranceOf(box));
}

/** Whether the new shape is just the old one and other features together, of which one holds more than it. */
function mergesInMoreSql(layer: Layer, column: GeometryColumn, given: GivenGeometry, id: string): Sql {
  const box = withTolerance(boundsOf(given.geometry));
  const widened = (shape: Sql): Sql => sql`ST_Buffer(${shape}, ${toleranceOf(box)}::float8, 'quad_segs=1')`;
  const nearby = indexTest(column, given.crs.srid === column.crs.srid ? [box] : undefined);
  return sql`
    WITH merged AS MATERIALIZED (
      SELECT shape, ${widened(sql`shape`)} AS area FROM (SELECT ${boundGeometry(given.geometry, given.crs)}) AS given (shape)),
    candidates AS MATERIALIZED (
      SELECT ${idsSql(layer, [id])} AS is_target, ${holdsMoreSql(column, given.geometry.hasZ)} AS holds_more,
        ST_Force2D(ST_ForceSFS(${transformed(columnGeometry(column), given.crs)})) AS shape
      FROM ${tableOf(layer)} AS feature WHERE ${nearby}),
    parts AS (
      SELECT is_target, holds_more, ${widened(sql`candidates.shape`)} AS area FROM candidates, merged
      WHERE ST_Dimension(candidates.shape) = ST_Dimension(merged.shape) AND ST_Covers(merged.area, ST_Points(candidates.shape)))
    SELECT bool_or(is_target) AND bool_or(holds_more AND NOT is_target)
      AND ST_Covers(ST_Union(area), (SELECT ST_Points(shape) FROM merged))
      AND NOT ST_Covers(ST_Union(area) FILTER (WHERE is_target), (SELECT ST_Points(shape) FROM merged))
    FROM parts`;
}

function holdsMoreSql(column: GeometryColumn, clientHasZ: boolean): Sql {
  const geometry = sql`${identifier(column.name)}::geometry`;
  return sql`(ST_Zmflag(${geometry}) NOT IN (0, ${clientHasZ ? ONLY_Z : 0}::int) OR ST_HasArc(${geometry}))`;
}
