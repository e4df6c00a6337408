/** Groups a list of edits into batches, without changing their order. */
import { invalid } from "../../base/errors.ts";
import type { Sliced } from "../../base/slices.ts";
import type { Layer } from "../catalog/layer.ts";
import { readIdsAhead } from "../query/feature-id.ts";
import { whereSql } from "../query/feature-query.ts";
import { asPartOf, type Delete, type Edit, type Insert, type Update } from "./edit.ts";
import { idOfKey } from "./keys.ts";
import { onlyId } from "./targets.ts";
import type { FeatureUpdate } from "./update.ts";

/** Neighbouring edits of one kind and layer share their statements, which is what makes a bulk load quick. */
export type Batch = { layer: Layer } & (
  | { kind: "inserts"; edits: Insert[] }
  | { kind: "updates"; edits: Update[]; updates: FeatureUpdate[]; ids: Set<string> }
  | { kind: "filtered"; edits: [Update | Delete] }
);

/** PostgreSQL takes 65,535 parameters in a statement, and some values need two. */
const MAX_VALUES_PER_BATCH = 30_000;
const MAX_EDITS_PER_BATCH = 1000;

export function* batchesOf(edits: readonly Edit[]): Sliced<Batch[]> {
  const batches: Batch[] = [];
  for (const edit of edits) {
    const { layer } = edit.scope;
    if (edit.kind !== "insert") yield* readIdsAhead(layer, edit.filter);
    yield;
    asPartOf(edit, () => check(edit));
    const last = batches.at(-1);
    const size = Math.min(MAX_EDITS_PER_BATCH, MAX_VALUES_PER_BATCH / layer.columns.length);
    const open = last?.layer === layer && last.edits.length < size ? last : undefined;
    if (edit.kind === "insert") {
      if (open?.kind === "inserts") open.edits.push(edit);
      else batches.push({ kind: "inserts", layer, edits: [edit] });
      continue;
    }
    const id = edit.kind === "delete" || edit.versions ? undefined : onlyId(edit.filter);
    // An edit that sets the key may change which feature a later id names.
    const setsKey = edit.kind !== "delete" && id !== undefined && renames(edit, id);
    if (edit.kind === "delete" || id === undefined || setsKey)
      batches.push({ kind: "filtered", layer, edits: [edit] });
    else if (open?.kind === "updates" && !open.ids.has(id)) {
      open.edits.push(edit);
      open.updates.push({ edit, id });
      open.ids.add(id);
    } else
      batches.push({ kind: "updates", layer, edits: [edit], updates: [{ edit, id }], ids: new Set([id]) });
  }
  return batches;
}

/** Refuses what can be refused before a connection is taken. Building a filter's SQL checks the filter. */
function check(edit: Edit): void {
  if (edit.scope.layer.key.length === 0)
    throw invalid("typeName", "The layer has no key, so it is read-only.");
  if (edit.kind !== "insert") whereSql(edit);
}

/** Whether the update may give the feature another key. */
function renames({ scope: { layer }, values }: Update, id: string): boolean {
  const texts = new Map(
    values.flatMap(([column, value]) => (typeof value === "string" ? [[column, value]] : [])),
  );
  return layer.key.some((column) => texts.has(column)) && idOfKey(layer, texts) !== id;
}
