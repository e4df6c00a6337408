/** Clients that would fail or lose values with the ordinary answer, and how to know them. */
import type { Parameters } from "../common/parameters.ts";
import type { OwsRequest } from "../common/service.ts";

/** Esri's WFSLayer spells its parameters like this, and always sends them all. */
const ESRI_PARAMETERS: readonly string[] = ["TYPENAMES", "OUTPUTFORMAT", "SRSNAME"];

/**
 * OWSLib fails on a property that has no `type` attribute, and takes a curve for an ordinary value. Its older
 * releases go by the name of their HTTP library.
 */
export function needsPlainSchema({ header }: OwsRequest): boolean {
  return /^(OWSLib|python-requests)\b/.test(header("User-Agent"));
}

/**
 * Esri's WFSLayer looks GeoJSON's properties up by their names in the XML Schema. It runs in a browser, so
 * only the form of its request gives it away.
 */
export function needsXmlNames(parameters: Parameters): boolean {
  return ESRI_PARAMETERS.every((wanted) => parameters.pairs.some(([name]) => name === wanted));
}
