import { quoted, ServiceError } from "../errors.ts";

/** A row of spatial_ref_sys, reduced to what the server needs. */
export interface Crs {
  srid: number;
  authority: string;
  code: number;
  /** Coordinates are angles. */
  geographic: boolean;
  /** The authority puts latitude or northing first. PostGIS never does. */
  northFirst: boolean;
  metresPerUnit: number;
  proj4: string;
}

/** A CRS as one request names it. */
export interface NamedCrs {
  crs: Crs;
  name: string;
  /** Requests and responses have the axes in the opposite order to PostGIS's. */
  swapped: boolean;
}

/**
 * What decides the axis order. "xy": x always comes first (WMS 1.1.1). "authority": the CRS's definition (WMS
 * 1.3.0). "by-name": as in GeoServer, a URN follows the authority and `EPSG:4326` has x first (WFS).
 */
export type AxisConvention = "xy" | "authority" | "by-name";
type NameForm = "short" | "uri" | "crs84";

export const WGS84_SRID = 4326;
export const WEB_MERCATOR_SRID = 3857;
export const OLD_WEB_MERCATOR_SRID = 900913;
const EQUATORIAL_RADIUS_METRES = 6_378_137;
export const METRES_PER_DEGREE: number = (EQUATORIAL_RADIUS_METRES * Math.PI) / 180;
export const CRS84_URI = "http://www.opengis.net/def/crs/OGC/1.3/CRS84";

const NAME_FORMS: readonly [RegExp, NameForm][] = [
  [/^(CRS:84|(OGC:)?CRS84|urn:(x-)?ogc:def:crs:(OGC:[\d.]*:CRS84|CRS:[\d.]*:84))$/i, "crs84"],
  [/^https?:\/\/www\.opengis\.net\/def\/crs\/OGC\/[\d.]+\/CRS84h?$/i, "crs84"],
  [/^(?<authority>[a-z_][\w.-]*):(?<code>\d+)$/i, "short"],
  [/^https?:\/\/www\.opengis\.net\/gml\/srs\/(?<authority>epsg)\.xml#(?<code>\d+)$/i, "short"],
  [/^urn:(x-)?(ogc|opengis):(def:)?crs:(?<authority>[\w.-]+):([\d.]*:)?(?<code>\d+)$/i, "uri"],
  [/^urn:(?<authority>EPSG):geographicCRS:(?<code>\d+)$/i, "uri"],
  [/^https?:\/\/www\.opengis\.net\/def\/crs\/(?<authority>[\w.-]+)\/[\d.]+\/(?<code>\d+)$/i, "uri"],
  [/^\[(?<authority>[a-z]+):(?<code>\d+)\]$/i, "uri"],
];

/** The one place where axis order is decided. */
function isSwapped(crs: Crs, form: NameForm, convention: AxisConvention): boolean {
  if (convention === "xy" || form === "crs84") return false;
  return crs.northFirst && (convention === "authority" || form === "uri");
}

/** PostGIS files 900913 under an authority that no client knows. They all call it EPSG:900913. */
function authorityOf({ authority, srid }: Crs): string {
  return srid === OLD_WEB_MERCATOR_SRID ? "EPSG" : authority;
}

export function shortName(crs: Crs): string {
  return `${authorityOf(crs)}:${crs.code}`;
}

export function urnOf(crs: Crs): string {
  return `urn:ogc:def:crs:${authorityOf(crs)}::${crs.code}`;
}

export function uriOf(crs: Crs): string {
  return `http://www.opengis.net/def/crs/${authorityOf(crs)}/0/${crs.code}`;
}

export class CrsRegistry {
  readonly #bySrid = new Map<number, Crs>();
  readonly #byName = new Map<string, Crs>();

  constructor(systems: Iterable<Crs>) {
    for (const crs of systems) {
      this.#bySrid.set(crs.srid, crs);
      const name = `${crs.authority}:${crs.code}`.toUpperCase();
      if (!this.#byName.has(name) || crs.srid === crs.code) this.#byName.set(name, crs);
    }
  }

  bySrid(srid: number): Crs | undefined {
    return this.#bySrid.get(srid);
  }

  /** The systems of these names, without those that the database lacks. */
  known(names: readonly string[]): Crs[] {
    return names.flatMap((name) => this.find(name, "xy")?.crs ?? []);
  }

  find(name: string, convention: AxisConvention): NamedCrs | undefined {
    for (const [pattern, form] of NAME_FORMS) {
      const match = pattern.exec(name.trim());
      if (!match) continue;
      const { authority = "EPSG", code = WGS84_SRID } = match.groups ?? {};
      // Clients put "EPSG" before any SRID, Esri's and a site's own included.
      const crs =
        this.#byName.get(`${authority.toUpperCase()}:${Number(code)}`) ??
        (/^EPSG$/i.test(authority) ? this.#bySrid.get(Number(code)) : undefined);
      return crs && { crs, name: name.trim(), swapped: isSwapped(crs, form, convention) };
    }
    return undefined;
  }

  require(name: string, convention: AxisConvention, locator: string): NamedCrs {
    const found = this.find(name, convention);
    if (found) return found;
    throw new ServiceError("InvalidCRS", `${quoted(name)} is not a CRS in spatial_ref_sys.`, { locator });
  }
}
