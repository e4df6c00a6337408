import { invalid, quoted, ServiceError } from "../../base/errors.ts";
import { shortName } from "../../base/geo/crs.ts";
import { parseNumber } from "../../base/numbers.ts";
import type { QualifiedName } from "../../base/xml/element.ts";
import type { Column, Layer } from "../../features/catalog/layer.ts";
import { propertyName } from "../../features/filter/encoding-expression.ts";
import { identify, type QueryPoint } from "../../maps/identify.ts";
import { openMapLayers, type StyleContext } from "../../maps/layers.ts";
import type { MapLayer } from "../../maps/scan.ts";
import type { View } from "../../maps/view.ts";
import { chooseFormat, commaList, numberBetween, type Parameters } from "../common/parameters.ts";
import { columnsOf, listPerLayer } from "../common/property-lists.ts";
import type { OwsRequest, Reply } from "../common/service.ts";
import { type Dialect, dialectOf } from "./dialects.ts";
import { type IdentifiedFeatures, INFO_FORMATS } from "./info-formats.ts";
import { readMap } from "./map-request.ts";

const MAX_FEATURE_COUNT = 1000;
/** In pixels. */
const DEFAULT_TOLERANCE = 3;
const MAX_TOLERANCE = 256;
/** QGIS Server's parameters, each with the geometry types that it is for. */
const TOLERANCES = {
  FI_POINT_TOLERANCE: /Point|Geometry/,
  FI_LINE_TOLERANCE: /String|Curve$|Geometry/,
  FI_POLYGON_TOLERANCE: /Polygon|Surface|Triangle|Tin|Geometry/,
} as const;

interface QueriedLayer {
  /** A layer may be drawn several times, in different styles or with different filters. */
  drawings: [MapLayer, ...MapLayer[]];
  columns: readonly Column[];
}

export async function getFeatureInfo(request: OwsRequest, styleContext: StyleContext): Promise<Reply> {
  const { parameters, caller } = request;
  const dialect = dialectOf(parameters);
  const { layers, view } = await readMap(request, dialect, styleContext);
  const queried = await queriedLayers(request, layers);
  const format = chooseFormat(INFO_FORMATS, parameters.get("INFO_FORMAT") ?? "text/plain", "INFO_FORMAT");
  const pointer = readPointer(parameters, dialect, view);
  // The short name, such as EPSG:2227, means east first.
  const crs = { crs: view.crs, name: shortName(view.crs), swapped: false };

  const identified = await caller.session.read(async (transaction): Promise<IdentifiedFeatures[]> => {
    const found: IdentifiedFeatures[] = [];
    for (const { drawings, columns } of queried) {
      const [{ scope }] = drawings;
      const query = { scope, columns, filter: undefined, sort: [], crs };
      const tolerance = readTolerance(parameters, scope.layer) ?? DEFAULT_TOLERANCE * view.pixelRatio;
      found.push({
        query,
        rows: await identify(transaction, drawings, view, { ...pointer, tolerance }, query),
      });
    }
    return found;
  });
  return { type: format.mediaType, body: format.write(identified, request.url) };
}

/** The topmost first. */
async function queriedLayers(
  { parameters, caller, config }: OwsRequest,
  drawn: readonly MapLayer[],
): Promise<QueriedLayer[]> {
  const names = commaList(parameters.require("QUERY_LAYERS"));
  const properties = listPerLayer(parameters, "PROPERTYNAME", names.length, propertyName);
  const wanted = new Map<number, QualifiedName[]>();
  for (const name of new Set(names)) {
    for (const { oid } of await openMapLayers(caller, config, name, "QUERY_LAYERS")) {
      if (!drawn.some(({ scope }) => scope.layer.oid === oid)) {
        throw new ServiceError("LayerNotDefined", `${quoted(name)} is not among LAYERS.`, {
          locator: "QUERY_LAYERS",
        });
      }
      wanted.set(oid, properties[names.indexOf(name)] ?? []);
    }
  }
  const fromTop = drawn.toReversed();
  return [...new Set(fromTop.map(({ scope }) => scope.layer.oid))].flatMap((oid): QueriedLayer[] => {
    const [top, ...others] = fromTop.filter(({ scope }) => scope.layer.oid === oid);
    const chosen = wanted.get(oid);
    return top && chosen ? [{ drawings: [top, ...others], columns: columnsOf(top.scope.layer, chosen) }] : [];
  });
}

/** BUFFER is GeoServer's name for it, and RADIUS is MapServer's. */
function readTolerance(parameters: Parameters, { geometry }: Layer): number | undefined {
  const read = (name: string): number | undefined =>
    numberBetween(parameters.get(name), name, 0, MAX_TOLERANCE);
  const forType = Object.entries(TOLERANCES).flatMap(([name, types]) =>
    types.test(geometry?.geometryType ?? "") ? (read(name) ?? []) : [],
  );
  return forType.length > 0 ? Math.max(...forType) : (read("BUFFER") ?? read("RADIUS"));
}

function readPointer(parameters: Parameters, dialect: Dialect, view: View): Omit<QueryPoint, "tolerance"> {
  const pixel = (locator: string, otherNames: string[], side: "width" | "height"): number => {
    const value = parseNumber(parameters.require(locator, ...otherNames)) ?? -1;
    // The pointer is on the map as it was asked for, whose size may have had a fraction.
    const [size, askedSize] = [view[side], Number(parameters.get(side))];
    if (value >= 0 && value < askedSize) return Math.floor((value * size) / askedSize) + 0.5;
    throw new ServiceError("InvalidPoint", `${locator} must be a pixel from 0 to ${size - 1}.`, { locator });
  };
  // The standard asks that anything but a positive number be taken as 1.
  const count = Math.max(1, Math.floor(parseNumber(parameters.get("FEATURE_COUNT") ?? "") ?? 1));
  if (count > MAX_FEATURE_COUNT)
    throw invalid("FEATURE_COUNT", `FEATURE_COUNT may be at most ${MAX_FEATURE_COUNT}.`);
  const [column, row] = dialect.pointer;
  return {
    at: [pixel(column, ["I", "X"], "width"), pixel(row, ["J", "Y"], "height")],
    count,
  };
}
