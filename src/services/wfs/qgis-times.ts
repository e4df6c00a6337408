/**
 * QGIS reads a time without a zone as its own local time, and sends every time back in UTC without saying where it
 * is. So a `timestamp` survives only as an instant in a known zone, or as text.
 */
import { MINUTE_MS, offsetAtInstant, offsetAtLocalTime, writeOffset } from "../../base/time-zone.ts";
import type { Column, Layer, ValueColumn } from "../../features/catalog/layer.ts";
import type { ValueWriter } from "../../features/format/values.ts";
import { qgisOf } from "../common/qgis.ts";
import type { OwsRequest } from "../common/service.ts";

/** Up to the seconds, and their fraction. A year that QGIS cannot read does not match. */
const ISO_TIME = /^(\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d)(\.\d+)?Z?$/;

/** A login that only reads sends nothing back, so it keeps the type. */
export function isTextForQgis(column: Column, { key, may }: Layer): boolean {
  const isEditable = key.length > 0 && (may.insert || may.update);
  return isEditable && column.kind === "timestamp" && column.timeZone === undefined;
}

/** Rewrites the column's ISO 8601 values, if the client is QGIS and needs them in another form. */
export function timesForQgis(
  column: ValueColumn,
  layer: Layer,
  request: Pick<OwsRequest, "header">,
): ValueWriter | undefined {
  const { kind, timeZone } = column;
  const qgis = timeZone !== undefined || isTextForQgis(column, layer) ? qgisOf(request) : undefined;
  if (!qgis) return undefined;
  // This is the form that a date and time widget expects of a text field.
  if (timeZone === undefined) return (iso) => (ISO_TIME.test(iso) ? iso.replace("T", " ") : iso);
  return (iso: string): string => {
    const [, whole, fraction = ""] = ISO_TIME.exec(iso) ?? [];
    if (whole === undefined) return iso;
    const writtenMs = Date.parse(`${whole}Z`);
    const isLocal = kind === "timestamp";
    const ownOffset = isLocal ? offsetAtLocalTime(timeZone, writtenMs) : 0;
    const localOffset = isLocal ? ownOffset : offsetAtInstant(timeZone, writtenMs);
    const offset = qgis.formIgnoresZone ? localOffset : 0;
    const [, shifted] =
      ISO_TIME.exec(new Date(writtenMs + (offset - ownOffset) * MINUTE_MS).toISOString()) ?? [];
    return shifted === undefined ? iso : shifted + fraction + writeOffset(offset);
  };
}
