import { invalid, quoted } from "../../base/errors.ts";
import type { AxisConvention } from "../../base/geo/crs.ts";
import type { Parameters } from "../common/parameters.ts";
import { nearestVersion } from "../common/versions.ts";

/** What differs between the versions of WMS. */
export interface Dialect {
  version: "1.1.1" | "1.3.0";
  crs: "SRS" | "CRS";
  axes: AxisConvention;
  pointer: readonly [column: string, row: string];
  capabilitiesType: string;
  exceptionType: string;
  exceptionFormats: readonly string[];
}

export const WMS_1_1: Dialect = {
  version: "1.1.1",
  crs: "SRS",
  axes: "xy",
  pointer: ["X", "Y"],
  capabilitiesType: "application/vnd.ogc.wms_xml",
  exceptionType: "application/vnd.ogc.se_xml",
  exceptionFormats: [
    ...["xml", "inimage", "blank"].map((kind) => `application/vnd.ogc.se_${kind}`),
    "application/json",
  ],
};

export const WMS_1_3: Dialect = {
  version: "1.3.0",
  crs: "CRS",
  axes: "authority",
  pointer: ["I", "J"],
  capabilitiesType: "text/xml",
  exceptionType: "text/xml",
  exceptionFormats: ["XML", "INIMAGE", "BLANK", "JSON"],
};

export function negotiate(parameters: Parameters): Dialect {
  return nearestVersion([WMS_1_3, WMS_1_1], parameters.get("version", "wmtver"));
}

/** For a map the version decides the order of the axes, so it is never guessed. GeoServer's users write 1.1.0. */
export function dialectOf(parameters: Parameters): Dialect {
  const version = parameters.require("VERSION", "WMTVER");
  if (/^1\.(3(\.0)?|1(\.[01])?)$/.test(version)) return version.startsWith("1.3") ? WMS_1_3 : WMS_1_1;
  throw invalid("VERSION", `WMS ${quoted(version)} is not offered. Use 1.3.0 or 1.1.1.`);
}
