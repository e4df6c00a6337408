/** Updates features, and writes only the values that differ from the stored ones. */
import type { Transaction } from "../../db/session.ts";
import type { Sql } from "../../db/sql.ts";
import type { Layer } from "../catalog/layer.ts";
import { noSuchFeature } from "../query/feature-id.ts";
import { versionSql } from "../query/version.ts";
import { changeRows, requireChangeable, staleVersion } from "./change-rows.ts";
import { allValues, changedValues } from "./changed-values.ts";
import { asPartOf, refusalOf, type Update } from "./edit.ts";
import { anyHoldsMore, wouldDrop } from "./lossy-edits.ts";
import { StoredFeatures } from "./stored-features.ts";
import type { Targets } from "./targets.ts";
import { runsOf, updateSql, type Write, writeTogether } from "./update-statement.ts";

/** An update that is for exactly one feature. */
export interface FeatureUpdate {
  edit: Update;
  id: string;
  /** The request's own filter, if it is more than the id. */
  condition?: Sql;
}

export interface Updated {
  /** After the update, which may have changed the key. */
  id: string;
  /** False if every value was the stored one already, so that nothing was written. */
  isChanged: boolean;
}

/** The features must be of one layer, and all different. */
export async function updateFeatures(
  transaction: Transaction,
  layer: Layer,
  updates: readonly FeatureUpdate[],
): Promise<Updated[]> {
  const writes = await planWrites(transaction, layer, updates);
  const unchanged = writes.filter(({ assignments }) => assignments.size === 0);
  if (unchanged.length > 0) {
    // Nothing is written, but success would tell a viewer that they can edit.
    const ids = unchanged.map(({ id }) => id);
    await requireChangeable(transaction, { layer, change: "update", ids, areNamed: true });
  }
  const newIds = new Map<Write, string>();
  const changed = writes.filter(({ assignments }) => assignments.size > 0);
  for (const run of runsOf(changed, layer)) {
    if (run.length > 1 && (await writeTogether(transaction, layer, run))) continue;
    for (const write of run) newIds.set(write, await writeOne(transaction, layer, write));
  }
  return writes.map((write) => ({
    id: newIds.get(write) ?? write.id,
    isChanged: write.assignments.size > 0,
  }));
}

/** Gives the same values to several features. */
export async function updateAll(
  transaction: Transaction,
  edit: Update,
  targets: Targets,
): Promise<readonly string[]> {
  const { given, assignments } = allValues(edit);
  for (const value of given) {
    if (!("shape" in value) || !value.shape) continue;
    if (await anyHoldsMore(transaction, targets, value.column, value.shape.geometry.hasZ))
      throw wouldDrop(value.column, "Z values, M values or arcs");
  }
  return changeRows(transaction, {
    ...targets,
    change: "update",
    statement: updateSql(targets.layer, assignments),
  });
}

async function planWrites(
  transaction: Transaction,
  layer: Layer,
  updates: readonly FeatureUpdate[],
): Promise<Write[]> {
  const stored = new StoredFeatures(layer);
  const planned = updates.map((update) => ({
    update,
    resolve: asPartOf(update.edit, () => changedValues(update.edit, stored)),
    versionOf: update.edit.versions && stored.value("version", () => versionSql(layer)),
  }));
  await stored.load(
    transaction,
    updates.map(({ id }) => id),
  );

  const writes: Write[] = [];
  for (const { update, resolve, versionOf } of planned) {
    const { edit, id } = update;
    try {
      if (!stored.has(id)) throw noSuchFeature(id);
      if (versionOf && !edit.versions?.includes(versionOf(id) ?? "")) throw staleVersion(id);
      writes.push({ ...update, key: stored.keyOf(id), assignments: await resolve(transaction, id) });
    } catch (error) {
      throw refusalOf(edit, error);
    }
  }
  return writes;
}

async function writeOne(transaction: Transaction, layer: Layer, write: Write): Promise<string> {
  const { edit, id, condition, assignments } = write;
  try {
    const [newId = id] = await changeRows(transaction, {
      layer,
      change: "update",
      statement: updateSql(layer, assignments),
      ids: [id],
      areNamed: true,
      condition,
      versions: edit.versions,
    });
    return newId;
  } catch (error) {
    throw refusalOf(edit, error);
  }
}
