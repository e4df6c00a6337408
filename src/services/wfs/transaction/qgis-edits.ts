/** Allows for the ways in which QGIS sends edits. It saves in several requests, and remembers what it sent. */
import type { Column, Layer } from "../../../features/catalog/layer.ts";
import type { EditResult } from "../../../features/edit/apply.ts";
import { badValue, type Edit, type GivenValues } from "../../../features/edit/edit.ts";
import { parseDateTime } from "../../../features/query/parse-value.ts";
import type { Qgis } from "../../common/qgis.ts";
import { isTextForQgis } from "../qgis-times.ts";
import type { Outcome } from "./response.ts";

/** QGIS saves changes and deletions before it sends new features. */
export const KEEP_NEW_FEATURES: string =
  "QGIS still holds the new features. If one comes from a split or a merge, the rest of that edit is already " +
  "saved, so correct it and do not discard it.";

export function asMeantByQgis(edit: Edit, qgis: Qgis): Edit {
  if (edit.kind === "delete") return { ...edit, mayStartMerge: qgis.mergesByDeleting };
  const { layer } = edit.scope;
  for (const [column, value] of edit.values) {
    if (typeof value !== "string") continue;
    refuseConvertedTime(column, value, layer);
    if (edit.kind === "insert") refuseDroppedStructure(column, value);
  }
  // It has a layer's further geometry columns as text fields that are always NULL.
  const unreadable = layer.columns.filter(
    (column) => column.kind === "geometry" && column !== layer.geometry,
  );
  if (edit.kind === "insert") return { ...edit, unreadable };
  return { ...edit, unreadable, values: withoutUnread(edit.values, layer), mayStartMerge: true };
}

/**
 * QGIS would go on showing a key that the database has replaced, and write it back in a merge. It reads the layer
 * again if any id in the reply begins with "new".
 */
export function idsThatReload(results: readonly EditResult[]): Outcome["Insert"] {
  return results.some(({ isRekeyed }) => isRekeyed)
    ? [{ id: "new", handle: undefined, insert: undefined }]
    : [];
}

/** A time that is pasted from another layer, or set by a script, is converted to UTC even in a text field. */
function refuseConvertedTime(column: Column, text: string, layer: Layer): void {
  if (!isTextForQgis(column, layer) || parseDateTime(text)?.offsetMinutes === undefined) return;
  throw badValue(
    column,
    "holds local times, and QGIS has sent one in UTC without saying where it is. Type the time into the field, " +
      "or ask the server's operator to set timeZone in service.yaml",
  );
}

/** QGIS leaves a NULL out, and writes a pasted map or list as no text at all. */
function refuseDroppedStructure(column: Column, text: string): void {
  if (text !== "" || (column.kind !== "json" && column.kind !== "array")) return;
  throw badValue(
    column,
    "is empty, as it is when QGIS cannot send a pasted value. Type it as JSON, or set it to NULL",
  );
}

/**
 * A merge sends every value. A NULL key shows that QGIS added the feature and has not read it since, so it has not
 * seen what the database filled in.
 */
function withoutUnread(values: GivenValues, { key }: Layer): GivenValues {
  const isUnread = values.some(([column, value]) => value === null && key.some((part) => part === column));
  const isFilledIn = ({ hasDefault, generated, nullable }: Column): boolean =>
    hasDefault || generated || !nullable;
  const seen = values.filter(([column, value]) => value !== null || !isFilledIn(column));
  return isUnread && seen.length > 0 ? seen : values;
}
