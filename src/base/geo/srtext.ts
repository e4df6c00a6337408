import { type Crs, METRES_PER_DEGREE } from "./crs.ts";

/** The EPSG codes of coordinate systems end here. */
const MAX_EPSG_CODE = 32_767;

export interface SpatialRefSysRow {
  srid: number;
  authority: string | null;
  code: number | null;
  srtext: string;
  proj4text: string;
}

export function crsFromRow({ srid, authority, code, srtext, proj4text }: SpatialRefSysRow): Crs {
  // Of a compound system only the horizontal part matters.
  const horizontal = srtext.replace(/,VERT(_CS|CRS)\[.*/s, "");
  const geographic = /\+proj=(longlat|latlong)/.test(proj4text) || /^GEOG/.test(horizontal);
  const unit = [...horizontal.matchAll(/UNIT\["[^"]*",\s*([\d.eE+-]+)/g)].at(-1)?.[1];
  const named = authority !== null && code !== null && /^[a-z_][\w.-]*$/i.test(authority);
  return {
    srid,
    authority: named ? authority.toUpperCase() : "EPSG",
    code: named ? code : srid,
    geographic,
    northFirst: isNorthFirst(horizontal, authority?.toUpperCase() === "EPSG" && srid <= MAX_EPSG_CODE),
    metresPerUnit: geographic ? METRES_PER_DEGREE : Number(unit ?? 1),
    proj4: proj4text,
  };
}

/** PostGIS's definitions were exported by a GDAL that omitted AXIS exactly where EPSG puts north first. */
function isNorthFirst(wkt: string, fromEpsg: boolean): boolean {
  // A few French systems state their axis order only in their name.
  if (/^GEOGCS\["[^"]*\(lon-lat\)"/.test(wkt)) return false;
  const ownAxes = /PROJECTION\[|CONVERSION\[/.exec(wkt)?.index ?? 0;
  const [first, second] = wkt.slice(ownAxes).matchAll(/AXIS\["([^"]*)",\s*(\w+)/g);
  if (!first || !second) return fromEpsg && /^(COMPD_CS\["[^"]*",)?(GEOGCS|PROJCS)/.test(wkt);
  // Around a pole both axes point the same way, and only their names tell them apart.
  if (first[2] === second[2]) return /^north/i.test(first[1] ?? "");
  return /^north$/i.test(first[2] ?? "") && /^east$/i.test(second[2] ?? "");
}
