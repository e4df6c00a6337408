/** The one way to change features: a list of edits, run in order as one transaction. */

import { invalid } from "../../base/errors.ts";
import { inSlices, type Sliced } from "../../base/slices.ts";
import type { Session, Transaction } from "../../db/session.ts";
import type { Layer, ValueColumn } from "../catalog/layer.ts";
import { whereSql } from "../query/feature-query.ts";
import type { Scope } from "../query/scope.ts";
import { deleteFeatures } from "./delete.ts";
import { asPartOf, type Delete, type Edit, type Insert, refusalOf, type Update } from "./edit.ts";
import { insertRows } from "./insert.ts";
import { advanceSequence } from "./keys.ts";
import { canonicalKey, idOfKey, newRows } from "./new-rows.ts";
import { findTargets, lockVersion, MAX_CHANGED_ROWS, onlyId } from "./targets.ts";
import { type FeatureUpdate, updateAll, updateFeatures } from "./update.ts";

export interface EditResult {
  /** The features that the edit added, changed or deleted. */
  ids: readonly string[];
  /** Set for an update of one feature that had all those values already. */
  isUnchanged?: boolean;
}

/** Neighbouring edits of one kind and layer share their statements, which is what makes a bulk load quick. */
type Batch = { layer: Layer } & (
  | { kind: "inserts"; edits: Insert[] }
  | { kind: "updates"; edits: Update[]; updates: FeatureUpdate[]; ids: Set<string> }
  | { kind: "filtered"; edits: [Update | Delete] }
);

/** Half of what one statement may bind. */
const MAX_VALUES_PER_BATCH = 30_000;
const MAX_EDITS_PER_BATCH = 1000;

/** Resolves after the commit, with one result for each edit. */
export async function applyEdits(session: Session, edits: readonly Edit[]): Promise<EditResult[]> {
  const batches = await inSlices(batchesOf(edits));
  return session.write((transaction) => runBatches(transaction, batches));
}

/** The same inside a transaction of the caller's own, which must be rolled back if this fails. */
export async function runEdits(transaction: Transaction, edits: readonly Edit[]): Promise<EditResult[]> {
  return runBatches(transaction, await inSlices(batchesOf(edits)));
}

function* batchesOf(edits: readonly Edit[]): Sliced<Batch[]> {
  const batches: Batch[] = [];
  for (const edit of edits) {
    const { layer } = edit.scope;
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

/** What can be refused before it has cost a connection. */
function check(edit: Edit): void {
  if (edit.scope.layer.key.length === 0)
    throw invalid("typeName", "The layer has no key, so it is read-only.");
  if (edit.kind !== "insert") whereSql(edit);
}

function renames({ scope: { layer }, values }: Update, id: string): boolean {
  const texts = new Map(
    values.flatMap(([column, value]) => (typeof value === "string" ? [[column, value]] : [])),
  );
  return layer.key.some((column) => texts.has(column)) && idOfKey(layer, texts) !== id;
}

async function runBatches(transaction: Transaction, batches: readonly Batch[]): Promise<EditResult[]> {
  await reserveKeys(transaction, batches);
  const results: EditResult[] = [];
  let rowsLeft = MAX_CHANGED_ROWS;
  for (const batch of batches) {
    const [first] = batch.edits as [Edit];
    const outcome = await runBatch(transaction, batch, rowsLeft).catch((error: unknown): never => {
      throw refusalOf(
        batch.edits.length === 1
          ? first
          : { scope: first.scope, label: batch.kind === "inserts" ? "Insert" : "Update" },
        error,
      );
    });
    if (batch.kind === "filtered") rowsLeft -= outcome[0]?.ids.length ?? 0;
    results.push(...outcome);
  }
  return results;
}

async function runBatch(transaction: Transaction, batch: Batch, rowsLeft: number): Promise<EditResult[]> {
  const { layer } = batch;
  const updated = async (updates: readonly FeatureUpdate[]): Promise<EditResult[]> =>
    (await updateFeatures(transaction, layer, updates)).map(({ id, isChanged }) => ({
      ids: [id],
      isUnchanged: !isChanged,
    }));

  if (batch.kind === "updates") return updated(batch.updates);
  if (batch.kind === "inserts") {
    const [{ scope }] = batch.edits as [Insert];
    const ids = await insertRows(transaction, scope, await newRows(transaction, layer, batch.edits));
    return ids.map((id) => ({ ids: [id] }));
  }
  const [edit] = batch.edits;
  await lockVersion(transaction, edit);
  const targets = await findTargets(transaction, edit, rowsLeft);
  if (edit.kind === "delete") return [{ ids: await deleteFeatures(transaction, edit, targets) }];
  const [id, second] = targets.ids;
  if (id !== undefined && second === undefined) return updated([{ edit, id, condition: targets.condition }]);
  return [{ ids: await updateAll(transaction, edit, targets) }];
}

/** Before anything is inserted, so that no key that is generated takes the place of one that comes later. */
async function reserveKeys(transaction: Transaction, batches: readonly Batch[]): Promise<void> {
  const sent = new Map<ValueColumn, { scope: Scope; keys: string[] }>();
  for (const { scope, values } of batches.flatMap((batch) => (batch.kind === "inserts" ? batch.edits : []))) {
    for (const column of scope.layer.key.filter(({ hasDefault }) => hasDefault)) {
      const [, text] = values.find(([given]) => given === column) ?? [];
      if (typeof text !== "string") continue;
      const entry = sent.get(column) ?? { scope, keys: [] };
      entry.keys.push(canonicalKey(column, text));
      sent.set(column, entry);
    }
  }
  for (const [column, { scope, keys }] of sent) await advanceSequence(transaction, scope, column, keys);
}
