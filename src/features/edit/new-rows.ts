/** The values of features that are to be inserted. */
import { inSlices, mapSliced } from "../../base/slices.ts";
import type { Transaction } from "../../db/session.ts";
import { sql } from "../../db/sql.ts";
import type { Column, Layer } from "../catalog/layer.ts";
import { asPartOf, type Insert } from "./edit.ts";
import { storedEwkb } from "./geometry-to-store.ts";
import { type CheckedValue, checkValue, checkValues, comparison, valueSql } from "./given-values.ts";
import { idOfKey } from "./keys.ts";
import { isUnchanged, type Likeness } from "./same-value.ts";
import { StoredFeatures } from "./stored-features.ts";
import type { Assignments } from "./value-to-store.ts";

export interface NewRow {
  edit: Insert;
  assignments: Assignments;
  /** The plain values as they were sent. */
  texts: Map<Column, string | null>;
  /** Set once a unique value that was sent has been left to the database instead. */
  isRekeyed?: boolean;
}

/** One value of a new feature, and how to find it in the feature whose key was sent. */
interface Source {
  value: CheckedValue;
  /** False for a value that the client has left out, perhaps because it read the original's as NULL. */
  isSent: boolean;
  compare: (id: string) => Likeness;
  exact: (id: string) => string | null;
}

/**
 * A feature that is split off or duplicated comes with its original's key and values. Each value that is the
 * original's is taken from there, with whatever the client could not carry, such as microseconds, heights or arcs.
 */
export async function newRows(
  transaction: Transaction,
  layer: Layer,
  edits: readonly Insert[],
): Promise<NewRow[]> {
  const originals = new StoredFeatures(layer);
  const planned = await inSlices(
    mapSliced(edits, (edit) => {
      const values = asPartOf(edit, () => checkValues(edit.values, edit.scope)).filter((value) =>
        isWritten(value, layer),
      );
      const texts = new Map(
        values.flatMap((value) => ("text" in value ? [[value.column as Column, value.text]] : [])),
      );
      const id = idOfKey(layer, texts);
      return { edit, values, texts, id, sources: id === undefined ? [] : sourcesOf(edit, values, originals) };
    }),
  );
  const ids = planned.flatMap(({ id }) => id ?? []);
  if (ids.length > 0) await originals.load(transaction, ids);

  return inSlices(
    mapSliced(planned, ({ edit, values, texts, id, sources }): NewRow => {
      const copied: Assignments =
        id !== undefined && originals.has(id) ? copiedValues(sources, layer, id) : new Map();
      // A column that only the database may fill, such as the time of creation, is filled anew.
      const assignments: Assignments = new Map([...copied].filter(([{ insertable }]) => insertable));
      for (const value of values) {
        if (!copied.has(value.column))
          assignments.set(
            value.column,
            asPartOf(edit, () => valueSql(value)),
          );
      }
      return { edit, assignments, texts };
    }),
  );
}

/** A computed column is computed anew, and a key that is sent empty is left to its default. */
function isWritten(value: CheckedValue, { key }: Layer): boolean {
  const { column } = value;
  const isKey = key.some((part) => part === column);
  if (isKey && column.hasDefault && "text" in value && value.text === null) return false;
  return !column.generated || (isKey && column.identity);
}

/** Asks `originals` for what the comparisons need. */
function sourcesOf(edit: Insert, sent: readonly CheckedValue[], originals: StoredFeatures): Source[] {
  const sentColumns = new Set(sent.map(({ column }) => column));
  const omitted = edit.scope.layer.columns.flatMap((column): CheckedValue[] => {
    const mayHoldValue = edit.unreadable?.includes(column) || (edit.isFromXml && column.kind === "text");
    return mayHoldValue && !column.generated && !sentColumns.has(column)
      ? [checkValue(column, null, edit.scope)]
      : [];
  });
  return [...sent, ...omitted].map((value) => ({
    value,
    isSent: sentColumns.has(value.column),
    compare: comparison(value, originals, edit),
    exact: originals.exact(value.column),
  }));
}

function copiedValues(sources: readonly Source[], { key }: Layer, id: string): Assignments {
  const compared = sources.map((source) => ({ ...source, likeness: source.compare(id) }));
  // A key can also be taken by chance. A copy has mostly the original's values, though a split changes its shape.
  const evidence = compared.filter(
    ({ value, isSent }) => isSent && "text" in value && !key.includes(value.column),
  );
  const isCopy = 2 * evidence.filter(({ likeness }) => likeness === "different").length <= evidence.length;
  const copied: Assignments = new Map();
  for (const {
    value: { column },
    isSent,
    likeness,
    exact,
  } of compared) {
    // A column that is left out and is NULL in the original gets its default.
    if (!isUnchanged(likeness, isCopy) || (!isSent && likeness === "same")) continue;
    const text = exact(id);
    copied.set(column, column.kind === "geometry" && text ? storedEwkb(column, text) : sql`${text}`);
  }
  return copied;
}
