/** The one way to change features: a list of edits, run in order as one transaction. */
import { inSlices } from "../../base/slices.ts";
import type { Session, Transaction } from "../../db/session.ts";
import type { ValueColumn } from "../catalog/layer.ts";
import type { Scope } from "../query/scope.ts";
import { type Batch, batchesOf } from "./batches.ts";
import { changeRows } from "./change-rows.ts";
import { type Edit, type Insert, refusalOf } from "./edit.ts";
import { insertRows } from "./insert.ts";
import { advanceSequence, canonicalKey } from "./keys.ts";
import { refuseMergeByDeletion } from "./lossy-edits.ts";
import { newRows } from "./new-rows.ts";
import { deleteSql } from "./rights.ts";
import { findTargets, lockVersion, MAX_CHANGED_ROWS } from "./targets.ts";
import { type FeatureUpdate, updateAll, updateFeatures } from "./update.ts";

export interface EditResult {
  /** The features that the edit added, changed or deleted. */
  ids: readonly string[];
  /** Set for an update of one feature that had all those values already. */
  isUnchanged?: boolean;
  /** Set for an insert whose key, or another unique value, was taken and has been replaced. */
  isRekeyed?: boolean;
}

/** Resolves after the commit, with one result for each edit. */
export async function applyEdits(session: Session, edits: readonly Edit[]): Promise<EditResult[]> {
  const batches = await inSlices(batchesOf(edits));
  return session.write((transaction) => runBatches(transaction, batches));
}

/** The same inside a transaction of the caller's own, which must be rolled back if this fails. */
export async function runEdits(transaction: Transaction, edits: readonly Edit[]): Promise<EditResult[]> {
  return runBatches(transaction, await inSlices(batchesOf(edits)));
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
    const rows = await newRows(transaction, layer, batch.edits);
    const ids = await insertRows(transaction, scope, rows);
    return ids.map((id, at) => ({ ids: [id], isRekeyed: rows[at]?.isRekeyed }));
  }
  const [edit] = batch.edits;
  await lockVersion(transaction, edit);
  const targets = await findTargets(transaction, edit, rowsLeft);
  if (edit.kind === "delete") {
    if (edit.mayStartMerge) await refuseMergeByDeletion(transaction, targets);
    return [
      { ids: await changeRows(transaction, { ...targets, change: "delete", statement: deleteSql(layer) }) },
    ];
  }
  const [id, second] = targets.ids;
  if (id !== undefined && second === undefined) return updated([{ edit, id, condition: targets.condition }]);
  return [{ ids: await updateAll(transaction, edit, targets) }];
}

/** Moves each sequence past the keys that are sent, so that it does not generate one that a later insert needs. */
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
