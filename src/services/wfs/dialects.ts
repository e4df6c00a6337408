import { invalid, quoted, ServiceError } from "../../base/errors.ts";
import { type Crs, shortName, urnOf } from "../../base/geo/crs.ts";
import { NS, OGC_SCHEMAS } from "../../base/xml/namespaces.ts";
import { GML2, GML31, GML32, type GmlVersion } from "../../features/format/gml-geometry.ts";
import { commaList } from "../common/parameters.ts";
import type { OwsMessage } from "../common/service.ts";
import { nearestVersion } from "../common/versions.ts";

/** What differs between the versions of WFS. */
export interface Dialect {
  version: "1.0.0" | "1.1.0" | "2.0.0";
  namespace: string;
  schema: string;
  gml: GmlVersion;
  /** The name under which a CRS is advertised. QGIS gets axis order right only with URNs after 1.0. */
  crsName: (crs: Crs) => string;
  typeNames: "typeName" | "typeNames";
}

export const WFS_1_0: Dialect = {
  version: "1.0.0",
  namespace: NS.wfs,
  schema: `${OGC_SCHEMAS}/wfs/1.0.0/WFS-basic.xsd`,
  gml: GML2,
  crsName: shortName,
  typeNames: "typeName",
};

export const WFS_1_1: Dialect = {
  version: "1.1.0",
  namespace: NS.wfs,
  schema: `${OGC_SCHEMAS}/wfs/1.1.0/wfs.xsd`,
  gml: GML31,
  crsName: urnOf,
  typeNames: "typeName",
};

export const WFS_2_0: Dialect = {
  version: "2.0.0",
  namespace: NS.wfs20,
  schema: `${OGC_SCHEMAS}/wfs/2.0/wfs.xsd`,
  gml: GML32,
  crsName: urnOf,
  typeNames: "typeNames",
};

export const DIALECTS: readonly [Dialect, ...Dialect[]] = [WFS_2_0, WFS_1_1, WFS_1_0];
const VERSIONS: string = DIALECTS.map(({ version }) => version).join(", ");

function named(version: string): Dialect | undefined {
  const minor = /^(\d\.\d)(\.[02])?$/.exec(version.trim())?.[1];
  return DIALECTS.find((dialect) => dialect.version === `${minor}.0`);
}

function versionOf({ xml, parameters }: OwsMessage): string | undefined {
  return xml ? xml.attribute("version") : parameters.get("version");
}

/** The body's namespace counts before its version: GDAL sends version 2.0.0 in the namespace of 1.1. */
export function dialectOf(message: OwsMessage): Dialect {
  const version = versionOf(message);
  const dialect = version === undefined ? WFS_2_0 : named(version);
  if (!dialect) throw invalid("version", `WFS ${quoted(version ?? "")} is not offered. Use ${VERSIONS}.`);
  if (message.xml?.namespace === NS.wfs20) return WFS_2_0;
  return message.xml?.namespace === NS.wfs && dialect === WFS_2_0 ? WFS_1_1 : dialect;
}

/** For GetCapabilities: the first acceptable version in the client's order, else the nearest to its own. */
export function negotiate(message: OwsMessage): Dialect {
  const { xml, parameters } = message;
  const accepted = xml
    ? (xml.child("AcceptVersions")?.children.map(({ text }) => text) ?? [])
    : commaList(parameters.get("acceptVersions"));
  if (accepted.length === 0) {
    return nearestVersion(DIALECTS, versionOf(message) ?? (xml?.namespace === NS.wfs ? "1.1.0" : undefined));
  }
  const dialect = accepted.map(named).find(Boolean);
  if (dialect) return dialect;
  throw new ServiceError("VersionNegotiationFailed", `None of those versions is offered. Use ${VERSIONS}.`, {
    locator: "acceptVersions",
  });
}

/** The best guess, for reporting an error in a request that may be faulty in any way. */
export function dialectForErrors(message: OwsMessage): Dialect {
  try {
    return dialectOf(message);
  } catch {
    return WFS_2_0;
  }
}
