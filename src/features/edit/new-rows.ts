/** The values of features that are to be inserted. */
import { inSlices, mapSliced } from "../../base/slices.ts";
import type { Transaction } from "../../db/session.ts";
import { type Sql, sql } from "../../db/sql.ts";
import type { Column, Layer, ValueColumn } from "../catalog/layer.ts";
import { idWriter } from "../query/feature-id.ts";
import { asPartOf, type Insert } from "./edit.ts";
import { type CheckedValue, checkValues, comparison, valueSql } from "./given-values.ts";
import type { Likeness } from "./same-value.ts";
import { StoredFeatures } from "./stored-features.ts";
import { storedEwkb } from "./stored-geometry.ts";
import type { Assignments } from "./stored-value.ts";

export interface NewRow {
  edit: Insert;
  assignments: Assignments;
  /** The plain values as they were sent. */
  texts: Map<Column, string | null>;
}

/** A whole number or a uuid, as PostgreSQL writes it. */
export function canonicalKey({ kind }: ValueColumn, text: string): string {
  if (kind === "uuid") return text.trim().toLowerCase();
  const whole =
    kind === "integer" || kind === "bigint" ? /^\s*([+-]?\d+)(\.0*)?\s*$/.exec(text)?.[1] : undefined;
  return whole === undefined ? text : String(BigInt(whole));
}

/** The id that the feature would have with the key that it was sent with. */
export function idOfKey(layer: Layer, texts: NewRow["texts"]): string | undefined {
  const parts = layer.key.map((column) => {
    const text = texts.get(column);
    return typeof text === "string" ? canonicalKey(column, text) : null;
  });
  return parts.includes(null) ? undefined : idWriter(layer)(parts);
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
      const values = asPartOf(edit, () => checkValues(edit.values, edit.scope)).filter(isWritten);
      const texts = new Map(
        values.flatMap((value) => ("text" in value ? [[value.column as Column, value.text]] : [])),
      );
      const id = idOfKey(layer, texts);
      const sources = values.map((value) => ({
        value,
        copy: id === undefined ? undefined : copier(value, originals),
      }));
      return { edit, texts, id, sources };
    }),
  );
  const ids = planned.flatMap(({ id }) => id ?? []);
  if (ids.length > 0) await originals.load(transaction, ids);

  return inSlices(
    mapSliced(planned, ({ edit, texts, id, sources }): NewRow => {
      const assignments: Assignments = new Map();
      for (const { value, copy } of sources) {
        const original = id !== undefined && originals.has(id) ? copy?.(id) : undefined;
        // A column that only the database may fill, such as the time of creation, is filled anew.
        if (original && !value.column.insertable) continue;
        assignments.set(value.column, original ?? asPartOf(edit, () => valueSql(value)));
      }
      return { edit, assignments, texts };
    }),
  );

  /** A computed column is computed anew, and a key that is sent empty is left to its default. */
  function isWritten(value: CheckedValue): boolean {
    const { column } = value;
    const isKey = layer.key.some((part) => part === column);
    if (isKey && column.hasDefault && "text" in value && value.text === null) return false;
    return !column.generated || (isKey && column.identity);
  }
}

function copier(value: CheckedValue, originals: StoredFeatures): (id: string) => Sql | undefined {
  const { column } = value;
  const compare: (id: string) => Likeness = comparison(value, originals);
  const exact = originals.exact(column);
  return (id: string): Sql | undefined => {
    // A similar value is no proof of a copy, since a key can also be taken by chance.
    if (compare(id) !== "same") return undefined;
    const text = exact(id);
    return column.kind === "geometry" && text ? storedEwkb(column, text) : sql`${text}`;
  };
}
