/** Reads the GeoJSON feature in the body of a POST, PUT or PATCH. */

import { invalid, messageOf, quoted, ServiceError } from "../../base/errors.ts";
import { isJsonNumber, isJsonObject, type Json, type JsonObject, writeJsonSliced } from "../../base/json.ts";
import { parseJsonSliced } from "../../base/json-reader.ts";
import type { Sliced } from "../../base/slices.ts";
import { decodeText } from "../../base/text.ts";
import { qualify } from "../../base/xml/element.ts";
import type { Column } from "../../features/catalog/layer.ts";
import { badValue, type GivenValue, type GivenValues } from "../../features/edit/edit.ts";
import { FilterBudget } from "../../features/filter/budget.ts";
import { readGeoJsonSliced } from "../../features/filter/geojson-geometry.ts";
import { requireColumn, type Scope } from "../../features/query/scope.ts";
import type { AnonymousRequest, RestRequest } from "../common/rest.ts";
import { MEDIA } from "./links.ts";

export interface FeatureBody {
  id: string | undefined;
  values: GivenValues;
}

/** Deeper than any record, and shallow enough for every function that walks the value. */
const MAX_JSON_DEPTH = 200;

export function* readFeatureBody(
  request: RestRequest,
  scope: Scope,
  kind: "whole" | "patch",
): Sliced<FeatureBody> {
  const { type, id, geometry, properties = {}, crs } = yield* parseBody(request, kind);
  if (type === "FeatureCollection")
    throw malformed("Send one Feature at a time. A WFS Transaction takes several.");
  if (type !== "Feature" && (kind === "whole" || type !== undefined))
    throw malformed('Its "type" must be "Feature".');
  if (properties !== null && !isJsonObject(properties))
    throw malformed('Its "properties" must be an object.');
  if (kind === "patch" && geometry === undefined && Object.keys(properties ?? {}).length === 0)
    throw malformed('It has neither "geometry" nor "properties" to change.');

  const budget = new FilterBudget(request.config.limits);
  const srsName = legacyCrsName(crs, request.header("Content-Crs"));
  function* givenValue(column: Column, value: Json): Sliced<GivenValue> {
    if (value === null) return null;
    if (column.kind !== "geometry") return yield* plainValue(column, value, kind);
    const refuse = (problem: string): ServiceError =>
      badValue(column, `is not valid: ${problem.replace(/\.$/, "")}`);
    return {
      kind: "geometry",
      geometry: yield* readGeoJsonSliced(value, { budget, heights: "keep", refuse }),
      srsName,
    };
  }
  const { layer } = scope;
  const values: GivenValues[number][] = [];
  for (const name of Object.keys(properties ?? {})) {
    const column = requireColumn(layer, qualify(name), name.slice(0, 80));
    values.push([column, yield* givenValue(column, properties?.[name] ?? null)]);
  }
  if (geometry && !layer.geometry) throw invalid("geometry", `${layer.name} has no geometry.`);
  if (geometry !== undefined && layer.geometry)
    values.push([layer.geometry, yield* givenValue(layer.geometry, geometry)]);
  return { id: typeof id === "string" || isJsonNumber(id) ? String(id) : undefined, values };
}

/** The standard answers a missing type with 400, and only a wrong one with 415. */
export function requireContentType({ header }: AnonymousRequest): undefined {
  if (header("Content-Type").trim() === "") throw malformed("It has no Content-Type.");
}

function malformed(problem: string): ServiceError {
  return new ServiceError("OperationParsingFailed", `The body is not a GeoJSON feature. ${problem}`);
}

function* parseBody(
  { body, mediaType, charset }: RestRequest,
  kind: "whole" | "patch",
): Sliced<Partial<JsonObject>> {
  const accepted: string[] = [...(kind === "patch" ? [MEDIA.mergePatch] : []), MEDIA.geoJson, MEDIA.json];
  if (!accepted.includes(mediaType))
    throw new ServiceError("UnsupportedMediaType", `Send the body as ${accepted[0]}.`);
  let value: Json;
  try {
    value = yield* parseJsonSliced(decodeText(body, charset), MAX_JSON_DEPTH);
  } catch (error) {
    throw error instanceof RangeError
      ? tooDeep()
      : malformed(`${messageOf(error).slice(0, 200).toWellFormed().replace(/\.$/, "")}.`);
  }
  if (!isJsonObject(value)) throw malformed("It must be a JSON object.");
  return value;
}

function tooDeep(): ServiceError {
  return new ServiceError("LimitExceeded", `The JSON is nested more than ${MAX_JSON_DEPTH} levels deep.`);
}

/** Older GeoJSON names its CRS in a member, and then has east first. In its short form a name means that too. */
function legacyCrsName(member: Json | undefined, contentCrs: string): string | undefined {
  if (member === undefined || member === null || contentCrs) return undefined;
  const name = isJsonObject(member) && isJsonObject(member.properties) ? member.properties.name : undefined;
  if (typeof name !== "string")
    throw malformed('Its "crs" has no name. Name the CRS in the Content-Crs header.');
  return name;
}

function* plainValue(column: Column, value: NonNullable<Json>, kind: "whole" | "patch"): Sliced<GivenValue> {
  if (column.kind === "json")
    return kind === "patch" && isJsonObject(value)
      ? { kind: "merge", patch: value }
      : yield* writeJsonSliced(value);
  if (typeof value === "string") {
    if (value.isWellFormed() && !value.includes("\0")) return value;
    throw badValue(column, "cannot hold a NUL character or half of a surrogate pair");
  }
  const isStructured = Array.isArray(value) || isJsonObject(value);
  if (isStructured && !(column.kind === "array" && Array.isArray(value)))
    throw badValue(column, `takes a single value, not ${quoted(yield* writeJsonSliced(value))}`);
  return yield* writeJsonSliced(value);
}
