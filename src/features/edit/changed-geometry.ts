/** What to store for a geometry that a client has changed, so that all that it left alone stays as it was. */
import { EditableEwkb } from "../../base/geo/ewkb-vertices.ts";
import { type Geometry, positionsOf, sequencesOf, strideOf } from "../../base/geo/geometry.ts";
import { readWkb } from "../../base/geo/wkb.ts";
import type { Transaction } from "../../db/session.ts";
import { type Sql, sql } from "../../db/sql.ts";
import type { GeometryColumn } from "../catalog/layer.ts";
import { boundGeometry, transformed } from "../query/geometry-sql.ts";
import { type GivenGeometry, requireOnGlobe, storedEwkb, storedGeometry } from "./geometry-to-store.ts";
import { wouldDrop } from "./lossy-edits.ts";
import { moveVertices } from "./moved-vertices.ts";
import { pathsOf } from "./paths.ts";
import type { StoredFeatures } from "./stored-features.ts";

/** Asks `stored` for what it needs. Call the result once that is loaded. */
export function geometryChange(
  column: GeometryColumn,
  given: GivenGeometry,
  stored: StoredFeatures,
): (transaction: Transaction, id: string) => Promise<Sql> {
  const [exact, shown, shownInOwnCrs] = [
    stored.exact(column),
    stored.shown(column, given.crs),
    stored.shown(column),
  ];
  const isReprojected = given.crs.srid !== column.crs.srid;

  return async (transaction: Transaction, id: string): Promise<Sql> => {
    const [hex, readHex, ownHex] = [exact(id), shown(id), shownInOwnCrs(id)];
    if (!hex || !readHex || !ownHex) return storedGeometry(column, given);
    const original = new EditableEwkb(hex);
    const unsent = whatClientLacks(original, given.geometry);
    // A single point has no other vertices to keep in place.
    if (!unsent && (!isReprojected || original.vertices.length <= 1)) return storedGeometry(column, given);

    requireOnGlobe(column, given);
    const [read, own] = [readWkb(readHex), readWkb(ownHex)];
    const wanted = isReprojected ? await toOwnCrs(transaction, column, given) : given.geometry;
    if (!unsent) {
      restoreUnmoved(wanted, given.geometry, read, own);
      return storedGeometry(column, { geometry: wanted, crs: column.crs });
    }
    const change = {
      read: pathsOf(read),
      given: pathsOf(given.geometry),
      readInOwnCrs: pathsOf(own),
      givenInOwnCrs: pathsOf(wanted),
    };
    const addsHeights = given.geometry.hasZ && !original.hasZ;
    if (addsHeights || !moveVertices(original, change)) throw wouldDrop(column, unsent);
    return storedEwkb(column, original.toHex());
  };
}

function whatClientLacks(stored: EditableEwkb, given: Geometry): string | undefined {
  if (stored.vertices.length === 0) return undefined;
  if (stored.hasArcs) return "arcs";
  if (stored.hasM) return "M values";
  if (stored.hasZ && !given.hasZ) return "Z values";
  return stored.hasFacets ? "facets" : undefined;
}

async function toOwnCrs(
  transaction: Transaction,
  column: GeometryColumn,
  { geometry, crs }: GivenGeometry,
): Promise<Geometry> {
  const projected = transformed({ sql: boundGeometry(geometry, crs), crs }, column.crs);
  return readWkb((await transaction.value(sql`SELECT ${projected}`)) ?? "");
}

/** Puts back the vertices that were not moved. A round trip through another CRS shifts each a little. */
function restoreUnmoved(wanted: Geometry, given: Geometry, read: Geometry, own: Geometry): void {
  const storedPositions = [...positionsOf(own)];
  const byPlaceRead = new Map(
    [...positionsOf(read)].map((position, at) => [String(position), storedPositions[at]]),
  );
  const sent = positionsOf(given);
  const stride = strideOf(wanted);
  for (const sequence of sequencesOf(wanted.shape)) {
    for (let at = 0; at < sequence.length; at += stride) {
      const position = byPlaceRead.get(String(sent.next().value));
      if (position) [sequence[at], sequence[at + 1]] = position;
    }
  }
}
