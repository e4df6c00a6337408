// One request as each side spells it, and as bare SQL. Tables are in EPSG:4326 and maps in EPSG:3857.
import proj4 from "proj4";
import { POINTS, REGION } from "../setup/data.mjs";
import { STYLES } from "../setup/styles.mjs";

const mercator = proj4("EPSG:4326", "EPSG:3857");
const path = (parameters) => `/ows?${new URLSearchParams(parameters)}`;

/** A box of the picture's shape, `degrees` wide. */
export function viewOf(degrees, [width, height] = [1024, 768], centre = [REGION.lon, REGION.lat]) {
  const [x, y] = mercator.forward(centre);
  const [dx] = mercator.forward([degrees / 2, 0]);
  const dy = (dx * height) / width;
  const metres = [x - dx, y - dy, x + dx, y + dy];
  const box = [...mercator.inverse(metres.slice(0, 2)), ...mercator.inverse(metres.slice(2))];
  return { width, height, metres, box: box.map((value) => Number(value.toFixed(7))) };
}

/** A view that holds about `count` of a table's `visible` rows. */
export function viewWith(count, { size = [1024, 768], centre, visible = POINTS / 2 } = {}) {
  const area = (count / visible) * REGION.width * REGION.height;
  const shape = (size[1] / size[0]) * Math.cos((REGION.lat * Math.PI) / 180);
  return viewOf(Math.sqrt(area / shape), size, centre);
}

export const tileView = (centre) => viewWith(200, { size: [256, 256], centre });
export const WHOLE_REGION = viewOf(REGION.width * 1.02);

/** The n-th of a sequence of places spread evenly over the region's interior. */
export const place = (n) => [
  REGION.lon + (((n * 0.754877666) % 1) - 0.5) * REGION.width * 0.8,
  REGION.lat + (((n * 0.569840291) % 1) - 0.5) * REGION.height * 0.8,
];

const select = (columns, table, { box }) =>
  `SELECT ${columns} FROM bench.${table} WHERE geom && ST_MakeEnvelope(${box}, 4326)`;

export function getMap(style, view, table = STYLES[style].table) {
  const shared = {
    ...{ SERVICE: "WMS", VERSION: "1.3.0", REQUEST: "GetMap", FORMAT: "image/png" },
    ...{ CRS: "EPSG:3857", BBOX: view.metres, WIDTH: view.width, HEIGHT: view.height },
  };
  return {
    format: "png",
    style,
    view,
    ours: path({ ...shared, LAYERS: `bench:${table}`, STYLES: style }),
    peer: path({ map: style, ...shared, LAYERS: table, STYLES: "" }),
    sql: select(["geom", ...(STYLES[style].columns ?? [])], table, view),
  };
}

export const GET_FEATURE = { SERVICE: "WFS", VERSION: "2.0.0", REQUEST: "GetFeature" };

export function getFeature(format, view, style = "dots", table = STYLES[style].table) {
  const [west, south, east, north] = view.box;
  const shared = {
    ...GET_FEATURE,
    BBOX: [south, west, north, east, "urn:ogc:def:crs:EPSG::4326"],
    ...(format === "geojson" && { OUTPUTFORMAT: "geojson" }),
  };
  return {
    format,
    ours: path({ ...shared, TYPENAMES: `bench:${table}` }),
    peer: path({ map: style, ...shared, TYPENAMES: table }),
    sql: select("id, agency_id, name, class, installed, lanes, volume, geom", table, view),
  };
}

export const pageOfPoints = (parameters) =>
  path({ ...GET_FEATURE, TYPENAMES: "bench:points", OUTPUTFORMAT: "geojson", ...parameters });
